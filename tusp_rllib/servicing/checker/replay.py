"""The checker's rules: a yard that follows a plan, action by action, and refuses a wrong one."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from tusp_rllib.servicing.checker.violations import BrokenRuleError, Delay, DelayKind, require
from tusp_rllib.servicing.checker.work import Work
from tusp_rllib.servicing.model import A, Action, B, Closure, Night, Part, Train, Unit, length_of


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

    @property
    def names(self) -> tuple[str, ...]:
        """The ids of its units."""
        return tuple(unit.id for unit in self.units)

    def facing(self, end: int) -> list[Unit]:
        """Its units, head first, if it were to leave by that end."""
        return self.units if end == A else self.units[::-1]


class Replay:
    """The yard, and what is still to be done, after the actions so far."""

    def __init__(self, night: Night) -> None:
        self.night = night
        self.lines: dict[int, list[StandingTrain]] = {track.id: [] for track in night.yard.tracks}
        """Each track's trains, from A to B."""
        self.to_come = list(night.arrivals)
        self.to_leave = list(night.departures)
        self.served: list[Train] = []
        """The rows of the timetable that have come or gone, in that order."""
        self.work = Work(night)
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
        for closure in self._to_clear:
            for part in closure.parts if closure.start < second else ():
                if line := self.lines.get(part):
                    units = "+".join(line[0].names)
                    closing = self._closing(part, closure)
                    raise BrokenRuleError(f"{closing} while unit {units} stands on it")
        self._to_clear = [closure for closure in self._to_clear if closure.start >= second]

    def do(self, action: Action) -> None:
        """Carry out the next action in order of time."""
        require(action.start <= action.end, "it ends before it starts")
        require(action.start >= self.night.start, "it starts before the night does")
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

    def finish(self) -> None:
        """Refuse the plan if the night is not over."""
        if self.to_come:
            train = self.to_come[0]
            raise BrokenRuleError(f"train {train.id} ({train.composition}) never arrives")
        if self.to_leave:
            train = self.to_leave[0]
            raise BrokenRuleError(f"departure {train.id} ({train.composition}) is not served")
        self.wait_until(self.night.end)
        for track in self.night.yard.tracks:
            self._finish_on(track)

    def _finish_on(self, track: Part) -> None:
        line = self.lines[track.id]
        for train in line:
            self.work.require_done(train.units)
            require(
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
            require(_stand_as(line, asked), f"{wanted} must stand on track {track.name} at the end")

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
        excess = sum(length_of(other.units) for other in line) - train.track.length
        require(excess <= 0, f"track {train.track.name} is {excess / 1000:g} m too short")

    def _obstacle(self, train: StandingTrain, end: int, time: int) -> str | None:
        """Why a train cannot leave its track by that end."""
        line = self.lines[train.track.id]
        name = train.track.name
        if train is not (line[0] if end == A else line[-1]):
            return f"another train stands in its way on track {name}"
        if end != train.entered:
            return None
        if not train.track.reversing:
            return f"trains may not reverse on track {name}"
        needed = reversal_seconds(train.facing(1 - end))
        return f"it must first stand {needed} s to reverse" if time - train.since < needed else None

    def _take_off(self, train: StandingTrain, end: int, time: int) -> None:
        if obstacle := self._obstacle(train, end, time):
            raise BrokenRuleError(obstacle)
        self.lines[train.track.id].remove(train)

    def _engage(self, names: Sequence[str], action: Action) -> StandingTrain:
        """The train of just these units, which the action now keeps busy."""
        found = [train for train in self.lines[action.track] if _are(train.units, names)]
        track = self.night.yard.part[action.track].name
        require(found, f"no train of just the units {'+'.join(names)} stands on track {track}")
        train = found[0]
        require(train.busy_until <= action.start, "the train is still busy")
        train.busy_until = action.end
        return train

    def _closing(self, part: int, closure: Closure) -> str:
        state = "closed" if closure.cause == "closed" else f"reserved for {closure.cause}"
        return f"{self.night.yard.part[part].name} is {state}"

    def _require_open(self, parts: Sequence[int], start: int, end: int) -> None:
        for closure in self.night.closures:
            if max(start, closure.start) < min(end, closure.end):
                for part in parts:
                    if part in closure.parts:
                        raise BrokenRuleError(f"{self._closing(part, closure)} then")

    def _is_held(self, track: int, second: int) -> bool:
        """Whether a move onto the track, or across it, is under way."""
        return any(move.start < second < move.end and track in move.route for move in self.moves)

    def _tick_off(self, kind: DelayKind, action: Action, train: Train) -> None:
        require(train.time >= self.night.start, "it is due before the night starts")
        require(train.time <= self.night.end, "it is due after the night ends")
        self.served.append(train)
        if late := action.start - train.time:
            self.delays.append(Delay(kind, train.id, action.units, train.track, train.time, late))

    def _arrive(self, action: Action) -> None:
        due = [train for train in self.to_come if _are(train.units, action.units)]
        require(due, "no such train is still to arrive")
        train = due[0]
        track = self.night.yard.part[train.track]
        require(action.start == action.end >= train.time, "it is not at the timetable's time")
        require(action.track == track.id, f"the train arrives on track {track.name}")
        taken = self.lines[track.id] and not track.parking
        clear = not taken and not self._is_held(track.id, action.start)
        require(clear, f"gateway {track.name} is not clear")
        self._require_open([track.id], action.start, action.start + 1)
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
        require(brought, "the train was not brought to the gateway by a move")
        held = self._is_held(action.track, action.start)
        require(not held, f"another train is moving onto track {train.track.name}")
        fitting = [request for request in due if _fills(train.units, request)]
        require(fitting, f"the departure asks for {_described(due[-1])}")
        self.work.require_done(train.units)
        # A row that names one of its units can be served by no other train.
        request = min(
            fitting,
            key=lambda row: (
                not any(unit.id for unit in row.units),
                bool(self._obstacle(train, row.end, action.start)),
            ),
        )
        self._take_off(train, request.end, action.start)
        self._tick_off("departure", action, request)
        self.to_leave.remove(request)

    def _move(self, action: Action) -> None:
        train = self._engage(action.units, action)
        require(train.may_move, f"track {train.track.name} is not for parking")
        path = self._path(action)
        self._require_free(action)
        way_out = path[0].end_at(path[1].id)
        self._take_off(train, way_out, action.start)
        head_first, seconds = self._drive(train.facing(way_out), path)
        require(action.end - action.start >= seconds, f"the move takes at least {seconds} s")

        destination = path[-1]
        require(destination.is_track, f"a train cannot stop on {destination.name}")
        to_leave = destination.id in self.night.strict_gateways
        taken = to_leave and self.lines[destination.id]
        require(not taken, f"gateway {destination.name} is not clear")
        train.track = destination
        train.entered = destination.end_at(path[-2].id)
        train.units = head_first[::-1] if train.entered == A else head_first
        train.since = action.end
        train.may_move = destination.parking
        train.may_exit = to_leave
        self._put(train, train.entered)
        self.moves.append(action)

    def _require_free(self, move: Action) -> None:
        yard = self.night.yard
        for other in self.moves:
            require(not yard.one_move_at_a_time, "another train is still moving")
            for part in move.route:
                if part in other.route:
                    name = yard.part[part].name
                    raise BrokenRuleError(f"another train is still moving, and also needs {name}")
        self._require_open(move.route, move.start, move.end)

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
        seconds = sum(map(yard.seconds, path))
        for before, part, after in zip(path, path[1:], path[2:], strict=False):
            require(not self.lines.get(part.id), f"a train stands in its way on {part.name}")
            if after is before:
                require(part.reversing and part.is_track, f"it may not reverse on {part.name}")
                fits = length_of(head_first) <= part.length
                require(fits, f"it is too long to reverse on {part.name}")
                seconds += yard.track_seconds + reversal_seconds(head_first)
                head_first = head_first[::-1]
            else:
                leads_on = after.id in part.onward(before.id)
                require(leads_on, f"{part.name} does not lead from {before.name} to {after.name}")
        if any(unit.type.electric for unit in head_first):
            for part in path[1:]:
                require(part.electrified or not part.is_track, f"{part.name} is not electrified")
        return head_first, seconds

    def _serve(self, action: Action) -> None:
        train = self._engage(action.units, action)
        self.work.do(action, train.units)
        train.may_move = not train.may_exit

    def _require_coupling(self, train: StandingTrain, action: Action) -> None:
        track = train.track
        allowed = track.parking and track.reversing
        require(allowed, f"trains may not split or combine on track {track.name}")
        leading = train.facing(1 - train.entered)[0].type
        needed = leading.split if action.kind == "split" else leading.combine
        require(action.end - action.start >= needed, f"it takes {needed} s")

    def _split(self, action: Action) -> None:
        train = self._engage(action.units, action)
        self._require_coupling(train, action)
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
        require(first.entered == second.entered, "the trains do not face the same way")
        first.units = first.units + second.units
        first.since = max(first.since, second.since)
        self._require_coupling(first, action)
        line.remove(second)


def reversal_seconds(head_first: Sequence[Unit]) -> int:
    """What a train needs to change direction, after it came with these units first."""
    per_carriage = (unit.type.carriages * unit.type.reversal_per_carriage for unit in head_first)
    return head_first[0].type.reversal + sum(per_carriage)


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
