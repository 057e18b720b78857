"""The independent judge of plans. It shares no code with the simulator, on purpose."""

from collections.abc import Sequence
from dataclasses import dataclass

from tusp_rllib.parking.model import Event, Night, Plan, Relocation, Yard

_Parked = dict[str, list[str]]
"""Per track, its units from the exit inward."""


@dataclass(frozen=True)
class Violation:
    """A rule that a plan breaks."""

    event: int
    """Counted from 0."""
    reason: str
    relocation: int | None = None
    """Its index, if a relocation before the event is at fault."""


def first_violation(
    night: Night, tracks: Sequence[str], relocations: Sequence[Relocation] = ()
) -> Violation | None:
    """Replay the choices. None means that they serve every event and break no rule."""
    yard = night.yard
    parked: _Parked = {name: [] for name in yard.names}
    parked.update(zip(yard.names, map(list, night.standing), strict=False))
    made = 0
    for index, (event, track) in enumerate(zip(night.events, tracks, strict=False)):
        while made < len(relocations) and relocations[made].before == index:
            if reason := _relocate(yard, parked, relocations[made]):
                return Violation(index, reason, relocation=made)
            made += 1
        serve = _arrive if event.arriving else _depart
        if reason := serve(yard, parked, event, track):
            return Violation(index, reason)
    if len(tracks) < len(night.events):
        return Violation(len(tracks), "the plan gives no track for this event")
    if len(tracks) > len(night.events):
        return Violation(len(night.events), "the plan has more steps than the night has events")
    if made < len(relocations):
        reason = "a relocation is out of order, or comes after the last event"
        return Violation(len(night.events), reason, relocation=made)
    return None


def checked(night: Night, tracks: Sequence[str], relocations: Sequence[Relocation] = ()) -> Plan:
    """The only way in which choices become a solved plan."""
    violation = first_violation(night, tracks, relocations)
    plan = Plan(tuple(tracks), solved=True, relocations=tuple(relocations))
    return plan.until(violation.event) if violation else plan


def _arrive(yard: Yard, parked: _Parked, event: Event, track: str) -> str | None:
    return _park(yard, parked, list(event.units), track)


def _park(yard: Yard, parked: _Parked, train: list[str], track: str) -> str | None:
    if track not in parked:
        return f"the yard has no track '{track}'"
    room = yard.capacities[yard.names.index(track)] - sum(map(yard.length, parked[track]))
    needed = sum(map(yard.length, train))
    if needed > room:
        left = yard.measure(max(room, 0))
        return f"{'+'.join(train)} needs {yard.measure(needed)}, but track {track} has {left} left"
    parked[track][:0] = train
    return None


def _depart(yard: Yard, parked: _Parked, event: Event, track: str) -> str | None:
    sources = yard.sources(track, len(event.units))
    if len(set(sources)) == 1:
        return _take(parked, list(event.units), sources[0])
    if not yard.combine:
        return f"{event.composition} must leave from one track, as combining is not allowed"
    for unit, source in zip(event.units, sources, strict=True):
        if reason := _take(parked, [unit], source):
            return reason
    return None


def _take(parked: _Parked, train: list[str], track: str) -> str | None:
    if track not in parked:
        return f"the yard has no track '{track}'"
    front = parked[track][: len(train)]
    if front != train:
        there = f"has {'+'.join(front)} in front" if front else "is empty"
        return f"{'+'.join(train)} must leave, but track {track} {there}"
    del parked[track][: len(train)]
    return None


def _relocate(yard: Yard, parked: _Parked, move: Relocation) -> str | None:
    if not yard.relocate:
        return "relocating is not allowed"
    if move.source not in parked:
        return f"the yard has no track '{move.source}'"
    if move.target == move.source:
        return f"a relocation must leave track {move.source} for another"
    if not parked[move.source]:
        return f"a unit must be relocated, but track {move.source} is empty"
    return _park(yard, parked, [parked[move.source].pop(0)], move.target)
