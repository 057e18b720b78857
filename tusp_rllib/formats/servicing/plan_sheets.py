"""A plan for a yard with routes, read back from a sheet that someone may have edited.

A sheet names tracks, so routes and facilities follow from the yard. Our workbooks keep the
planner's own choice in a hidden column, which counts while it fits the row.
"""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, get_args

from tusp_rllib.errors import InputError, at
from tusp_rllib.formats.files import read_bytes
from tusp_rllib.formats.limits import TABLE_MEGABYTES
from tusp_rllib.formats.plans import record_beside
from tusp_rllib.formats.servicing.clock import COUNTED_ON, Clock
from tusp_rllib.formats.servicing.ways import Route, quickest_route
from tusp_rllib.formats.spreadsheets.tables import Row, find_tables, only_table
from tusp_rllib.formats.timetable.columns import PLAN_COLUMNS
from tusp_rllib.formats.timetable.times import DAY, HOUR, parse_moment
from tusp_rllib.formats.words import folded, parted, track_meant, unquoted
from tusp_rllib.servicing.model import Action, ActionKind, Night, Yard
from tusp_rllib.settings import unknown

# Units says which train it is, so Type is not read.
_COLUMNS = replace(PLAN_COLUMNS, layouts=[("time", "event", "units", "track")], own={"type": ""})


class ImpossibleRowError(InputError):
    """The row can be read, but asks for what the yard does not have."""


def hidden_parts(action: Action) -> str:
    """What the hidden column holds for an action."""
    return " ".join(map(str, action.route if action.facility is None else [action.facility]))


def read_plan_sheet(
    path: Path, night: Night, clock: Clock, *, as_wishes: bool
) -> tuple[list[tuple[str, Action]], list[dict[str, Any]], dict[str, Any]]:
    """Each row's place and action, in order of start; the rows as steps; and the settings."""
    table = only_table(find_tables(read_bytes(path, TABLE_MEGABYTES), path, _COLUMNS))
    rows = table.rows()
    actions: list[Action] = []
    for row in rows:
        with at(row.place):
            actions.append(_action(row, night, clock, actions, as_wishes))
    steps = [
        {"event": action.kind, "ids": list(action.units), "train": row.cells.get("train", "")}
        for row, action in zip(rows, actions, strict=True)
    ]
    placed = sorted(
        zip((row.place for row in rows), actions, strict=True), key=lambda pair: pair[1].start
    )
    return placed, steps, record_beside(table, rows)


def _action(
    row: Row, night: Night, clock: Clock, earlier: Sequence[Action], as_wishes: bool
) -> Action:
    cells = dict.fromkeys(_COLUMNS.spellings, "") | row.cells
    kinds = {kind: kind for kind in get_args(ActionKind)}
    if folded(cells["event"]) not in kinds:
        raise InputError(unknown("event", cells["event"], kinds))
    if not cells["units"] or not cells["time"]:
        raise InputError(f"the {'Time is' if cells['units'] else 'Units are'} missing")
    start = _second(cells["time"], night, clock, near=earlier[-1].start if earlier else None)
    action = Action(
        kind=kinds[folded(cells["event"])],
        start=start,
        end=_second(cells["until"], night, clock, near=start) if cells["until"] else start,
        units=_units(cells["units"]),
        track=_track(night.yard, cells["track"]),
        by=tuple(parted(cells["by"], ",")),
    )
    hidden = tuple(map(int, re.findall(r"[0-9]{1,18}", cells["parts"])))
    if action.kind == "move" and as_wishes:
        with suppress(ImpossibleRowError):
            return replace(action, route=_route(night.yard, action.track, cells, hidden))
        cells["detail"] = ""  # Whoever changes a road need not know the way to it.
    if action.kind == "move":
        return replace(action, route=_route(night.yard, action.track, cells, hidden))
    if action.kind == "task":
        return _at_a_facility(action, night.yard, cells["detail"], hidden, earlier)
    if action.kind in ("split", "combine"):
        return replace(action, parts=_halves(cells["detail"]))
    return action


def _second(written: str, night: Night, clock: Clock, near: int | None) -> int:
    """A time without a date is on the day that puts it nearest to the row before."""
    if clock.counts_on and (counted := COUNTED_ON.fullmatch(written)):
        hours, minutes, seconds = (int(part or 0) for part in counted.groups())
        return hours * HOUR + minutes * 60 + seconds - clock.zero
    moment = parse_moment(written)
    says_more = moment.dates or moment.zone is not None or not 0 <= moment.clock < DAY
    if says_more or near is None:
        return clock.second_of(moment, night)
    later_by = (moment.clock - clock.zero - near) % DAY
    # Nothing may happen for most of a day, while a row is seldom far out of order.
    is_earlier = later_by > DAY - 6 * HOUR and near + later_by - DAY >= -HOUR
    return near + later_by - (DAY if is_earlier else 0)


def _track(yard: Yard, written: str) -> int:
    ids = {track.name: track.id for track in yard.tracks}
    name = track_meant(written, ids)
    if name not in ids:
        raise ImpossibleRowError(f"the yard has no track '{written}'")
    return ids[name]


def _route(yard: Yard, origin: int, cells: dict[str, str], hidden: Route) -> Route:
    goal = _track(yard, cells["to"])
    listed = parted(re.sub(r"(?i)^via\b", "", cells["detail"]), ",", unquote=False)
    via = [_track(yard, unquoted(re.sub(r"(?i) ?\(reverse\)$", "", name))) for name in listed]
    if hidden and set(hidden) <= yard.part.keys():
        first = yard.part[hidden[0]]
        tracks = [part for part in hidden if yard.part[part].is_track]
        if origin in first.a + first.b and tracks == [*via, goal]:
            return hidden
    route = quickest_route(yard, origin, via, goal)
    if not route and not via:
        route = quickest_route(yard, origin, None, goal)
    if not route:
        hint = f" {cells['detail']}; correct the Detail, or empty it" if via else ""
        raise ImpossibleRowError(f"no route leads from {cells['track']} to {cells['to']}{hint}")
    return route


def _at_a_facility(
    action: Action, yard: Yard, written: str, hidden: Sequence[int], earlier: Sequence[Action]
) -> Action:
    """Of those that offer the task on its track: the planner's, or else one with a free place."""
    alike = [task for task in yard.tasks if folded(task) == folded(written)]
    task = written if written in alike else next(iter(alike), None)
    if task is None:
        raise ImpossibleRowError(unknown("task", written, yard.tasks))
    offering = [
        facility
        for facility in yard.facilities
        if task in facility.tasks and action.track in facility.tracks
    ]
    if not offering:
        raise ImpossibleRowError(f"track {yard.part[action.track].name} has no place for {task}")
    busy = [other.facility for other in earlier if other.end > action.start]
    facility = min(
        offering,
        key=lambda facility: (
            facility.id not in hidden,
            busy.count(facility.id) >= facility.places,
        ),
    )
    return replace(action, task=task, facility=facility.id)


def _halves(detail: str) -> tuple[tuple[str, ...], ...]:
    """The two trains that a split makes, or a combine joins."""
    halves = tuple(map(_units, parted(detail, "|", unquote=False)))
    if len(halves) != 2:
        raise InputError("the Detail must give the two trains, like 1+2 | 3")
    return halves


def _units(written: str) -> tuple[str, ...]:
    return tuple(parted(written, "+"))
