"""How safe a plan is when arrivals and tasks slip. It shares no code with the search.

The shift keeps the plan's order, and starts nothing early. So each action waits for the earlier
ones that it shares something with, and delays travel along those links.
"""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from tusp_rllib.servicing.checker.replay import Replay, reversal_seconds
from tusp_rllib.servicing.model import Action, Night

_DRAWS = 2000
_MOST_CAUSES = 3
_LEAST_SHARE = 0.01


class Risk(NamedTuple):
    """Of a plan that is on time."""

    on_time: float
    """The chance that every train leaves on time."""
    hangs_on: list[tuple[Action, float]]
    """The arrivals and tasks whose slip most often makes a train late, each with that chance."""


class _Link(NamedTuple):
    earlier: int
    after_its_end: bool
    seconds: int


def risk_of(night: Night, actions: Sequence[Action], now: int | None = None, seed: int = 0) -> Risk:
    """The actions are in playing order. What has ended by `now` slips no more."""
    rng = np.random.default_rng(seed)
    yard = night.yard
    starts = np.empty((len(actions), _DRAWS))
    ends = np.empty_like(starts)
    causes = np.empty((len(actions), _DRAWS), int)
    """Whose slip an action's end goes back to."""
    blamed = np.full(_DRAWS, -1)
    for index, (action, links) in enumerate(zip(actions, _links(night, actions), strict=True)):
        slips = now is None or action.end >= now
        start = np.full(_DRAWS, float(action.start))
        if action.kind == "arrival" and slips:
            start += rng.exponential(yard.arrival_slip, _DRAWS)
        cause = np.full(_DRAWS, index)
        for earlier, after_its_end, seconds in links:
            allowed = (ends if after_its_end else starts)[earlier] + seconds
            cause = np.where(allowed > start, causes[earlier], cause)
            start = np.maximum(start, allowed)
        seconds = action.end - action.start
        took = seconds * (rng.lognormal(0, yard.task_slip, _DRAWS) if action.task and slips else 1)
        starts[index] = start
        ends[index] = start + took
        causes[index] = np.where(took - seconds > start - action.start, index, cause)
        if action.kind == "departure":
            blamed = np.where((blamed < 0) & (start > action.start), cause, blamed)
    worst = Counter(blamed[blamed >= 0].tolist()).most_common(_MOST_CAUSES)
    hangs_on = [
        (actions[index], draws / _DRAWS) for index, draws in worst if draws >= _LEAST_SHARE * _DRAWS
    ]
    return Risk(float(np.mean(blamed < 0)), hangs_on)


def _links(night: Night, actions: Sequence[Action]) -> Iterator[list[_Link]]:
    """For each action, what it must wait for."""
    yard = night.yard
    replay = Replay(night)
    holder: dict[Hashable, int] = {}
    """The last action that took a unit, a part, or a person, for as long as it ran."""
    last_to_leave: dict[int, int] = {}
    brought: dict[Hashable, int] = {}
    places: dict[int | None, list[int]] = defaultdict(list)
    for index, action in enumerate(actions):
        passes = action.kind in ("arrival", "departure")
        parts = action.route or (action.track,) * passes
        taken = [*(("unit", unit) for unit in action.units), *parts]
        taken += ["the yard"] * (yard.one_move_at_a_time and bool(action.route))
        links = [_Link(holder[each], True, 0) for each in taken if each in holder]
        links += (
            _Link(last_to_leave[part], False, 0)
            for part in (action.track, *parts)
            if parts and part in last_to_leave
        )
        for name in action.by:
            if (earlier := holder.get(("person", name))) is not None:
                walks = (actions[earlier].track, *actions[earlier].route)[-1] != action.track
                links.append(_Link(earlier, True, yard.walking_seconds * walks))
        if action.task:
            own = places[action.facility]
            if len(own) == next(
                each.places for each in yard.facilities if each.id == action.facility
            ):
                own.sort(key=lambda earlier: actions[earlier].end)
                links.append(_Link(own.pop(0), True, 0))
            own.append(index)
        if action.route or action.kind == "departure":
            [train] = (each for each in replay.lines[action.track] if action.units[0] in each.names)
            entered, head_first = train.entered, train.facing(1 - train.entered)
            replay.do(action)
            way_out = (
                yard.part[action.track].end_at(action.route[0])
                if action.route
                else replay.served[-1].end
            )
            last = holder if night.reverses_when_free else brought
            for unit in action.units:
                if way_out == entered and (earlier := last.get(("unit", unit))) is not None:
                    links.append(_Link(earlier, True, reversal_seconds(head_first)))
                if not action.route and ("unit", unit) in holder:
                    links.append(_Link(holder["unit", unit], True, yard.ready_seconds))
            last_to_leave[action.track] = index
        else:
            replay.do(action)
        holder |= dict.fromkeys([*taken, *(("person", name) for name in action.by)], index)
        brought |= {("unit", unit): index for unit in action.units if parts}
        # A relief takes over a task that has begun, so a plan may be tighter than its links.
        yield [link for link in links if _holds(link, action, actions)]


def _holds(link: _Link, action: Action, actions: Sequence[Action]) -> bool:
    earlier = actions[link.earlier]
    return (earlier.end if link.after_its_end else earlier.start) + link.seconds <= action.start
