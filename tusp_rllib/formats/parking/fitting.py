"""A timetable and a yard of dead-end tracks, each completed by the other."""

from dataclasses import replace
from pathlib import Path

from tusp_rllib.assumptions import assume
from tusp_rllib.errors import InputError, at
from tusp_rllib.formats.lengths import Measure
from tusp_rllib.formats.parking.timetables import night_of
from tusp_rllib.formats.parking.yards import in_measure, type_names
from tusp_rllib.formats.timetable.fitting import no_length, on_tracks, types_of, written_lengths
from tusp_rllib.formats.timetable.model import Timetable
from tusp_rllib.formats.timetable.reading import Reading, read_timetable
from tusp_rllib.parking.model import Night, Yard
from tusp_rllib.servicing.fleet import FLEET


def read_night(
    path: str | Path, yard: Yard, reading: Reading | None = None
) -> tuple[Timetable, Night]:
    """A timetable, and the night that it makes on a yard. `night.yard` knows all its types."""
    timetable = read_timetable(path, reading or Reading(types=type_names(yard)))
    timetable, yard = fitted(timetable, yard)
    return timetable, night_of(timetable, yard)


def fitted(timetable: Timetable, yard: Yard) -> tuple[Timetable, Yard]:
    """The yard knows the length of every type, and every standing train has a track."""
    places = [entry.place for entry in timetable.entries if entry.gateway]
    if places:
        assume(f"{places[0]}: dead-end tracks have one way out, so gateways are not read.")
    yard = _with_lengths(timetable, yard)
    capacities = dict(zip(yard.names, yard.capacities, strict=True))
    return on_tracks(timetable, capacities, yard.length), yard


def _with_lengths(timetable: Timetable, yard: Yard) -> Yard:
    """The yard's file comes first, then the timetable's columns, and last the number in a name."""
    measure: Measure = "metres" if yard.metric else "carriages"
    known = {*dict(yard.unit_lengths), *FLEET}
    wanted = {name: place for name, place in types_of(timetable).items() if name not in known}
    for name, length in written_lengths(timetable, wanted, measure).items():
        with at(wanted.pop(name)):
            measured = name, in_measure(length, metric=yard.metric)
        yard = replace(yard, unit_lengths=(*yard.unit_lengths, measured))
    unknown = {name: place for name, place in wanted.items() if not _has_length(yard, name)}
    if unknown:
        raise no_length(unknown, measure)
    return yard


def _has_length(yard: Yard, name: str) -> bool:
    """The 4 in VIRM-4 counts its carriages, and the 4 in ICE-4 does not."""
    if name.rpartition("-")[0].upper() not in {known.rpartition("-")[0] for known in FLEET}:
        return False
    try:
        return yard.length(name) > 0
    except InputError:
        return False
