"""Reading back a plan for a yard with routes: our JSON, a TORS plan or a sheet."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from tusp_rllib.errors import at
from tusp_rllib.formats.files import read_text
from tusp_rllib.formats.servicing.clock import Clock
from tusp_rllib.formats.servicing.plan_sheets import read_plan_sheet
from tusp_rllib.formats.servicing.terms import VERSION, Terms
from tusp_rllib.formats.timetable.times import parse_moment
from tusp_rllib.formats.tors.fields import MOST_MEGABYTES, Fields, is_json, object_of
from tusp_rllib.formats.tors.plans import actions_of
from tusp_rllib.servicing.model import Action, Night
from tusp_rllib.versions import check_version

_AS_VERSION_1_WROTE = re.compile(
    r'{\r?\n  "actions": \[\r?\n    {"startTime": \d+, "endTime": \d+, "taskType": '
    r'|{"solved":true,"actions":\[{"startTime":\d+,"endTime":\d+,"taskType":'
)
"""A TORS plan and a line of `tusp evaluate --plans` named no version, so only their layout tells
them from other people's plans, which today's rules apply to."""


@dataclass(frozen=True)
class StoredPlan:
    """A plan as its file has it, which may or may not keep the rules."""

    source: str
    """The file's name, for messages."""
    actions: tuple[Action, ...]
    places: tuple[str, ...]
    """Where in the file each action stands."""
    steps: tuple[dict[str, Any], ...] | None
    """The same plan in a planner's words, if the file has them."""
    terms: Terms


def read_plan(path: Path, night: Night, clock: Clock) -> StoredPlan:
    """The plan in a file, whose units and parts are those of `night`."""
    if not is_json(path):
        places, actions, above = read_plan_sheet(path, night, clock)
        terms = _terms(Fields(above, str(path)), VERSION)
        return StoredPlan(source=str(path), actions=actions, places=places, steps=None, terms=terms)
    text = read_text(path, MOST_MEGABYTES)
    document = object_of(text, path)
    if "version" in document or "steps" in document or _AS_VERSION_1_WROTE.match(text):
        version = check_version(document.values.get("version"), VERSION, path)
    else:
        version = VERSION
    placed = actions_of(document, night)
    steps = tuple(step.values for step in document.children("steps"))
    return StoredPlan(
        source=str(path),
        actions=tuple(action for _, action in placed),
        places=tuple(place for place, _ in placed),
        steps=steps if "steps" in document else None,
        terms=_terms(document, version),
    )


def _terms(record: Fields, version: int) -> Terms:
    now = record.text("now")
    with at(f"{record.place}: now"):
        moment = parse_moment(now) if now else None
    return Terms(
        version=version,
        skip_optional=record.flag("skip_optional"),
        closed=record.texts("closed"),
        now=moment,
    )
