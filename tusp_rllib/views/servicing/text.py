"""A plan on a yard with routes: as a table to read, as CSV, and as TORS files."""

import logging

from tusp_rllib.formats.tors.plans import action_records, closed
from tusp_rllib.formats.tors.scenarios import scenario_record
from tusp_rllib.planning.servicing.outcome import ServicingOutcome
from tusp_rllib.views.parking.text import for_spreadsheets, in_columns, one_per_line

logger = logging.getLogger(__name__)


def headline(outcome: ServicingOutcome) -> str:
    kinds = [action.kind for action in outcome.actions]
    if outcome.solved:
        return f"Every task is done, and every train leaves on time. Moves: {kinds.count('move')}."
    if outcome.status == "impossible":
        return "NO PLAN: proved impossible."
    return (
        f"NO PLAN: none found in time. This PARTIAL plan stops after {kinds.count('departure')} of"
        f" {len(outcome.night.departures)} departures."
    )


def summary(outcome: ServicingOutcome) -> list[str]:
    kept = f"{outcome.kept} of its {len(outcome.actions)} steps are as in the old plan."
    return [headline(outcome), outcome.reason, "" if outcome.kept is None else kept]


def rows(outcome: ServicingOutcome) -> list[dict[str, str]]:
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
    night = closed(outcome.night, outcome.actions) if outcome.solved else outcome.night
    return one_per_line(scenario_record(night))
