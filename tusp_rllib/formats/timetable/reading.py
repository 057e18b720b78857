"""A planner's timetable. See docs/formats.md."""

import logging
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path

from tusp_rllib.errors import InputError
from tusp_rllib.formats.parking.night_sets import MOST_EVENTS, MOST_UNITS_COUPLED
from tusp_rllib.formats.spreadsheets.sheets import Columns, Row, read_table
from tusp_rllib.formats.timetable.timeline import place_in_time
from tusp_rllib.formats.timetable.times import (
    DAY,
    Moment,
    clock_text,
    is_serial,
    parse_date,
    parse_moment,
)
from tusp_rllib.formats.timetable.unit_types import unit_type
from tusp_rllib.parking.model import Event, Night, Train, Yard

_HEADERS = {
    "time": "time tijd tijdstip datetime datumtijd dateandtime datumentijd timestamp plantijd",
    "type": "type unittype unittypes traintype materieel materieeltype treintype composition"
    " samenstelling units rollingstock",
    "event": "event gebeurtenis eventtype activity activiteit action actie movement beweging"
    " direction richting soort",
    "train": "train trein trainnumber treinnummer treinnr trainno trainnr trainname name naam",
    "date": "date datum",
    "track": "track spoor opstelspoor",
    "tasks": "tasks taken task taak",
}
COLUMNS = Columns(
    {key: names.split() for key, names in _HEADERS.items()}, ("time", "type", "event")
)
_EVENTS = {
    "arrival": "arrival arrivals arrive arrives arriving arr a in aankomst aank aankomen",
    "departure": "departure departures depart departs departing dep d out vertrek vertrekt v"
    " uit vertrekken",
    "standing": "standing stands present staat staand aanwezig opgesteld",
}
_KINDS = {word: kind for kind, words in _EVENTS.items() for word in words.split()}
_LONGEST_NAME = 200

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Entry:
    """One row of a timetable or of a plan."""

    place: str
    kind: str
    units: Train
    train: str
    track: str
    tasks: str = ""
    seconds: int = 0
    time: str = ""
    """As shown: the clock, and the date if the timetable spans a day or more."""

    @property
    def composition(self) -> str:
        return "+".join(self.units)

    def __str__(self) -> str:
        train = f"train {self.train} ({self.composition})" if self.train else self.composition
        return f"the {self.kind} of {train} at {self.time}"


