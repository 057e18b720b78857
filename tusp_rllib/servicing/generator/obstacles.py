"""Closed tracks, through traffic and scarce staff, fitted into the gaps that a plan leaves."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from random import Random

from tusp_rllib.servicing.model import Action, Closure, Night, Train, Worker

_CHANCE = 0.2
"""Of each of the three."""
_SHORTEST_CLOSURE = 300
_MARGIN = 30


def with_obstacles(night: Night, plan: Sequence[Action], random: Random) -> Night:
    """The night, at times made harder in ways that the plan does not notice."""
    used = _times_in_use(night, plan)
    tracks = [track.id for track in night.yard.tracks if track.id not in night.gateways]
    switches = [part.id for part in night.yard.parts if part.kind in ("switch", "slip")]
    closures = []
    if random.random() < _CHANCE and tracks:
        closures += _closure(night, random.choice(tracks), used)
    if random.random() < _CHANCE and switches:
        for closure in _closure(night, random.choice(switches), used):
            end = min(closure.end, closure.start + 1800)
            closures.append(replace(closure, end=end, cause="through traffic"))
    night = replace(night, closures=tuple(closures))
    return _with_staff(night, plan) if random.random() < _CHANCE else night


def _times_in_use(night: Night, plan: Sequence[Action]) -> dict[int, list[tuple[int, int]]]:
    """Per part, when a train passes it or stands on it."""
    used = defaultdict(list)
    stands = {
        unit.id: (train.track, night.start) for train in night.standing for unit in train.units
    }
    for move in (action for action in plan if action.kind == "move"):
        for part in move.route:
            used[part].append((move.start, move.end))
        for unit in move.units:
            if unit in stands:
                track, since = stands[unit]
                used[track].append((since, move.start))
            stands[unit] = (move.route[-1], move.start)
    for track, since in stands.values():
        used[track].append((since, night.end))
    return used


def _closure(night: Night, part: int, used: dict[int, list[tuple[int, int]]]) -> list[Closure]:
    """For the part's longest idle time, if that is worth it."""
    gaps = []
    free_from = night.start
    for start, end in sorted([*used[part], (night.end, night.end)]):
        gaps.append((free_from + _MARGIN, start - _MARGIN))
        free_from = max(free_from, end)
    start, end = max(gaps, key=lambda gap: gap[1] - gap[0])
    return (
        [Closure(parts=(part,), start=start, end=end)] if end - start >= _SHORTEST_CLOSURE else []
    )


def _with_staff(night: Night, plan: Sequence[Action]) -> Night:
    """Every task needs a worker, who can do them all. There are as many as the plan keeps busy."""
    tasks = [action for action in plan if action.kind == "task"]
    if not tasks or any(facility.side_by_side for facility in night.yard.facilities):
        return night

    def skilled(train: Train) -> Train:
        units = (
            replace(unit, tasks=tuple(replace(task, skills=(task.name,)) for task in unit.tasks))
            for unit in train.units
        )
        return replace(train, units=tuple(units))

    # Worker n is on shift from the first until the last time that n tasks run at once.
    times = sorted({time for task in tasks for time in (task.start, task.end)})
    shifts: dict[int, tuple[int, int]] = {}
    for start, end in pairwise(times):
        for worker in range(sum(task.start <= start < task.end for task in tasks)):
            first, _ = shifts.get(worker, (start, end))
            shifts[worker] = (first, end)
    workers = (
        Worker(name=f"worker {worker + 1}", skills=night.yard.tasks, shifts=(shift,))
        for worker, shift in shifts.items()
    )
    return replace(
        night,
        arrivals=tuple(map(skilled, night.arrivals)),
        standing=tuple(map(skilled, night.standing)),
        workers=tuple(workers),
    )
