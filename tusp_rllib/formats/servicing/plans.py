"""Reading back a plan for a yard with routes: our JSON, a TORS plan or a sheet."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from tusp_rllib.errors import at
from tusp_rllib.formats.files import read_text
from tusp_rllib.formats.servicing.clock import Clock
from tusp_rllib.formats.servicing.migration import has_whole_reversals, version_of
from tusp_rllib.formats.servicing.plan_sheets import read_plan_sheet
from tusp_rllib.formats.servicing.terms import VERSION, Closing, Terms
from tusp_rllib.formats.timetable.times import parse_moment
from tusp_rllib.formats.tors.fields import MOST_MEGABYTES, Fields, is_json, object_of
from tusp_rllib.formats.tors.plans import actions_of
from tusp_rllib.servicing.checker.judge import departures_in_order, with_staff
from tusp_rllib.servicing.model import Action, Night


@dataclass(frozen=True)
class StoredPlan:
    """A plan as its file has it, which may or may not keep the rules."""

    source: str
    """The file's name, for messages."""
    actions: tuple[Action, ...]
    places: tuple[str, ...]
    """Where in the file each action stands."""
    steps: tuple[dict[str, Any], ...] | None
    """The same plan in a planner's words, if the file has them beside its actions."""
    terms: Terms
    trains: dict[frozenset[str], str]
    """The name of each arrival, by its units, as far as the file says."""
    is_tors2: bool = False


def read_plan(path: Path, night: Night, clock: Clock, *, as_wishes: bool = False) -> StoredPlan:
    """The plan in a file. `as_wishes`, it may be of another night, or half edited."""
    steps = None
    is_tors2 = False
    if is_json(path):
        text = read_text(path, MOST_MEGABYTES)
        document = object_of(text, path)
        is_tors2 = "schemaVersion" in document
        placed = actions_of(document, night)
        rows = [step.values for step in document.children("steps")]
        steps = tuple(rows) if "steps" in document else None
        terms = _terms(
            document, version_of(document, text, night, [action for _, action in placed])
        )
        if as_wishes and rows and placed and clock.calendar:
            with at(f"{path}: steps"):
                shift = _shift(rows[0], placed[0][1], clock)
            placed = [
                (place, replace(a, start=a.start + shift, end=a.end + shift)) for place, a in placed
            ]
    else:
        placed, rows, beside = read_plan_sheet(path, night, clock, as_wishes=as_wishes)
        terms = _terms(Fields(beside, str(path)), VERSION)
    actions: Sequence[Action] = [action for _, action in placed]
    order = departures_in_order(night, actions)
    actions = [actions[index] for index in order]
    if not any(action.by for action in actions):  # TORS files name no staff.
        actions = with_staff(night, actions)
    arrivals = (
        row for row in rows if row.get("event") == "arrival" and isinstance(row.get("ids"), list)
    )
    return StoredPlan(
        source=str(path),
        actions=tuple(actions),
        places=tuple(placed[index][0] for index in order),
        steps=steps,
        terms=terms,
        is_tors2=is_tors2,
        trains={frozenset(map(str, row["ids"])): str(row.get("train", "")) for row in arrivals},
    )


def _shift(step: dict[str, Any], action: Action, clock: Clock) -> int:
    """A night's seconds count from its first event, which may since have moved."""
    return clock.second_near(str(step.get("time", "")), action.start) - action.start


def _terms(record: Fields, version: int) -> Terms:
    now = record.text("now")
    with at(f"{record.place}: now"):
        moment = parse_moment(now) if now else None
    closures = tuple(map(Closing.parse, record.texts("closures")))
    return Terms(
        version=version,
        skip_optional=record.flag("skip_optional"),
        closures=closures or tuple(Closing(track, moment) for track in record.texts("closed")),
        now=moment,
        failed=record.texts("failed"),
        reverses_when_free=has_whole_reversals(record),
    )
