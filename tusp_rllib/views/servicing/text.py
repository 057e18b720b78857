"""A plan on a yard with routes: as a table to read, as CSV, and as TORS files."""

import logging

from tusp_rllib.formats.tors.export import action_records, scenario_record, with_staying_trains
from tusp_rllib.planning.servicing.outcome import ServicingOutcome
from tusp_rllib.views.text import for_spreadsheets, in_columns, one_per_line

logger = logging.getLogger(__name__)


def headline(outcome: ServicingOutcome) -> str:
    """The verdict in one line."""
    kinds = [action.kind for action in outcome.actions]
    if outcome.solved:
        return f"Every task is done, and every train leaves on time. Moves: {kinds.count('move')}."
    if outcome.status == "impossible":
        return "NO PLAN: proved impossible."
    return (
        f"NO PLAN: none found in time. This PARTIAL plan stops after {kinds.count('departure')} of"
        f" {len(outcome.night.departures)} departures."
    )


def kept_text(outcome: ServicingOutcome) -> str:
    """How much of an old plan is left; nothing if there was none."""
    if outcome.kept is None:
        return ""
    return f"{outcome.kept} of its {len(outcome.actions)} steps are as in the old plan."


def summary(outcome: ServicingOutcome) -> list[str]:
    """What is said besides the steps. Some lines may be empty."""
    return [headline(outcome), outcome.reason, kept_text(outcome)]


def rows(outcome: ServicingOutcome) -> list[dict[str, str]]:
    """A row for each step."""
    return [
        {
            "Time": step["time"],
            "Until": step.get("until", ""),
            "Event": step["event"],
            "Train": step.get("train", ""),
            "Units": "+".join(step["ids"]),
            "Type": "+".join(step["units"]),
            "Track": step["track"],
            "To": step.get("to", ""),
            "Detail": f"via {', '.join(step['via'])}" if "via" in step else step.get("task", ""),
        }
        for step in outcome.steps
    ]


def as_table(outcome: ServicingOutcome) -> str:
    """The summary, and the steps in aligned columns."""
    return "\n\n".join(filter(None, (*summary(outcome), in_columns(rows(outcome))))) + "\n"


def as_csv(outcome: ServicingOutcome) -> str:
    """Nothing without a whole plan: a table has no place to say that it is partial."""
    return for_spreadsheets(rows(outcome)) if outcome.solved else ""


def as_tors(outcome: ServicingOutcome) -> str:
    """Nothing without a whole plan: the evaluator would call an empty one valid."""
    if not outcome.solved:
        return ""
    if odd := next((name for name in outcome.night.units if not name.isdecimal()), None):
        logger.warning("the TORS evaluator reads only whole numbers as unit ids, not '%s'", odd)
    return one_per_line({"actions": action_records(outcome.night, outcome.actions, solved=True)})


def as_scenario(outcome: ServicingOutcome) -> str:
    """The night, as the evaluator needs it beside the plan."""
    night = outcome.night
    if outcome.solved:
        night = with_staying_trains(night, outcome.actions)
    return one_per_line(scenario_record(night))