@dataclass(frozen=True)
class Timetable:
    entries: tuple[Entry, ...]
    """Arrivals and departures, in order of time."""
    standing: tuple[Entry, ...]

    def night(self, yard: Yard) -> Night:
        standing: dict[str, Train] = dict.fromkeys(yard.names, ())
        for entry in (*self.standing, *self.entries):
            with at(entry.place):
                yard.train_length(entry.units)
        for entry in self.standing:
            if (track := yard.track_named(entry.track)) not in standing:
                cause = f"the yard has no track '{track}'" if track else "its Track is missing"
                raise InputError(f"{entry.place}: a standing train needs a track, and {cause}")
            standing[track] += entry.units
            if yard.train_length(standing[track]) > yard.capacities[yard.names.index(track)]:
                raise InputError(f"{entry.place}: more stands on track {track} than it can hold")
        events = tuple(Event(entry.kind == "arrival", entry.units) for entry in self.entries)
        return Night(yard, events, tuple(standing.values()))

    def events_before(self, written: str) -> int:
        """How many events come before a time. Without a date, it is the one nearest the night."""
        with at("--now"):
            now = parse_moment(written)
        first, last = self.entries[0].seconds, self.entries[-1].seconds
        if now.dates and first > 2 * DAY:
            options = [day.toordinal() * DAY + now.clock for day in now.dates if day]
        elif last - first < DAY:
            options = [(first // DAY + days) * DAY + now.clock % DAY for days in (-1, 0, 1)]
        else:
            raise InputError("--now: the timetable spans more than a day, so give the date too")
        moment = min(options, key=lambda option: abs(option - (first + last) / 2))
        return sum(entry.seconds < moment for entry in self.entries)


@contextmanager
def at(place: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def read_timetable(path: Path, *, with_tasks: bool = False) -> Timetable:
    rows = read_table(path, COLUMNS, MOST_EVENTS)
    timetable = timetable_of(rows, path)
    seen = set()
    for entry in timetable.entries:
        if (key := (entry.train, entry.kind, entry.seconds)) in seen and entry.train:
            raise InputError(f"{entry.place}: {entry} is listed twice; join coupled units with +")
        seen.add(key)
    tasked = next((row for row in rows if row.cells.get("tasks", "").strip("-")), None)
    if tasked and not with_tasks:
        logger.warning("%s: tasks are not planned on a yard of dead-end tracks", tasked.place)
    return timetable


def timetable_of(rows: Sequence[Row], path: Path, *, in_order: bool = False) -> Timetable:
    """`in_order` is for plans: their rows are known to be in order of time."""
    entries = list(map(_entry, rows))
    standing = tuple(entry for entry in entries if entry.kind == "standing")
    timed = [
        (row, entry) for row, entry in zip(rows, entries, strict=True) if entry.kind != "standing"
    ]
    if not timed:
        raise InputError(f"{path}: holds no arrival or departure")
    events, moments = [entry for _, entry in timed], _moments([row for row, _ in timed])

    def in_stock(times: Sequence[int]) -> bool:
        stock = Counter(unit for entry in standing for unit in entry.units)
        for _, entry in sorted(zip(times, events, strict=True), key=lambda pair: pair[0]):
            (stock.update if entry.kind == "arrival" else stock.subtract)(entry.units)
            if any(stock[unit] < 0 for unit in entry.units):
                return False
        return True

    if in_order and not any(moment.dates for moment in moments):
        times, dated = (
            [moments[0].clock + (it.clock - moments[0].clock) % DAY for it in moments],
            False,
        )
    else:
        times, dated = place_in_time(moments, [entry.place for entry in events], in_stock)
    with_dates = dated and max(times) - min(times) >= DAY
    # Zones only order the rows, which matters when the clocks go back.
    zones = (
        [moment.zone or 0 for moment in moments]
        if all(m.zone is not None for m in moments)
        else None
    )
    order = sorted(range(len(times)), key=lambda row: times[row] - (zones[row] if zones else 0))

    def placed(row: int) -> Entry:
        day = f"{date.fromordinal(times[row] // DAY)} " if with_dates else ""
        return replace(events[row], seconds=times[row], time=day + clock_text(times[row]))

    return Timetable(tuple(map(placed, order)), standing)


def _entry(row: Row) -> Entry:
    cells = row.cells
    with at(row.place):
        if not (kind := _KINDS.get(cells["event"].casefold().rstrip("."))):
            found = (
                f"'{cells['event']:.40}' is not an event"
                if cells["event"]
                else "the Event is missing"
            )
            raise InputError(f"{found}; write arrival, departure or standing")
        if len(train := cells.get("train", "")) > _LONGEST_NAME:
            raise InputError(
                f"the train's name is longer than the limit of {_LONGEST_NAME} characters"
            )
        units = _units(cells["type"], kind)
        return Entry(row.place, kind, units, train, cells.get("track", ""), cells.get("tasks", ""))


def _units(written: str, kind: str) -> Train:
    if not written:
        raise InputError("the Type is missing")
    units: list[str] = []
    for part in re.split(r"[+&/,\uff0b]", written):
        several = re.fullmatch(r" *([1-9]) ?[x\u00d7*] ?(\D.*)", part, re.IGNORECASE)
        units += [unit_type(several[2])] * int(several[1]) if several else [unit_type(part)]
    if len(units) > MOST_UNITS_COUPLED and kind != "standing":
        raise InputError(f"more than the limit of {MOST_UNITS_COUPLED} units in one train")
    return tuple(units)


def _moments(rows: Sequence[Row]) -> list[Moment]:
    serial, moments = any(is_serial(row.cells["time"]) for row in rows), []
    for place, cells in rows:
        with at(place):
            if not cells["time"]:
                raise InputError("the Time is missing")
            moment = parse_moment(cells["time"], serial=serial)
            moments.append(
                moment._replace(dates=parse_date(cells["date"])) if cells.get("date") else moment
            )
    return moments
