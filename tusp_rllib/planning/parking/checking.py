"""The check of a plan for dead-end tracks that someone may have edited."""

from collections.abc import Iterator
from itertools import takewhile
from typing import NamedTuple

from tusp_rllib.errors import at
from tusp_rllib.formats.parking.plans import StoredPlan
from tusp_rllib.formats.parking.yards import known_tracks
from tusp_rllib.formats.timetable.model import Timetable
from tusp_rllib.formats.words import folded, track_meant
from tusp_rllib.parking.checker import first_violation
from tusp_rllib.parking.model import Night
from tusp_rllib.planning.parking.matching import UNCHANGED, Matched, match
from tusp_rllib.planning.parking.steps import steps_of


class _Fault(NamedTuple):
    event: int
    relocation: int | None
    """Its index, if one before the event is at fault."""
    reason: str

    @property
    def moment(self) -> tuple[int, float]:
        return self.event, float("inf") if self.relocation is None else self.relocation


def check_on_dead_ends(
    timetable: Timetable,
    night: Night,
    plan: StoredPlan,
    *,
    relocate: bool | None,
    combine: bool | None,
) -> str | None:
    """The first rule that the plan breaks, with its place in the file; None if it is valid.

    A plan may relocate and combine, unless the yard's file or an argument forbids it.
    """
    if moved := _standing_elsewhere(timetable, night, plan):
        return moved
    entries = timetable.entries
    matched = match(entries, plan.steps, night.yard, UNCHANGED)
    bans = night.yard.bans
    night = night.allowing(
        relocate="relocate" not in bans if relocate is None else relocate,
        combine="combine" not in bans if combine is None else combine,
    )
    faults = [
        *_broken_rules(timetable, night, matched),
        *_other_units(timetable, matched),
        *_on_closed(timetable, night, plan, matched),
    ]
    if faults:
        fault = min(faults, key=lambda fault: fault.moment)
        if fault.relocation is not None:
            step = matched.relocation_steps[fault.relocation]
            return f"{step.place}: {step}: {fault.reason}"
        entry = entries[fault.event]
        return f"{matched.steps.get(fault.event, entry).place}: {entry}: {fault.reason}"
    extra = matched.unmatched
    return f"{extra[0].place}: {extra[0]} is not in the timetable" if extra else None


def _standing_elsewhere(timetable: Timetable, night: Night, plan: StoredPlan) -> str | None:
    """Where a train stands at the start is the timetable's to say, and no choice of the plan."""
    known = {(entry.units, entry.track) for entry in timetable.standing}
    for step in plan.standing:
        if (step.units, track_meant(step.track, night.yard.names)) not in known:
            return f"{step.place}: the timetable has no {step.composition} on track {step.track}"
    return None


def _other_units(timetable: Timetable, matched: Matched) -> Iterator[_Fault]:
    for event, step in matched.steps.items():
        for asked, given in zip(
            timetable.entries[event].unit_numbers, step.unit_numbers, strict=False
        ):
            if asked and given and folded(asked) != folded(given):
                reason = f"the timetable says unit {asked}, not {given}"
                yield _Fault(event=event, relocation=None, reason=reason)


def _broken_rules(timetable: Timetable, night: Night, matched: Matched) -> Iterator[_Fault]:
    """The checker's word, and before that any relocation of another unit than its row says."""
    written = (matched.tracks.get(event, "") for event in range(len(night.events)))
    tracks = list(takewhile(bool, written))
    violation = first_violation(night, tracks, matched.relocations)
    valid: list[str | None] = list(tracks)
    relocations = matched.relocations
    if violation:
        valid = [*tracks[: violation.event], None]
        # The checker has not looked at those before an event that has no track.
        looked_at = relocations[: violation.relocation]
        relocations = tuple(move for move in looked_at if move.before < len(tracks))
    steps = steps_of(timetable, night.yard, valid, relocations)
    made = [step for step in steps if step.event == "relocation"]
    for index, (step, row) in enumerate(zip(made, matched.relocation_steps, strict=False)):
        if step.units != row.units:
            reason = (
                f"only the front unit can move, and on track {step.track} that is {step.units[0]}"
            )
            yield _Fault(event=relocations[index].before, relocation=index, reason=reason)
    if violation:
        yield _Fault(
            event=violation.event, relocation=violation.relocation, reason=violation.reason
        )


def _on_closed(
    timetable: Timetable, night: Night, plan: StoredPlan, matched: Matched
) -> Iterator[_Fault]:
    closed = known_tracks(night.yard, plan.closed, f"{plan.source}: closed")
    with at(f"{plan.source}: now"):
        done = timetable.events_before(plan.now) if plan.now else 0
    for event, track in matched.tracks.items():
        if event >= done and track in closed and night.events[event].arriving:
            yield _Fault(event=event, relocation=None, reason=f"track {track} is closed")
    for index, move in enumerate(matched.relocations):
        if move.before >= done and move.target in closed:
            yield _Fault(
                event=move.before, relocation=index, reason=f"track {move.target} is closed"
            )
