"""A TORS location as a yard."""

import logging
from dataclasses import replace

from tusp_rllib.formats.tors.fields import Fields
from tusp_rllib.servicing.model import Facility, Part, PartKind, Yard
from tusp_rllib.servicing.yards import millimetres, sound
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
_FACILITY_KEYS = "id type relatedTrackParts taskTypes simultaneousUsageCount timeWindow"

logger = logging.getLogger(__name__)


def yard_of(location: Fields) -> Yard:
    location.refuse_slips(_LOCATION_KEYS.split())
    if not (listed := location.children("trackParts")):
        location.fail("trackParts", "is missing or empty, so this is not a TORS location")
    location.schema  # noqa: B018
    if location.whole("movementConstant"):
        logger.warning("%s: movementConstant is not added to moves", location.place)
    # The solver's dialect says nothing of electrification, and means that all is wired.
    wired = not any("isElectrified" in part for part in listed)
    yard = Yard(
        tuple(_part(part, wired) for part in listed if part.text("type") != "Building"),
        tuple(map(_facility, location.children("facilities"))),
        location.whole("movementTrackCoefficient", Yard.track_seconds, most=100_000),
        location.whole("movementSwitchCoefficient", Yard.switch_seconds, most=100_000),
    )
    return replace(yard, entry=_entry(sound(yard, location.place)))


def _part(fields: Fields, wired: bool) -> Part:
    fields.refuse_slips(_PART_KEYS.split())
    if (kind := fields.text("type") or "RailRoad") not in _KINDS:
        fields.fail("type", unknown("type", kind, _KINDS))
    length = millimetres(fields.number("length", most=100_000)) * (kind == "RailRoad")
    return Part(
        fields.id("id"),
        fields.text("name") or str(fields.id("id")),
        _KINDS[kind],
        fields.ids("aSide"),
        fields.ids("bSide"),
        length,
        fields.flag("parkingAllowed") and length > 0,
        fields.flag("sawMovementAllowed") and length > 0,
        fields.flag("isElectrified", wired) or not length,
    )


def _facility(fields: Fields) -> Facility:
    fields.refuse_slips(_FACILITY_KEYS.split())
    window = fields.child("timeWindow")
    return Facility(
        fields.id("id"),
        fields.text("type") or f"facility {fields.id('id')}",
        fields.ids("relatedTrackParts"),
        tuple(task.task_name for task in fields.children("taskTypes")),
        fields.whole("simultaneousUsageCount"),
        (window.whole("start"), window.whole("end", most=2**53)) if window.values else None,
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
