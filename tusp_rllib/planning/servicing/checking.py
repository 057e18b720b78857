"""The check of a plan for a yard with routes that someone may have edited, or stored long ago."""

import json
import logging
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

from tusp_rllib.errors import at
from tusp_rllib.formats.servicing.nights import StoredNight
from tusp_rllib.formats.servicing.plans import StoredPlan
from tusp_rllib.formats.servicing.terms import VERSION, Terms
from tusp_rllib.planning.servicing.steps import in_words, steps_of
from tusp_rllib.planning.servicing.words import duration
from tusp_rllib.servicing.checker.judge import first_violation, review, violations
from tusp_rllib.servicing.checker.violations import Violation
from tusp_rllib.servicing.model import Night

_WHEN: tuple[str, ...] = ("time", "until")
_WHAT: tuple[str, ...] = ("event", "track", "to")

logger = logging.getLogger(__name__)


def check_on_routes(stored: StoredNight, plan: StoredPlan, skip_optional: bool) -> str | None:
    """The rules that the plan breaks, a line each with its place. None if it is valid."""
    terms = replace(plan.terms, skip_optional=skip_optional or plan.terms.skip_optional)
    fault = _fault(stored, plan, terms)
    todays = replace(
        terms, version=VERSION, reverses_when_free=terms.reverses_when_free or plan.is_tors2
    )
    if todays != terms:
        today = _fault(stored, plan, todays)
        if today != fault:
            logger.warning(
                "%s: checked by the earlier rules that it was made under. By today's: %s",
                plan.source,
                today.splitlines()[0].removeprefix(f"{plan.source}: ") if today else "valid",
            )
    if fault:
        return fault
    night = _night(stored, plan, terms)
    for unit, task in review(night, plan.actions).skipped:
        logger.warning("%s: skips the optional task %s of unit %s", plan.source, task, unit)
    if not _steps_agree(stored, plan):
        return f"{plan.source}: its 'steps' differ from its 'actions'; change both, or drop 'steps'"
    return None


def _night(stored: StoredNight, plan: StoredPlan, terms: Terms) -> Night:
    with at(plan.source):
        return terms.applied(stored.night, stored.clock, plan.actions)


def _fault(stored: StoredNight, plan: StoredPlan, terms: Terms) -> str | None:
    night = _night(stored, plan, terms)
    violation = first_violation(night, plan.actions)
    if not violation:
        return None

    def in_its_place(broken: Violation) -> str:
        if broken.action is None:
            return f"{plan.source}: {broken.reason}"
        action = in_words(plan.actions[broken.action], stored.clock)
        return f"{plan.places[broken.action]}: {action}: {broken.reason}"

    fault = in_its_place(violation)
    if others := [each for each in violations(night, plan.actions) if each != violation]:
        fault = "\n".join([fault, *map(in_its_place, others)])
    if lateness := review(night, plan.actions).lateness:
        return f"{fault}. The plan is {duration(lateness)} late in all, and breaks no other rule"
    if (
        not terms.skip_optional
        and not review(replace(night, skip_optional=True), plan.actions).violation
    ):
        return f"{fault}, which is optional: see --skip-optional"
    return fault


def _steps_agree(stored: StoredNight, plan: StoredPlan) -> bool:
    """Only the actions are checked, so an edit of the steps alone must not pass for valid."""
    if plan.steps is None:
        return True
    # A scenario has no time of day, which the steps of a plan from a timetable show.
    keys = _WHAT if stored.clock.counts_on else _WHEN + _WHAT
    keys += ("by",) * any("by" in step for step in plan.steps)
    implied = steps_of(stored.night, stored.clock, plan.actions)
    return _in_any_order(implied, keys) == _in_any_order(plan.steps, keys)


def _in_any_order(steps: Iterable[dict[str, Any]], keys: Sequence[str]) -> list[str]:
    return sorted(json.dumps([step.get(key) for key in keys]) for step in steps)
