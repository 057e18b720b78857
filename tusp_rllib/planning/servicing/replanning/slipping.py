"""What has happened by now, given an old plan and a timetable that has since been edited."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from random import Random

from tusp_rllib.assumptions import assume
from tusp_rllib.depot.engine.packing import PackedNight
from tusp_rllib.planning.servicing.annealing.chain import Chain
from tusp_rllib.planning.servicing.annealing.first_drafts import first_draft
from tusp_rllib.planning.servicing.replanning.changes import job_of
from tusp_rllib.planning.servicing.search import plan_night
from tusp_rllib.servicing.checker.judge import broken_by, checked_plan
from tusp_rllib.servicing.checker.work import seconds_needed
from tusp_rllib.servicing.model import Action, Night

_SECONDS_TO_MEND = 2


def as_it_went(night: Night, old: Sequence[Action], now: int) -> list[Action] | None:
    """A past that keeps the rules, and from `now` on the rest of the old plan. None if none does.

    From the first step that no longer fits, all is taken to have slipped by as little as it must.
    """
    old = _with_tasks_as_long_as_they_take(night, old, now)
    fits_until = now
    while violation := broken_by(night, _before(old, fits_until), fits_until):
        starts = [action.start for action in _before(old, fits_until)]
        if not starts:
            return None
        fits_until = max(starts) if violation.action is None else starts[violation.action]
    # A train that has come sooner than the old plan had it, or that it does not know.
    come = {unit for action in _before(old, fits_until) for unit in action.units}
    fits_until = min(
        [fits_until, *(train.time for train in night.arrivals if train.units[0].id not in come)]
    )
    fits_until = max(fits_until, night.start)
    if fits_until >= now:
        return _from_now_on(_before(old, now), old, now)

    old = _from_now_on(
        _before(old, fits_until) if fits_until > night.start else [], old, fits_until
    )
    past = _before(slipped(night, old, fits_until), now)
    if broken_by(night, past, now):
        plan = plan_night(night, _SECONDS_TO_MEND, old, fits_until)
        if not plan.complete:
            return None
        assume("The old plan cannot have been followed until now. Check this one's earlier steps.")
        past = _before(plan.actions, now)
    return _from_now_on(past, old, now)


def slipped(night: Night, old: Sequence[Action], now: int) -> list[Action]:
    """The plan in its own order, with nothing begun early. It may break rules after `now`."""
    done = _before(old, now)
    packed = PackedNight(night, done, now, replanning=True)
    rest = [action for action in old if action.start >= now]
    if not packed.units or not (draft := first_draft(packed, Random(0), rest)):
        return done
    chain = Chain(packed, draft, Random(0))
    chain.prices[:] = (1e4, 1, 1)
    chain.run()
    chain.straighten(0)
    return list(checked_plan(night, [*done, *chain.actions()]).actions)


def _before(actions: Sequence[Action], second: int) -> list[Action]:
    return [action for action in actions if action.start < second]


def _from_now_on(past: Sequence[Action], old: Sequence[Action], now: int) -> list[Action]:
    """The past, and then the old plan's jobs that are not in it."""
    done = Counter(map(job_of, past))
    rest = []
    for action in old:
        done[job_of(action)] -= 1
        if done[job_of(action)] < 0:
            rest.append(replace(action, start=max(action.start, now), end=max(action.end, now)))
    return [*past, *rest]


def _with_tasks_as_long_as_they_take(night: Night, old: Sequence[Action], now: int) -> list[Action]:
    return [
        replace(action, end=max(action.end, action.start + seconds_needed(night, action)))
        if action.task and action.start < now
        else action
        for action in old
    ]
