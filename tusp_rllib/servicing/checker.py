"""Replays a plan by the rules in docs/servicing.md. It shares no code with the simulator."""

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import NamedTuple

from tusp_rllib.servicing.model import A, Action, B, Night, Part, Train, Unit

_WITHIN_A_SECOND = {"arrival": 0, "departure": 1}
"""An arrival comes first, so it finds the gateway as the second before left it."""


class Violation(NamedTuple):
    action: int | None
    """Its place in the plan, or None if something is missing."""
    reason: str


class _BrokenRuleError(Exception):
    pass


def _require(condition: object, reason: str) -> None:
    if not condition:
        raise _BrokenRuleError(reason)


@dataclass(eq=False)
class _Standing:
    units: list[Unit]
    track: Part
    entered: int
    since: int
    busy_until: int
    may_move: bool = True
    """Not from a gateway that it was brought to, nor before the task that it stands there for."""
    may_exit: bool = False

    @property
    def length(self) -> int:
        return sum(unit.type.length for unit in self.units)


def _reversal(head_first: Sequence[Unit]) -> int:
    return head_first[0].type.reversal + sum(
        unit.type.carriages * unit.type.reversal_per_carriage for unit in head_first
    )


def _fills(units: Sequence[Unit], request: Train) -> bool:
    return len(units) == len(request.units) and all(
        unit.type.name == slot.type.name and slot.id in ("", unit.id)
        for unit, slot in zip(units, request.units, strict=True)
    )


