"""A plan on a yard with routes, and its night, as TORS files."""

import logging

from tusp_rllib import __version__
from tusp_rllib.formats.servicing.migration import VERSION_MARK, WHOLE_REVERSALS
from tusp_rllib.formats.tors import export, unified
from tusp_rllib.planning.servicing.outcome import ServicingOutcome
from tusp_rllib.servicing.model import Night
from tusp_rllib.views.servicing.text import summary
from tusp_rllib.views.text import assumed, one_per_line

logger = logging.getLogger(__name__)


def as_tors(outcome: ServicingOutcome) -> str:
    """In the solver's dialect. Nothing without a whole plan: an empty one would pass as valid."""
    if not outcome.complete or outcome.unserved:
        return ""
    if odd := next((name for name in outcome.night.units if not name.isdecimal()), None):
        logger.warning("the TORS evaluator reads only whole numbers as unit ids, not '%s'", odd)
    records = export.action_records(outcome.night, outcome.actions, complete=True, with_staff=False)
    # One unknown key empties the plan for the evaluator, but it never reads a resource's name.
    for delay in outcome.verdict.delays:
        note = f"{delay.seconds} s late; bottleneck: {outcome.bottleneck}"
        export.record_of(delay, records)["resources"][0]["name"] += f" ({note})"
    for record in records[:1]:
        record["resources"][0]["name"] += VERSION_MARK + "".join(
            f" ({line})" for line in assumed(outcome)
        )
    return one_per_line({"actions": records})


def as_tors2(outcome: ServicingOutcome) -> str:
    """In the unified dialect, with the summary as the details of its cost."""
    if not outcome.complete:
        return ""
    record = {
        "schemaVersion": unified.SCHEMA_VERSION,
        "feasibility": "Feasible" if outcome.solved else "Infeasible",
        "origin": f"tusp-rllib {__version__}{WHOLE_REVERSALS * outcome.night.reverses_when_free}",
        "cost": outcome.lateness,
        "costDetails": "\n".join(filter(None, summary(outcome))),
        "actions": unified.action_records(outcome.night, outcome.actions),
    }
    return one_per_line(record)


def as_scenario(outcome: ServicingOutcome) -> str:
    """The night, as the evaluator needs it beside the plan."""
    has_splits = any(action.kind == "split" for action in outcome.actions)
    return one_per_line(export.scenario_record(_night(outcome), spaced_ids=has_splits))


def as_scenario2(outcome: ServicingOutcome) -> str:
    """The same in the unified dialect."""
    return one_per_line(unified.scenario_record(_night(outcome)))


def _night(outcome: ServicingOutcome) -> Night:
    if outcome.complete:
        return export.with_staying_trains(outcome.night, outcome.actions)
    return outcome.night
