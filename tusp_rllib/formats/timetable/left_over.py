"""The trains that one night's plan leaves in the yard, as the next night's standing trains."""

from pathlib import Path

from tusp_rllib.errors import InputError, at
from tusp_rllib.formats.spreadsheets.tables import Row
from tusp_rllib.formats.timetable.rows import Draft, entry_of
from tusp_rllib.formats.timetable.unit_types import TypeNames
from tusp_rllib.formats.tors.fields import is_json, read_object


def left_by(plan: Path, types: TypeNames) -> list[Draft]:
    """From `left_in_yard` in a plan's JSON."""
    document = read_object(plan) if is_json(plan) else None
    if document is None or "left_in_yard" not in document:
        raise InputError(f"--after: {plan} does not say what is left; give a whole plan, as JSON")
    drafts = []
    for train in document.children("left_in_yard"):
        cells = {
            "type": "+".join(name.removesuffix(" (failed)") for name in train.texts("units")),
            "units": "+".join(number or "?" for number in train.texts("ids")),
            "track": train.text("track"),
        }
        with at(train.place):
            drafts.append(Draft(entry_of(Row(train.place, cells), "standing", types)))
    return drafts
