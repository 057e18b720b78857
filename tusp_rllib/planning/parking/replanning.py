"""What an old plan means for a new one: a fixed past, wishes for the rest, and the changes."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import count

from tusp_rllib.assumptions import assume
from tusp_rllib.errors import InputError
from tusp_rllib.formats.parking.plans import StoredPlan
from tusp_rllib.formats.timetable.model import Entry
from tusp_rllib.parking.checker import first_violation
from tusp_rllib.parking.model import Night, Plan, Relocation, Yard, shifted
from tusp_rllib.planning.parking.matching import CHANGED, match
from tusp_rllib.planning.parking.outcome import Change, PlanStep


def closing(night: Night, closed: Sequence[str]) -> Night:
    """The night with no room on the closed tracks. What stands there can still leave."""
    yard = night.yard
    capacities = tuple(
        0 if name in closed else capacity
        for name, capacity in zip(yard.names, yard.capacities, strict=True)
    )
    return replace(night, yard=replace(yard, capacities=capacities))


class OldPlan:
    """A stored plan, laid beside the timetable as it now stands. None is a plan without steps.

    The first `done` events have happened, and so have the relocations before them.
    """

    def __init__(
        self, stored: StoredPlan | None, entries: Sequence[Entry], yard: Yard, done: int
    ) -> None:
        self._matched = match(entries, stored.steps if stored else (), yard, CHANGED)
        self._source = stored.source if stored else ""
        self._entries = entries
        self._done = done

    def past(self) -> Plan:
        """What has happened."""
        tracks = self._matched.tracks
        for event, entry in enumerate(self._entries[: self._done]):
            if event not in tracks:
                raise InputError(
                    f"{entry.place}: {entry} lies before --now, but {self._source} gives it no"
                    " track"
                )
        played = tuple(tracks[event] for event in range(self._done))
        return Plan(played, solved=False, relocations=self._matched.relocations).until(self._done)

    def wishes(self) -> dict[int, str]:
        """The old tracks of the later events, which are counted from the first of them."""
        tracks = self._matched.tracks.items()
        return {event - self._done: track for event, track in tracks if event >= self._done}

    def later_relocations(self) -> tuple[Relocation, ...]:
        """Those that have not been made, counted likewise."""
        later = [move for move in self._matched.relocations if move.before >= self._done]
        return shifted(later, -self._done)

    def fit_to_past(self, night: Night, past: Plan) -> Night:
        """The night, if it can have begun so. Tracks that its yard has lost since come last."""
        arrived_on = (
            track for track, event in zip(past.tracks, night.events, strict=False) if event.arriving
        )
        used = {*arrived_on, *(move.target for move in past.relocations)}
        for lost in sorted(used - set(night.yard.names)):
            assume(f"{self._source}: the yard has no track '{lost}', so it is taken to be closed.")
            night = _with_track(night, lost, past)
        # What has been done was allowed then, whatever is allowed now.
        so_far = replace(
            night.allowing(relocate=True, combine=True), events=night.events[: self._done]
        )
        violation = first_violation(so_far, past.tracks, past.relocations)
        if violation:
            entry = self._entries[violation.event]
            if violation.relocation is not None:
                entry = self._matched.relocation_steps[violation.relocation]
            raise InputError(
                f"{entry.place}: {entry} cannot have gone as {self._source} says:"
                f" {violation.reason}"
            )
        return night

    def changes(
        self, steps: Sequence[PlanStep], relocations: Sequence[Relocation]
    ) -> tuple[Change, ...]:
        """The new steps that differ, and then the old steps that are gone."""
        old = self._matched
        old_moves = list(zip(old.relocations, old.relocation_steps, strict=True))
        new_moves = iter(relocations)
        events = count()
        changes = []
        for step in steps:
            if step.event != "relocation":
                was = old.tracks.get(next(events))
            else:
                was = step.track if _take(old_moves, next(new_moves)) else None
            if step.track != was:
                changes.append(Change(step=step, was=was))
        gone = [*old.unmatched, *(step for _, step in old_moves)]
        changes += [
            Change(step=PlanStep.of(step, None), was=step.track) for step in gone if step.track
        ]
        return tuple(changes)


def _take(old_moves: list[tuple[Relocation, Entry]], move: Relocation) -> bool:
    """Remove an equal move from the list, if there is one."""
    for index, (old_move, _) in enumerate(old_moves):
        if old_move == move:
            del old_moves[index]
            return True
    return False


def _with_track(night: Night, name: str, past: Plan) -> Night:
    """The night with one more track, long enough for all that the past did on it."""
    yard = night.yard
    played = zip(night.events, past.tracks, strict=False)
    capacity = sum(yard.train_length(event.units) for event, track in played if track == name)
    longest_unit = max(map(yard.length, night.unit_types))
    capacity += longest_unit * sum(move.target == name for move in past.relocations)
    yard = replace(yard, names=(*yard.names, name), capacities=(*yard.capacities, capacity))
    return replace(night, yard=yard, standing=(*night.standing, ()))
