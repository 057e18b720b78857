"""The checker's rules: a yard that follows a plan, action by action, and refuses a wrong one."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from tusp_rllib.servicing.checker.roster import Roster
from tusp_rllib.servicing.checker.violations import (
    Delay,
    DelayKind,
    Expect,
    require,
)
from tusp_rllib.servicing.checker.work import Work
from tusp_rllib.servicing.model import (
    DRIVING,
    FOREVER,
    A,
    Action,
    B,
    Closure,
    Night,
    Part,
    Train,
    Unit,
    length_of,
)


@dataclass(eq=False)
class StandingTrain:
    """A train in the yard. One that moves counts as being on its destination already."""

    units: list[Unit]
    """From A to B."""
    track: Part
    entered: int
    """The end by which it came onto the track."""
    since: int
    busy_until: int
    may_move: bool = True
    """Not from a gateway that it was brought to, nor before the task that it stands there for."""
    may_exit: bool = False
    """A move brought it to a gateway without parking."""
    free_since: int = 0
    """When its action before the present one ended."""
    came_from: int | None = None
    """The track on which its last move began."""

    @property
    def names(self) -> tuple[str, ...]:
        """The ids of its units."""
        return tuple(unit.id for unit in self.units)

    def facing(self, end: int) -> list[Unit]:
        """Its units, head first, if it were to leave by that end."""
        return self.units if end == A else self.units[::-1]


class Replay:
    """The yard, and what is still to be done, after the actions so far."""

    def __init__(self, night: Night, expect: Expect = require) -> None:
        self.night = night
        self._expect = expect
        self.lines: dict[int, list[StandingTrain]] = {track.id: [] for track in night.yard.tracks}
        """Each track's trains, from A to B."""
        self.to_come = list(night.arrivals)
        self.to_leave = list(night.departures)
        self.served: list[Train] = []
        """The rows of the timetable that have come or gone, in that order."""
        self.work = Work(night, expect)
        self.roster = Roster(night, expect)
        self.unstabled = {
            unit.id: train.booked
            for train in night.arrivals
            for unit in train.units
            if train.booked is not None
        }
        """The booked track of each unit that has yet to stand on it."""
        self.owed = self.work.owed
        self.moves: list[Action] = []
        """Those that may still be under way."""
        self.delays: list[Delay] = []
        self._to_clear = [
            closure
            for closure in night.closures
            if closure.cleared and closure.end > max(closure.start, night.start)
        ]
        for train in night.standing:
            self._put(self._appearing(train, night.start), B)

    @property
    def tasks(self) -> list[Action]:
        """The task actions that may still be running."""
        return self.work.running

    def wait_until(self, second: int) -> None:
        """Let time pass. Whatever closed before that second must have been left by then."""
        self.roster.wait_until(second)
        for closure in self._to_clear:
            for part in closure.parts if closure.start < second else ():
                if line := self.lines.get(part):
                    units = "+".join(line[0].names)
                    closing = self._closing(part, closure)
                    self._expect(False, f"{closing} while unit {units} stands on it")
        self._to_clear = [closure for closure in self._to_clear if closure.start >= second]

    def do(self, action: Action) -> None:
        """Carry out the next action in order of time."""
        require(action.start <= action.end, "it ends before it starts")
        self._expect(action.start >= self.night.start, "it starts before the night does")
        require(action.track in self.lines, f"part {action.track} is not a track of this yard")
        self.wait_until(action.start)
        self.moves = [move for move in self.moves if move.end > action.start]
        carry_out = {
            "arrival": self._arrive,
            "departure": self._depart,
            "move": self._move,
            "task": self._serve,
            "split": self._split,
            "combine": self._combine,
        }
        carry_out[action.kind](action)
        if action.kind in ("move", "split", "combine"):
            self.roster.do(action, [DRIVING] * self.night.needs_drivers)

    def lose(self, names: Collection[str]) -> None:
        """Take units off the yard whose whereabouts a plan has left in doubt."""
        for line in self.lines.values():
            line[:] = [train for train in line if set(train.names).isdisjoint(names)]

    def finish(self) -> None:
        """Refuse the plan if the night is not over."""
        for train in self.to_come:
            self._expect(False, f"train {train.id} ({train.composition}) never arrives")
        for train in self.to_leave:
            self._expect(False, f"departure {train.id} ({train.composition}) is not served")
        if self.to_come or self.to_leave:
            return
        self.wait_until(self.night.end)
        self.roster.wait_until(FOREVER)
        for track in self.night.yard.tracks:
            self._finish_on(track)

    def _finish_on(self, track: Part) -> None:
        line = self.lines[track.id]
        for train in line:
            self._expect_done(train)
            self._expect(
                track.parking, f"a train is left on track {track.name}, which is not for parking"
            )
            if train.busy_until > self.night.end:
                overrun = train.busy_until - self.night.end
                self.delays.append(
                    Delay("staying", "", train.names, track.id, self.night.end, overrun)
                )
        asked = [train for train in self.night.staying if train.track == track.id]
        if asked or not self.night.others_stay:
            wanted = ", ".join(train.composition for train in asked) or "nothing"
            self._expect(
                _stand_as(line, asked), f"{wanted} must stand on track {track.name} at the end"
            )

    def _expect_done(self, train: StandingTrain) -> None:
        self.work.expect_done(train.units)
        for name in self.unstabled.keys() & train.names:
            track = self.night.yard.part[self.unstabled[name]].name
            self._expect(False, f"unit {name} is booked on track {track}, and never stands there")

    def _appearing(self, train: Train, time: int) -> StandingTrain:
        return StandingTrain(
            units=list(train.units),
            track=self.night.yard.part[train.track],
            entered=train.end,
            since=time,
            busy_until=time,
        )

    def _put(self, train: StandingTrain, end: int) -> None:
        line = self.lines[train.track.id]
        line.insert(0 if end == A else len(line), train)
        for name in train.names:
            if self.unstabled.get(name) == train.track.id:
                del self.unstabled[name]
        excess = sum(length_of(other.units) for other in line) - train.track.length
        self._expect(excess <= 0, f"track {train.track.name} is {excess / 1000:g} m too short")

    def _obstacle(self, train: StandingTrain, end: int, time: int) -> str | None:
        """Why a train cannot leave its track by that end."""
        line = self.lines[train.track.id]
        name = train.track.name
        if train is not (line[0] if end == A else line[-1]):
            return f"another train stands in its way on track {name}"
        if end == train.track.one_way:
            return f"track {name} is one-way"
        if end != train.entered:
            return None
        if not train.track.reversing:
            return f"trains may not reverse on track {name}"
        needed = reversal_seconds(train.facing(1 - end))
        since = train.free_since if self.night.reverses_when_free else train.since
        return f"it must first stand {needed} s to reverse" if time - since < needed else None

    def _take_off(self, train: StandingTrain, end: int, time: int) -> None:
        obstacle = self._obstacle(train, end, time)
        self._expect(not obstacle, obstacle or "")
        self.lines[train.track.id].remove(train)

    def _engage(self, names: Sequence[str], action: Action) -> StandingTrain:
        """The train of just these units, which the action now keeps busy."""
        found = [train for train in self.lines[action.track] if _are(train.units, names)]
        track = self.night.yard.part[action.track].name
        require(found, f"no train of just the units {'+'.join(names)} stands on track {track}")
        train = found[0]
        self._expect(train.busy_until <= action.start, "the train is still busy")
        train.free_since, train.busy_until = train.busy_until, action.end
        return train

    def _closing(self, part: int, closure: Closure) -> str:
        state = "closed" if closure.cause == "closed" else f"reserved for {closure.cause}"
        return f"{self.night.yard.part[part].name} is {state}"

    def _expect_open(self, parts: Sequence[int], start: int, end: int) -> None:
        for closure in self.night.closures:
            if max(start, closure.start) < min(end, closure.end):
                for part in parts:
                    if part in closure.parts:
                        self._expect(False, f"{self._closing(part, closure)} then")

    def _is_held(self, track: int, second: int) -> bool:
        """Whether a move onto the track, or across it, is under way."""
        return any(move.start < second < move.end and track in move.route for move in self.moves)

    def _tick_off(self, kind: DelayKind, action: Action, train: Train) -> None:
        self._expect(train.time >= self.night.start, "it is due before the night starts")
        self._expect(train.time <= self.night.end, "it is due after the night ends")
        self.served.append(train)
        if late := action.start - train.time:
            self.delays.append(Delay(kind, train.id, action.units, train.track, train.time, late))

    def _arrive(self, action: Action) -> None:
        due = [train for train in self.to_come if _are(train.units, action.units)]
        require(due, "no such train is still to arrive")
        train = due[0]
        track = self.night.yard.part[train.track]
        self._expect(action.start == action.end >= train.time, "it is not at the timetable's time")
        require(action.track == track.id, f"the train arrives on track {track.name}")
        taken = self.lines[track.id] and not track.parking
        clear = not taken and not self._is_held(track.id, action.start)
        self._expect(clear, f"gateway {track.name} is not clear")
        self._expect(track.one_way in (None, train.end), f"track {track.name} is one-way")
        self._expect_open([track.id], action.start, action.start + 1)
        self._put(self._appearing(train, action.start), train.end)
        self._tick_off("arrival", action, train)
        self.to_come.remove(train)

    def _depart(self, action: Action) -> None:
        due = [request for request in self.to_leave if request.time <= action.start == action.end]
        require(due, "no departure is due at that second")
        due = [request for request in due if request.track == action.track]
        require(due, "the departure leaves from another track")
        train = self._engage(action.units, action)
        brought = train.may_exit or train.track.parking
        self._expect(brought, "the train was not brought to the gateway by a move")
        held = self._is_held(action.track, action.start)
        self._expect(not held, f"another train is moving onto track {train.track.name}")
        fitting = [request for request in due if _fills(train.units, request)]
        require(fitting, f"the departure asks for {_described(due[-1])}")
        self._expect_done(train)
        # A row that names one of its units can be served by no other train.
        request = min(
            fitting,
            key=lambda row: (
                not any(unit.id for unit in row.units),
                bool(self._obstacle(train, row.end, action.start)),
                not _sets_out_as_booked(train, row),
            ),
        )
        if request.booked is not None:
            booked = self.night.yard.part[request.booked].name
            as_booked = _sets_out_as_booked(train, request)
            self._expect(
                as_booked, f"departure {request.id} is booked to set out from track {booked}"
            )
        ready = self.night.yard.ready_seconds
        is_ready = not ready or train.free_since + ready <= action.start
        self._expect(is_ready, f"it must stand ready for {ready} s before it leaves")
        self._take_off(train, request.end, action.start)
        self._tick_off("departure", action, request)
        self.to_leave.remove(request)

    def _move(self, action: Action) -> None:
        train = self._engage(action.units, action)
        self._expect(train.may_move, f"track {train.track.name} is not for parking")
        path = self._path(action)
        self._expect_free(action)
        way_out = path[0].end_at(path[1].id)
        self._take_off(train, way_out, action.start)
        head_first, seconds = self._drive(train.facing(way_out), path)
        self._expect(action.end - action.start >= seconds, f"the move takes at least {seconds} s")

        destination = path[-1]
        require(destination.is_track, f"a train cannot stop on {destination.name}")
        to_leave = destination.id in self.night.strict_gateways
        taken = to_leave and self.lines[destination.id]
        self._expect(not taken, f"gateway {destination.name} is not clear")
        train.came_from = train.track.id
        train.track = destination
        train.entered = destination.end_at(path[-2].id)
        train.units = head_first[::-1] if train.entered == A else head_first
        train.since = action.end
        train.may_move = destination.parking
        train.may_exit = to_leave
        self._put(train, train.entered)
        self.moves.append(action)

    def _expect_free(self, move: Action) -> None:
        yard = self.night.yard
        for other in self.moves:
            self._expect(not yard.one_move_at_a_time, "another train is still moving")
            if shared := [yard.part[part].name for part in move.route if part in other.route]:
                self._expect(False, f"another train is still moving, and also needs {shared[0]}")
        self._expect_open(move.route, move.start, move.end)

    def _path(self, move: Action) -> list[Part]:
        """The origin and the route, if they are connected."""
        parts = self.night.yard.part
        require(move.route, "it has no route")
        for part in move.route:
            require(part in parts, f"the yard has no part {part}")
        path = [parts[part] for part in (move.track, *move.route)]
        for before, after in pairwise(path):
            require(after.id in before.a + before.b, f"{before.name} does not adjoin {after.name}")
        return path

    def _drive(self, head_first: list[Unit], path: Sequence[Part]) -> tuple[list[Unit], int]:
        """The units, head first, at the end of the path; and the seconds that it takes."""
        yard = self.night.yard
        start_up = max(unit.type.start_up for unit in head_first)
        seconds = yard.move_seconds + start_up + sum(map(yard.seconds, path))
        for before, part in pairwise(path):
            with_the_flow = part.one_way in (None, part.end_at(before.id))
            self._expect(with_the_flow, f"track {part.name} is one-way")
        for before, part, after in zip(path, path[1:], path[2:], strict=False):
            self._expect(not self.lines.get(part.id), f"a train stands in its way on {part.name}")
            if after is before:
                may_reverse = part.reversing and part.is_track and part.one_way is None
                self._expect(may_reverse, f"it may not reverse on {part.name}")
                fits = length_of(head_first) <= part.length
                self._expect(fits, f"it is too long to reverse on {part.name}")
                seconds += yard.track_seconds + reversal_seconds(head_first)
                head_first = head_first[::-1]
            else:
                leads_on = after.id in part.onward(before.id)
                self._expect(
                    leads_on, f"{part.name} does not lead from {before.name} to {after.name}"
                )
        if any(unit.type.electric for unit in head_first):
            for part in path[1:]:
                self._expect(
                    part.electrified or not part.is_track, f"{part.name} is not electrified"
                )
        return head_first, seconds

    def _serve(self, action: Action) -> None:
        train = self._engage(action.units, action)
        self.roster.do(action, self.work.do(action, train.units))
        train.may_move = not train.may_exit

    def _expect_coupling(self, train: StandingTrain, action: Action) -> None:
        track = train.track
        allowed = track.parking and track.reversing
        self._expect(allowed, f"trains may not split or combine on track {track.name}")
        leading = train.facing(1 - train.entered)[0].type
        needed = leading.split if action.kind == "split" else leading.combine
        self._expect(action.end - action.start >= needed, f"it takes {needed} s")

    def _split(self, action: Action) -> None:
        train = self._engage(action.units, action)
        self._expect_coupling(train, action)
        names = train.names
        parts = [set(part) for part in action.parts]
        cuts = [cut for cut in range(1, len(names)) if set(names[:cut]) in parts]
        require(cuts, "the train cannot be split into these parts")
        line = self.lines[action.track]
        line.insert(line.index(train) + 1, replace(train, units=train.units[cuts[0] :]))
        train.units = train.units[: cuts[0]]

    def _combine(self, action: Action) -> None:
        require(len(action.parts) == 2, "a combine joins two trains")
        line = self.lines[action.track]
        trains = [self._engage(part, action) for part in action.parts]
        first, second = sorted(trains, key=line.index)
        require(line.index(second) == line.index(first) + 1, "the trains are not neighbours")
        self._expect(first.entered == second.entered, "the trains do not face the same way")
        first.units = first.units + second.units
        first.since = max(first.since, second.since)
        self._expect_coupling(first, action)
        line.remove(second)


