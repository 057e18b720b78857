"""A night on a yard with routes, from a timetable or a TORS scenario."""

from pathlib import Path
from typing import NamedTuple

from tusp_rllib.errors import InputError
from tusp_rllib.formats.servicing.clock import Clock
from tusp_rllib.formats.servicing.timetables import night_of
from tusp_rllib.formats.timetable.reading import Reading, read_timetable
from tusp_rllib.formats.tors.fields import is_json, read_object
from tusp_rllib.formats.tors.scenarios import night_of_scenario
from tusp_rllib.servicing.model import Night, Yard
from tusp_rllib.servicing.news import as_it_happened


class StoredNight(NamedTuple):
    """A night, with what it takes to speak of it in the words of its file."""

    source: str
    """The file's name, for messages."""
    night: Night
    clock: Clock


def read_night(path: Path, yard: Yard, reading: Reading) -> StoredNight:
    """The night in a file of either form."""
    if is_json(path):
        document = read_object(path)
        if reading.where or reading.after:
            raise InputError(f"{path}: --where and --after are for a timetable, not for a scenario")
        if "steps" in document or "actions" in document:
            raise InputError(f"{path}: is a plan, where a timetable or a TORS scenario belongs")
        night = as_it_happened(night_of_scenario(document, yard))
        clock = Clock()
    else:
        night, clock = night_of(read_timetable(path, reading), yard)
    return StoredNight(source=str(path), night=night, clock=clock)
