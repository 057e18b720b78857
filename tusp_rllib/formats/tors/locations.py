"""A TORS location as a yard."""

from dataclasses import replace

from tusp_rllib.assumptions import assume
from tusp_rllib.formats.tors.fields import Fields
from tusp_rllib.servicing.model import ALWAYS, FOREVER, Facility, Part, PartKind, Yard
from tusp_rllib.servicing.yard.description import millimetres, sound
from tusp_rllib.settings import unknown

_KINDS: dict[str, PartKind] = {
    "RailRoad": "track",
    "Switch": "switch",
    "EnglishSwitch": "slip",
    "HalfEnglishSwitch": "half_slip",
    "Intersection": "crossing",
    "Bumper": "bumper",
}
_LOCATION_KEYS = "trackParts facilities movementTrackCoefficient movementSwitchCoefficient"
_PART_KEYS = "id name type aSide bSide length parkingAllowed sawMovementAllowed isElectrified"
_FACILITY_KEYS = (
    "id type relatedTrackParts relatedTrackPartIDs taskTypes simultaneousUsageCount timeWindow"
)


def yard_of(location: Fields) -> Yard:
    """The yard of a location in any dialect."""
    location.refuse_misspelt(_LOCATION_KEYS.split())
    listed = location.children("trackParts")
    if not listed:
        location.fail("trackParts", "is missing or empty, so this is not a TORS location")
    location.read_schema_version()
    # The solver's dialect says nothing of electrification, and means that all is wired.
    all_wired = not any("isElectrified" in part for part in listed)
    yard = Yard(
        parts=tuple(_part(part, all_wired) for part in listed if part.text("type") != "Building"),
        facilities=tuple(map(_facility, location.children("facilities"))),
        track_seconds=location.whole("movementTrackCoefficient", Yard.track_seconds, 100_000),
        switch_seconds=location.whole("movementSwitchCoefficient", Yard.switch_seconds, 100_000),
        move_seconds=location.whole("movementConstant", most=100_000),
    )
    if not yard.track_seconds + yard.switch_seconds + yard.move_seconds:
        assume(f"{location.place}: both movement coefficients are 0, so moves take no time.")
    return replace(yard, entry=_entry(sound(yard, location.place)))


def _part(fields: Fields, all_wired: bool) -> Part:
    fields.refuse_misspelt(_PART_KEYS.split())
    kind = fields.text("type") or "RailRoad"
    if kind not in _KINDS:
        fields.fail("type", unknown("type", kind, _KINDS))
    metres = fields.number("length", most=100_000)
    length = millimetres(metres) if kind == "RailRoad" else 0
    is_joint = kind == "Switch" and len(fields.ids("aSide")) == len(fields.ids("bSide")) == 1
    return Part(
        id=fields.id("id"),
        name=fields.text("name") or str(fields.id("id")),
        kind="track" if is_joint else _KINDS[kind],
        a=fields.ids("aSide"),
        b=fields.ids("bSide"),
        length=length,
        parking=fields.flag("parkingAllowed") and kind == "RailRoad",
        reversing=fields.flag("sawMovementAllowed") and kind == "RailRoad",
        # Real files mark switches as unwired between tracks that are wired.
        electrified=fields.flag("isElectrified", all_wired) or not length,
    )


def _facility(fields: Fields) -> Facility:
    fields.refuse_misspelt(_FACILITY_KEYS.split())
    window = fields.child("timeWindow")
    opens, closes = window.whole("start"), window.whole("end", FOREVER, most=2**53)
    if closes < opens:
        window.fail("end", "it is before its start")
    if "simultaneousUsageCount" not in fields:
        assume(
            f"{fields.place}: for want of a simultaneousUsageCount, it serves one train at a time."
        )
    return Facility(
        id=fields.id("id"),
        name=fields.text("type") or f"facility {fields.id('id')}",
        tracks=fields.ids(fields.first("relatedTrackParts", "relatedTrackPartIDs")),
        tasks=tuple(task.task_name for task in fields.children("taskTypes")),
        places=fields.whole("simultaneousUsageCount", 1),
        windows=((opens, closes),) if window.values else ALWAYS,
    )


def _entry(yard: Yard) -> int | None:
    """A location names no entry. It is taken to be the one signal at the end of a track."""
    signals = [
        part.id
        for part in yard.parts
        if part.kind == "bumper"
        and part.name.lower().startswith(("sein", "signal"))
        and yard.part[(part.a + part.b)[0]].is_track
    ]
    return signals[0] if len(signals) == 1 else None