@dataclass
class _Replay:
    night: Night
    trains: dict[int, list[_Standing]] = field(default_factory=dict)
    """Per track, from A to B."""
    last_move: Action | None = None
    tasks: list[Action] = field(default_factory=list)

    def __post_init__(self) -> None:
        night, start = self.night, self.night.start
        self.trains = {track.id: [] for track in night.yard.tracks}
        self.to_come, self.to_leave = list(night.arrivals), list(night.departures)
        self.owed = {name: Counter[str]() for name in night.units}
        for name, unit in night.units.items():
            for task in unit.tasks:
                self.owed[name][task.name] += task.seconds
        for train in night.standing:
            track = night.yard.part[train.track]
            self._place(_Standing(list(train.units), track, train.end, start, start), B)

    def do(self, action: Action) -> None:
        _require(action.start <= action.end, "it ends before it starts")
        _require(action.start >= self.night.start, "it starts before the night does")
        _require(action.end <= self.night.end, "it ends after the night does")
        _require(action.track in self.trains, f"part {action.track} is not a track of this yard")
        getattr(self, f"_{action.kind}")(action)

    def _place(self, train: _Standing, end: int) -> None:
        line = self.trains[train.track.id]
        line.insert(0 if end == A else len(line), train)
        over = sum(other.length for other in line) - train.track.length
        _require(over <= 0, f"track {train.track.name} is {over / 1000:g} m too short")

    def _train(self, names: Sequence[str], action: Action) -> _Standing:
        line = self.trains[action.track]
        found = [it for it in line if sorted(unit.id for unit in it.units) == sorted(names)]
        track = self.night.yard.part[action.track].name
        _require(found, f"no train of just the units {'+'.join(names)} stands on track {track}")
        _require(found[0].busy_until <= action.start, "the train is still busy")
        found[0].busy_until = action.end
        return found[0]

    def _arrival(self, action: Action) -> None:
        due = [t for t in self.to_come if sorted(u.id for u in t.units) == sorted(action.units)]
        _require(due, "no such train is still to arrive")
        train, track = due[0], self.night.yard.part[due[0].track]
        _require(action.start == action.end == train.time, "it is not at the timetable's time")
        _require(action.track == track.id, f"the train arrives on track {track.name}")
        move = self.last_move
        in_use = move and move.start < train.time < move.end and track.id in move.route
        _require(not (self.trains[track.id] or in_use), f"gateway {track.name} is not clear")
        self.to_come.remove(train)
        self._place(_Standing(list(train.units), track, train.end, train.time, train.time), A)

    def _departure(self, action: Action) -> None:
        due = [it for it in self.to_leave if it.time == action.start == action.end]
        _require(due, "no departure is due at that second")
        due = [it for it in due if it.track == action.track]
        _require(due, "the departure leaves from another track")
        train, request = self._train(action.units, action), due[0]
        _require(train.may_exit, "the train was not brought to the gateway by a move")
        _require(_fills(train.units, request), f"the departure asks for {request.composition}")
        self._all_done(train)
        self._leave(train, request.end, action.start)
        self.to_leave.remove(request)

    def _all_done(self, train: _Standing) -> None:
        for unit in train.units:
            for task in self.owed[unit.id]:
                raise _BrokenRuleError(f"unit {unit.id} still needs its task {task}")

    def _leave(self, train: _Standing, end: int, time: int) -> list[Unit]:
        """Take a train off its track. Gives its units, head first."""
        line, name = self.trains[train.track.id], train.track.name
        _require(line[-end] is train, f"another train stands in its way on track {name}")
        head_first = train.units if end == A else train.units[::-1]
        if end == train.entered:
            _require(train.track.reversing, f"trains may not reverse on track {name}")
            needed = _reversal(head_first[::-1])
            _require(time - train.since >= needed, f"it must first stand {needed} s to reverse")
        line.remove(train)
        return head_first

    def _move(self, action: Action) -> None:
        train, yard = self._train(action.units, action), self.night.yard
        earlier = self.last_move
        _require(not earlier or earlier.end <= action.start, "another train is still moving")
        _require(train.may_move, f"track {train.track.name} is not for parking")
        _require(action.route, "it has no route")
        for missing in set(action.route) - yard.part.keys():
            raise _BrokenRuleError(f"the yard has no part {missing}")
        path = [train.track, *(yard.part[part] for part in action.route)]
        for before, part in pairwise(path):
            _require(part.id in before.a + before.b, f"{before.name} does not adjoin {part.name}")
        head_first = self._leave(train, A if path[1].id in path[0].a else B, action.start)
        seconds = sum(map(yard.seconds, path))
        for before, part, after in zip(path, path[1:], path[2:], strict=False):
            _require(not self.trains.get(part.id), f"a train stands in its way on {part.name}")
            if after is before:
                _require(part.reversing and part.is_track, f"it may not reverse on {part.name}")
                _require(train.length <= part.length, f"it is too long to reverse on {part.name}")
                seconds += yard.track_seconds + _reversal(head_first)
                head_first = head_first[::-1]
            else:
                onward = after.id in part.onward(before.id)
                _require(onward, f"{part.name} does not lead from {before.name} to {after.name}")
        for part in path[1:] if any(unit.type.electric for unit in head_first) else ():
            _require(part.electrified or not part.is_track, f"{part.name} is not electrified")
        _require(action.end - action.start >= seconds, f"the move takes at least {seconds} s")
        self._stop(train, head_first, path[-1], A if path[-2].id in path[-1].a else B, action.end)
        self.last_move = action

    def _stop(self, train: _Standing, head_first: list[Unit], on: Part, end: int, at: int) -> None:
        _require(on.is_track, f"a train cannot stop on {on.name}")
        gateway = on.id in self.night.gateways
        _require(not (gateway and self.trains[on.id]), f"gateway {on.name} is not clear")
        train.units = head_first[::-1] if end == A else head_first
        train.track, train.entered, train.since = on, end, at
        train.may_move, train.may_exit = on.parking and not gateway, gateway
        self._place(train, end)

    def _task(self, action: Action) -> None:
        train = self._train(action.units, action)
        facility = next((f for f in self.night.yard.facilities if f.id == action.facility), None)
        if not facility or action.task not in facility.tasks:
            raise _BrokenRuleError(f"facility {action.facility} does not offer {action.task}")
        _require(action.track in facility.tracks, f"{facility.name} is not at {train.track.name}")
        opens, closes = facility.window or (action.start, action.end + 1)
        _require(opens <= action.start and action.end < closes, f"{facility.name} is closed then")
        self.tasks = [task for task in self.tasks if task.end > action.start]
        in_use = sum(task.facility == facility.id for task in self.tasks)
        _require(in_use < facility.places, f"{facility.name} has no free place")
        owing = [self.owed[unit.id] for unit in train.units if action.task in self.owed[unit.id]]
        _require(owing, f"no unit of the train needs {action.task}")
        needed = max(owed.pop(action.task) for owed in owing)
        _require(action.end - action.start >= needed, f"the task takes {needed} s")
        self.tasks.append(action)
        train.may_move = not train.may_exit

    def _may_couple(self, train: _Standing, action: Action) -> None:
        track = train.track
        allowed = track.parking and track.reversing and track.id not in self.night.gateways
        _require(allowed, f"trains may not split or combine on track {track.name}")
        needed = getattr(train.units[-1 if train.entered == A else 0].type, action.kind)
        _require(action.end - action.start >= needed, f"it takes {needed} s")

    def _split(self, action: Action) -> None:
        train, line = self._train(action.units, action), self.trains[action.track]
        self._may_couple(train, action)
        names, parts = [unit.id for unit in train.units], [set(part) for part in action.parts]
        cuts = [cut for cut in range(1, len(names)) if set(names[:cut]) in parts]
        _require(cuts, "the train cannot be split into these parts")
        line.insert(line.index(train) + 1, replace(train, units=train.units[cuts[0] :]))
        train.units = train.units[: cuts[0]]

    def _combine(self, action: Action) -> None:
        _require(len(action.parts) == 2, "a combine joins two trains")
        line = self.trains[action.track]
        first, second = sorted((self._train(part, action) for part in action.parts), key=line.index)
        _require(line.index(second) == line.index(first) + 1, "the trains are not neighbours")
        _require(first.entered == second.entered, "the trains do not face the same way")
        first.units, first.since = first.units + second.units, max(first.since, second.since)
        self._may_couple(first, action)
        line.remove(second)

    def finish(self) -> None:
        for train in self.to_come:
            raise _BrokenRuleError(f"train {train.id} ({train.composition}) never arrives")
        for train in self.to_leave:
            raise _BrokenRuleError(f"departure {train.id} ({train.composition}) is not served")
        for track, line in self.trains.items():
            name = self.night.yard.part[track].name
            for standing in line:
                self._all_done(standing)
                parked = standing.track.parking and track not in self.night.gateways
                _require(parked, f"a train is left on track {name}, which is not for parking")
            asked = [train for train in self.night.staying if train.track == track]
            if asked or not self.night.others_stay:
                wanted = ", ".join(train.composition for train in asked) or "nothing"
                _require(_stand_as(line, asked), f"{wanted} must stand on track {name} at the end")


