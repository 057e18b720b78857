"""The parking problem as a study gives it: with the paths of a yard, timetables or a night set."""

from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from tusp_rllib.errors import InputError, at
from tusp_rllib.formats.parking.fitting import read_night
from tusp_rllib.formats.parking.night_sets import read_nights
from tusp_rllib.formats.parking.yards import own_types, type_names, yard_of
from tusp_rllib.formats.timetable.columns import own_headers
from tusp_rllib.formats.timetable.reading import Reading
from tusp_rllib.formats.yards import read_yard
from tusp_rllib.parking.generator.examples import MOST_EXAMPLES, Examples
from tusp_rllib.parking.generator.nights import FROM_EXAMPLES
from tusp_rllib.parking.model import PAPER_MIX, PAPER_YARD, Night, Yard
from tusp_rllib.parking.problem import OwnYard, Parking
from tusp_rllib.parking.shortages import shortage
from tusp_rllib.settings import listed

_NIGHT_SETS = (".jsonl", ".json")
_TABLES = (".csv", ".tsv", ".xlsx", ".xlsm", ".xls", ".ods")


class ParkingFromFiles(Parking):
    """What the register names. It reads the files once, and gives a `Parking` that holds them."""

    @classmethod
    def parse(cls, given: object, place: str) -> Any:
        return Parking.parse(_with_files_read(given) if isinstance(given, dict) else given, place)

    @classmethod
    def stored(cls, settings: dict[str, Any]) -> Any:
        """A policy's file holds values only, so no path in it is ever opened."""
        return Parking.parse(settings, "")


def _with_files_read(given: dict[str, Any]) -> dict[str, Any]:
    settings = dict(given)
    with at("columns"):
        headers = own_headers(settings.pop("columns", None))
    paths = {key: listed(settings[key]) for key in FROM_EXAMPLES if _is_unread(settings.get(key))}
    if not paths and not _is_unread(settings.get("yard")):
        return settings

    with at("yard"):
        yard, source = _yard(settings, headers)
    examples = {}
    for key, written in paths.items():
        with at(key):
            examples[key], yard = _read_examples(_files(written), yard, headers)
    nights = [night for some in examples.values() for night in some]
    capacities = {night.yard.capacities for night in nights}
    if len(capacities) == 1 and yard.capacities not in capacities and not given.get("yard"):
        yard = nights[0].yard  # The set brings its one yard along.

    for key, some in examples.items():
        names = ", ".join(Path(path).name for path in paths[key])
        settings[key] = Examples.of(some, yard, names)
    if given.get("yard") is None:
        settings.pop("capacities", None)
    defaults = {
        "unit_types": _mix(yard, nights),
        "relocate": yard.relocate,
        "combine": yard.combine,
    }
    return defaults | settings | {"yard": OwnYard.of(yard, source)}


def _is_unread(setting: object) -> bool:
    """Whether it is a path, several, or a yard written out as in its file."""
    is_written_out = isinstance(setting, dict) and "tracks" in setting
    return is_written_out or isinstance(setting, str | Path | list | tuple)


def _yard(settings: dict[str, Any], headers: Mapping[str, str]) -> tuple[Yard, str]:
    """The yard, and a name for it."""
    given = settings.get("yard")
    if given is None:
        tracks = listed(settings.get("capacities", PAPER_YARD.capacities))
        return yard_of({"tracks": tracks}, "capacities"), ""
    if not _is_unread(given):
        own = OwnYard.parse(given, "")
        return own.yard(), own.source
    if isinstance(given, dict):
        return yard_of(given, "as written"), ""
    if not isinstance(given, str | Path):
        raise InputError("give one file; for a list of lengths, use 'capacities'")
    yard = read_yard(given, headers)
    if not isinstance(yard, Yard):
        raise InputError(f"{given} has routes, so it belongs to the problem 'servicing'")
    return yard, Path(given).name


def _files(written: Sequence[object]) -> list[Path]:
    """A folder stands for the timetables and night sets in it."""
    files = []
    for path in (Path(str(entry)) for entry in written):
        if path.is_dir():
            visible = (file for file in path.iterdir() if not file.name.startswith((".", "~$")))
            files += sorted(
                file for file in visible if file.suffix.lower() in _TABLES + _NIGHT_SETS
            )
        else:
            files.append(path)
    if not files:
        raise InputError(
            f"no timetable or night set in {', '.join(map(str, written)) or 'the list'}"
        )
    return files


def _read_examples(
    files: Sequence[Path], yard: Yard, headers: Mapping[str, str]
) -> tuple[list[Night], Yard]:
    """Their nights, and the yard with any lengths of unit types that they add."""
    nights = []
    for file in files:
        if file.suffix.lower() in _NIGHT_SETS:
            nights += read_nights(file, yard)
        else:
            reading = Reading(types=type_names(yard), own_headers=headers)
            timetable, night = read_night(file, yard, reading)
            if short := shortage(night):
                entry = timetable.entries[short.event]
                raise InputError(f"{entry.place}: {entry} cannot be served: {short.cause}")
            nights.append(night.unnamed())
            yard = nights[-1].yard
        if any(night.yard.metric != yard.metric for night in nights):
            raise InputError(f"{file}: its capacities are in carriages, and the yard is in metres")
        if len(nights) > MOST_EXAMPLES:
            raise InputError(f"{file}: more than the limit of {MOST_EXAMPLES:,} nights")
    return nights, yard


def _mix(yard: Yard, nights: Sequence[Night]) -> dict[str, float]:
    """Types as often as the nights have them, and those that only the yard lists as if once."""
    counts = Counter(unit for night in nights for unit in night.units)
    listed_only = dict.fromkeys(own_types(yard), 1.0)
    mix = listed_only | counts or PAPER_MIX
    longest = max(max(night.yard.capacities) for night in [Night(yard, ()), *nights])
    fitting = {name: mix[name] for name in sorted(mix) if yard.length(name) <= longest}
    if not fitting:
        raise InputError("yard: no unit type fits any of its tracks")
    return fitting
