"""The independent judge of plans. It shares no code with the simulator, on purpose."""

from collections.abc import Sequence
from dataclasses import dataclass

from tusp_rllib.parking.model import Night, Plan, Yard


@dataclass(frozen=True)
class Violation:
    """A rule that a plan breaks."""

    event: int
    """Counted from 0."""
    reason: str


def first_violation(night: Night, tracks: Sequence[str]) -> Violation | None:
    """Replay the choices. None means that they serve every event and break no rule."""
    yard = night.yard
    parked: dict[str, list[str]] = {name: [] for name in yard.names}
    parked.update(zip(yard.names, map(list, night.standing), strict=False))
    for index, (event, track) in enumerate(zip(night.events, tracks, strict=False)):
        if track not in parked:
            return Violation(index, f"the yard has no track '{track}'")
        if event.arriving:
            reason = _park(yard, track, parked[track], list(event.units))
        else:
            reason = _depart(track, parked[track], list(event.units))
        if reason:
            return Violation(index, reason)
    if len(tracks) < len(night.events):
        return Violation(len(tracks), "the plan gives no track for this event")
    if len(tracks) > len(night.events):
        return Violation(len(night.events), "the plan has more steps than the night has events")
    return None


def checked(night: Night, tracks: Sequence[str]) -> Plan:
    """The only way in which choices become a solved plan."""
    violation = first_violation(night, tracks)
    if violation:
        return Plan(tuple(tracks[: violation.event]), solved=False)
    return Plan(tuple(tracks), solved=True)


def _park(yard: Yard, track: str, parked: list[str], train: list[str]) -> str | None:
    room = yard.capacities[yard.names.index(track)] - sum(map(yard.length, parked))
    needed = sum(map(yard.length, train))
    if needed > room:
        left = yard.measure(max(room, 0))
        return f"{'+'.join(train)} needs {yard.measure(needed)}, but track {track} has {left} left"
    parked[:0] = train
    return None


def _depart(track: str, parked: list[str], train: list[str]) -> str | None:
    front = parked[: len(train)]
    if front != train:
        there = f"has {'+'.join(front)} in front" if front else "is empty"
        return f"{'+'.join(train)} must leave, but track {track} {there}"
    del parked[: len(train)]
    return None