def _stand_as(line: Sequence[_Standing], asked: Sequence[Train]) -> bool:
    """Trains of equal rank may stand in any order."""
    if not line or not asked:
        return len(line) == len(asked)
    lowest = min(train.rank for train in asked)
    firsts = {t.units: i for i, t in enumerate(asked) if t.rank == lowest}
    return any(
        _fills(line[0].units, asked[i]) and _stand_as(line[1:], [*asked[:i], *asked[i + 1 :]])
        for i in firsts.values()
    )


def _in_order(actions: Sequence[Action]) -> list[int]:
    keys = [(action.start, _WITHIN_A_SECOND.get(action.kind, 2)) for action in actions]
    return sorted(range(len(actions)), key=keys.__getitem__)


def yard_after_each(
    night: Night, actions: Sequence[Action]
) -> Iterator[tuple[Action | None, dict[int, list[list[Unit]]]]]:
    """Each track's trains from A to B: at the start, then after each action that is allowed."""
    with suppress(_BrokenRuleError):
        replay = _Replay(night)
        for action in (None, *(actions[index] for index in _in_order(actions))):
            if action:
                replay.do(action)
            yield action, {key: [it.units for it in line] for key, line in replay.trains.items()}


def first_violation(night: Night, actions: Sequence[Action]) -> Violation | None:
    """None if the plan serves the whole night and breaks no rule."""
    index = None
    try:
        replay = _Replay(night)
        for index in _in_order(actions):
            replay.do(actions[index])
        index = None
        replay.finish()
    except _BrokenRuleError as broken:
        return Violation(index, str(broken))
    return None
