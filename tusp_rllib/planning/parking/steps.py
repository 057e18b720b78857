"""A plan's steps, found by following each unit from its arrival to its departure."""

from collections.abc import Sequence
from typing import NamedTuple

from tusp_rllib.formats.timetable.model import Entry, Timetable
from tusp_rllib.parking.model import Relocation, Yard
from tusp_rllib.planning.parking.outcome import PlanStep


class _Unit(NamedTuple):
    type: str
    number: str
    train: str
    """The one that it came with."""


def steps_of(
    timetable: Timetable,
    yard: Yard,
    tracks: Sequence[str | None],
    relocations: Sequence[Relocation],
) -> tuple[PlanStep, ...]:
    """A step for each event that has an entry in `tracks`, after its relocations.

    The choices must be valid, apart from the events that they leave out with None.
    """
    parked: dict[str, list[_Unit]] = {name: [] for name in yard.names}
    for entry in timetable.standing:
        parked[yard.track_named(entry.track)] += _units(entry)
    steps = []
    for index, (entry, track) in enumerate(zip(timetable.entries, tracks, strict=False)):
        for move in relocations:
            if move.before == index:
                unit = parked[move.source].pop(0)
                parked[move.target].insert(0, unit)
                steps.append(_relocation_step(unit, move, entry))
        numbers = entry.unit_numbers
        if track and entry.kind == "arrival":
            parked[track][:0] = _units(entry)
        elif track:
            sources = yard.sources(track, len(entry.units))
            numbers = tuple(parked[source].pop(0).number for source in sources)
        steps.append(PlanStep.of(entry, track, numbers))
    return tuple(steps)


def _units(entry: Entry) -> list[_Unit]:
    numbers = entry.unit_numbers or [""] * len(entry.units)
    return [
        _Unit(type=unit_type, number=number, train=entry.train)
        for unit_type, number in zip(entry.units, numbers, strict=True)
    ]


def _relocation_step(unit: _Unit, move: Relocation, before: Entry) -> PlanStep:
    return PlanStep(
        time=before.time,
        local=before.local,
        event="relocation",
        units=(unit.type,),
        track=move.source,
        train=unit.train,
        to=move.target,
        unit_numbers=(unit.number,) if unit.number else (),
    )