def reversal_seconds(head_first: Sequence[Unit]) -> int:
    """What a train needs to change direction, after it came with these units first."""
    per_carriage = (unit.type.carriages * unit.type.reversal_per_carriage for unit in head_first)
    return head_first[0].type.reversal + sum(per_carriage)


def _sets_out_as_booked(train: StandingTrain, request: Train) -> bool:
    return request.booked in (None, train.track.id, train.came_from)


def _are(units: Sequence[Unit], names: Sequence[str]) -> bool:
    return sorted(unit.id for unit in units) == sorted(names)


def _fills(units: Sequence[Unit], request: Train) -> bool:
    return len(units) == len(request.units) and all(
        unit.type.name == wanted.type.name and wanted.id in ("", unit.id)
        for unit, wanted in zip(units, request.units, strict=True)
    )


def _described(request: Train) -> str:
    units = (" ".join(filter(None, (unit.type.name, unit.id))) for unit in request.units)
    return "+".join(units)


def _stand_as(line: Sequence[StandingTrain], asked: Sequence[Train]) -> bool:
    """Trains of equal rank may stand in any order."""
    if not line or not asked:
        return len(line) == len(asked)
    lowest = min(train.rank for train in asked)
    # Keyed by units, so that trains that are alike are tried once.
    firsts = {train.units: index for index, train in enumerate(asked) if train.rank == lowest}
    return any(
        _fills(line[0].units, asked[index])
        and _stand_as(line[1:], [*asked[:index], *asked[index + 1 :]])
        for index in firsts.values()
    )
