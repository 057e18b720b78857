"""The check of a plan for a yard with routes that someone may have edited."""

import json
from collections.abc import Iterable, Sequence
from typing import Any

from tusp_rllib.formats.servicing.nights import StoredNight
from tusp_rllib.formats.servicing.plans import StoredPlan
from tusp_rllib.planning.servicing.outcome import in_words, step_of
from tusp_rllib.servicing.checker import first_violation

_WHEN = ("time", "until")
_WHAT = ("event", "track", "to")


def check_on_routes(stored: StoredNight, plan: StoredPlan) -> str | None:
    """The first rule that the plan breaks, with its place in the file; None if it is valid."""
    violation = first_violation(stored.night, plan.actions)
    if violation and violation.action is None:
        return f"{plan.source}: {violation.reason}"
    if violation and violation.action is not None:
        action = in_words(plan.actions[violation.action], stored.clock)
        return f"{plan.places[violation.action]}: {action}: {violation.reason}"
    if not _steps_agree(stored, plan):
        return f"{plan.source}: its 'steps' differ from its 'actions'; change both, or drop 'steps'"
    return None


def _steps_agree(stored: StoredNight, plan: StoredPlan) -> bool:
    """Only the actions are checked, so an edit of the steps alone must not pass for valid."""
    if plan.steps is None:
        return True
    # A scenario has no time of day, which the steps of a plan from a timetable show.
    keys = _WHAT if stored.clock.counts_on else _WHEN + _WHAT
    implied = (step_of(stored.night, stored.clock, action) for action in plan.actions)
    return _in_any_order(implied, keys) == _in_any_order(plan.steps, keys)


def _in_any_order(steps: Iterable[dict[str, Any]], keys: Sequence[str]) -> list[str]:
    return sorted(json.dumps([step.get(key) for key in keys]) for step in steps)
