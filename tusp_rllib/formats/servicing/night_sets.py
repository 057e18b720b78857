"""The lines of a set of nights for yards with routes. A night may bring its own yard."""

from dataclasses import asdict
from typing import Any

from tusp_rllib.formats.tors.export import scenario_record
from tusp_rllib.servicing.model import Facility, LateArrival, News, Night, Part, Yard
from tusp_rllib.servicing.yard.description import VERSION


def night_record(night: Night, *, with_yard: bool) -> dict[str, Any]:
    """A TORS scenario. Its `yard`, if any, holds what a yard's own file would."""
    record = scenario_record(night)
    if night.news:
        record["news"] = [_news_record(item) for item in night.news]
    return record | {"yard": _yard_document(night.yard)} if with_yard else record


def _news_record(item: News) -> dict[str, Any]:
    if isinstance(item, LateArrival):
        return asdict(item)
    return {"unit": item.unit, "task": item.task, "duration": item.seconds}


def _yard_document(yard: Yard) -> dict[str, Any]:
    gateways = {}
    for track, end in yard.other_entries:
        [outside] = _names(yard, yard.part[track].neighbours(end))
        gateways[yard.part[track].name] = outside
    as_worked = {
        "move_seconds": yard.move_seconds,
        "task_order": list(yard.task_order),
        "ready_minutes": yard.ready_seconds / 60,
        "walking_minutes": yard.walking_seconds / 60,
    }
    return {key: value for key, value in as_worked.items() if value} | {
        "version": VERSION,
        "entry": [] if yard.entry is None else _names(yard, (yard.entry,)),
        "gateways": gateways,
        "track_seconds": yard.track_seconds,
        "switch_seconds": yard.switch_seconds,
        "one_move_at_a_time": yard.one_move_at_a_time,
        "facilities": {each.name: _facility_entry(yard, each) for each in yard.facilities},
        "parts": {part.name: _part_entry(yard, part) for part in yard.parts},
    }


def _names(yard: Yard, parts: tuple[int, ...]) -> list[str]:
    return [yard.part[part].name for part in parts]


def _facility_entry(yard: Yard, facility: Facility) -> dict[str, Any]:
    return {
        "id": facility.id,
        "tracks": _names(yard, facility.tracks),
        "tasks": list(facility.tasks),
        "places": facility.places,
        "window": facility.window,
        "side_by_side": facility.side_by_side,
    }


def _part_entry(yard: Yard, part: Part) -> dict[str, Any]:
    entry = {"id": part.id, "kind": part.kind, "a": _names(yard, part.a), "b": _names(yard, part.b)}
    if not part.is_track:
        return entry
    return (
        entry
        | {
            "length": part.length / 1000,
            "parking": part.parking,
            "reversing": part.reversing,
            "electrified": part.electrified,
        }
        | ({} if part.one_way is None else {"one_way": "ab"[part.one_way]})
    )
