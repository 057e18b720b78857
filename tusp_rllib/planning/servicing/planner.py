"""From a night on a yard with routes to a checked plan, or to the reason why there is none."""

from collections.abc import Sequence
from functools import partial

from tusp_rllib.errors import InputError, at
from tusp_rllib.formats.servicing.nights import StoredNight
from tusp_rllib.formats.servicing.plans import StoredPlan
from tusp_rllib.formats.timetable.times import Moment
from tusp_rllib.planning.servicing.outcome import ServicingOutcome, in_words
from tusp_rllib.planning.servicing.reasons import why_impossible
from tusp_rllib.servicing.checker import first_violation
from tusp_rllib.servicing.model import Action


def plan_on_routes(
    stored: StoredNight, *, old: StoredPlan | None, now: Moment | None, time_limit: float
) -> ServicingOutcome:
    """Plan the night. What the `old` plan began before `now` stays, and later actions may."""
    night = stored.night
    clock = stored.clock
    outcome = partial(ServicingOutcome, night=night, clock=clock)
    old_actions = old.actions if old else ()
    with at("--now"):
        second = None if now is None else clock.second_of(now, night)
    if reason := why_impossible(night, clock):
        return outcome(status="impossible", actions=(), reason=reason)
    if old_actions and not first_violation(night, old_actions):
        return outcome(status="solved", actions=old_actions, kept=len(old_actions))

    # These load the simulator and the policy, which the two answers above do not need.
    from tusp_rllib.planning.servicing.following import PastError
    from tusp_rllib.planning.servicing.search import plan_night

    try:
        plan = plan_night(night, time_limit, old_actions, second)
    except PastError as error:
        assert old and now, "only an old plan has a past"
        what = in_words(error.action, clock) if error.action else f"the plan until {now.written}"
        raise InputError(
            f"{old.source}: {what} lies before --now, but does not fit {stored.source}"
        ) from None
    kept = len(_gists(old_actions) & _gists(plan.actions)) if old else None
    if plan.solved:
        return outcome(status="solved", actions=plan.actions, kept=kept)
    reason = f"No plan was found within the time limit of {time_limit:g} s. One may still exist."
    return outcome(status="timeout", actions=plan.actions, reason=reason, kept=kept)


def _gists(actions: Sequence[Action]) -> set[tuple[object, ...]]:
    """What a crew would notice of each action. A move by another route is the same move."""
    return {
        (action.kind, action.start, frozenset(action.units), action.track, action.route[-1:])
        for action in actions
    }
