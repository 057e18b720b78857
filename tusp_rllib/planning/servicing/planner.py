"""From a night on a yard with routes to a checked plan, or to the reason why there is none."""

import logging
from collections.abc import Sequence

from tusp_rllib.errors import InputError, at
from tusp_rllib.formats.servicing.nights import StoredNight
from tusp_rllib.formats.servicing.plans import StoredPlan
from tusp_rllib.formats.timetable.times import Moment
from tusp_rllib.planning.servicing.outcome import ServicingOutcome, outcome_of
from tusp_rllib.planning.servicing.proofs.reasons import why_no_plan
from tusp_rllib.planning.servicing.steps import in_words
from tusp_rllib.servicing.checker.judge import first_violation
from tusp_rllib.servicing.model import Action, Plan

_log = logging.getLogger(__name__)


def plan_on_routes(
    stored: StoredNight, *, old: StoredPlan | None, now: Moment | None, time_limit: float
) -> ServicingOutcome:
    """Plan the night. What the `old` plan began before `now` stays, and later actions may."""
    night = stored.night
    clock = stored.clock
    old_actions = old.actions if old else ()
    with at("--now"):
        second = None if now is None else clock.second_of(now, night)
    if why_no_plan(night):
        return outcome_of(night, Plan(solved=False, actions=()), clock, time_limit)
    if old_actions and not first_violation(night, old_actions):
        plan = Plan(solved=True, actions=old_actions)
        return outcome_of(night, plan, clock, time_limit, kept=len(old_actions))

    # These load numba, which the two answers above do not need.
    from tusp_rllib.planning.servicing.progress import progress_line
    from tusp_rllib.planning.servicing.search import Interrupted, PastError, plan_night

    try:
        with progress_line(time_limit) as watch:
            plan = plan_night(night, time_limit, old_actions, second, watch=watch)
    except Interrupted as interruption:
        plan = interruption.plan
        time_limit = round(interruption.seconds, 1)
        _log.warning("Ctrl-C ended the search, so this is the best plan so far")
    except PastError as error:
        assert old and now, "only an old plan has a past"
        what = in_words(error.action, clock) if error.action else f"the plan until {now.written}"
        raise InputError(
            f"{old.source}: {what} lies before --now, but does not fit {stored.source}"
        ) from None
    kept = len(_gists(old_actions) & _gists(plan.actions)) if old else None
    return outcome_of(night, plan, clock, time_limit, kept)


def _gists(actions: Sequence[Action]) -> set[tuple[object, ...]]:
    """What a crew would notice of each action. A move by another route is the same move."""
    return {
        (action.kind, action.start, frozenset(action.units), action.track, action.route[-1:])
        for action in actions
    }
