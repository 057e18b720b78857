"""Giving up as little as will do, where a unit is short or a facility cannot be reached."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from tusp_rllib.planning.servicing.proofs.journeys import Journeys
from tusp_rllib.servicing.model import FOREVER, Action, Night, Train, Unit

_NEAR = 1800
"""An old plan's departure is that of a row which is due within so many seconds before it."""


class ShortTrain(NamedTuple):
    """A departure that lacks units. If it lacks all, it is cancelled."""

    train: Train
    lacks: tuple[Unit, ...]


class LeftTask(NamedTuple):
    """A task that is not done."""

    unit: str
    task: str


Unserved = ShortTrain | LeftTask


def conceded(night: Night, old: Sequence[Action], now: int) -> tuple[Night, list[Unserved]]:
    """The rest of the night, and what is given up. What an old plan gave up by `now` stays so."""
    lacking = _lacking_slots(night, old, now)
    short = [
        ShortTrain(train, lacks)
        for row, train in enumerate(night.departures)
        if (lacks := tuple(unit for slot, unit in enumerate(train.units) if (row, slot) in lacking))
    ]
    departures = (
        replace(
            train,
            units=tuple(
                unit for slot, unit in enumerate(train.units) if (row, slot) not in lacking
            ),
        )
        for row, train in enumerate(night.departures)
    )
    left = list(_tasks_out_of_reach(night, old, now))

    def without_tasks(train: Train) -> Train:
        units = (
            replace(
                unit, tasks=tuple(task for task in unit.tasks if (unit.id, task.name) not in left)
            )
            for unit in train.units
        )
        return replace(train, units=tuple(units))

    rest = replace(
        night,
        arrivals=tuple(map(without_tasks, night.arrivals)),
        standing=tuple(map(without_tasks, night.standing)),
        departures=tuple(train for train in departures if train.units),
    )
    return rest, [*short, *left]


def _lacking_slots(night: Night, old: Sequence[Action], now: int) -> set[tuple[int, int]]:
    """By row and position. Rather a train runs short than not at all, and rather a late one."""
    rows = night.departures
    slots = {
        (row, slot): unit for row, train in enumerate(rows) for slot, unit in enumerate(train.units)
    }
    there = {(unit.id, unit.type.name) for unit in night.units.values()}
    lacking = {
        place for place, unit in slots.items() if unit.id and (unit.id, unit.type.name) not in there
    }
    surplus = Counter(unit.type.name for unit in night.units.values())
    surplus.subtract(unit.type.name for train in night.staying for unit in train.units)
    surplus.subtract(unit.type.name for place, unit in slots.items() if place not in lacking)

    def in_old_plan(row: int, name: str) -> int:
        """How many units of a type the old plan still has for a row."""
        train = rows[row]
        own = [
            each
            for each in old
            if each.kind == "departure"
            and each.track == train.track
            and 0 <= each.start - train.time < _NEAR
        ]
        later_rows = {
            other.time for other in rows if other.track == train.track and other.time > train.time
        }
        first = next((each.units for each in own if each.start not in later_rows), ())
        return sum(night.units[unit].type.name == name for unit in first)

    for name in sorted(surplus):
        for _ in range(-surplus[name]):
            open_slots = [
                place
                for place, unit in slots.items()
                if unit.type.name == name and not unit.id and place not in lacking
            ]

            def harm(
                place: tuple[int, int],
                name: str = name,
                open_slots: list[tuple[int, int]] = open_slots,
            ) -> tuple[object, ...]:
                row = place[0]
                is_served = sum(other == row for other, _ in open_slots) <= in_old_plan(row, name)
                is_past = rows[row].time < now
                is_last_unit = sum(other == row for other, _ in slots.keys() - lacking) == 1
                return is_served if is_past else 0.5, is_last_unit, is_served, -row

            if open_slots:
                lacking.add(min(open_slots, key=harm))
    return lacking


def _tasks_out_of_reach(night: Night, old: Sequence[Action], now: int) -> Iterator[LeftTask]:
    """Those to whose facility every way is shut for good, and those of units that have left."""
    past = [action for action in old if action.start < now]
    for_good = (
        replace(each, start=night.start)
        for each in night.closures
        if each.end >= FOREVER and each.start <= now + _NEAR
    )
    journeys = Journeys(replace(night, closures=tuple(for_good)))
    for train in night.standing + night.arrivals:
        for unit in train.units:
            own = [action for action in past if unit.id in action.units]
            track = next(
                (action.route[-1] for action in reversed(own) if action.route), train.track
            )
            has_left = any(action.kind == "departure" for action in own)
            for name in dict.fromkeys(task.name for task in journeys.needed_tasks(unit)):
                if any(action.task == name for action in own) or name not in night.yard.tasks:
                    continue
                alone = replace(unit, tasks=tuple(task for task in unit.tasks if task.name == name))
                if has_left or not journeys.can_serve(alone, track, max(now, train.time)):
                    yield LeftTask(unit.id, name)
