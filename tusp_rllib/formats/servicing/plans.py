"""Reading back a plan for a yard with routes: our JSON, a TORS plan or a sheet."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from tusp_rllib.formats.plans import VERSION
from tusp_rllib.formats.servicing.clock import Clock
from tusp_rllib.formats.servicing.plan_sheets import read_plan_sheet
from tusp_rllib.formats.tors.fields import is_json, read_object
from tusp_rllib.formats.tors.plans import actions_of
from tusp_rllib.servicing.model import Action, Night
from tusp_rllib.versions import check_version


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


def read_plan(path: Path, night: Night, clock: Clock) -> StoredPlan:
    """The plan in a file, whose units and parts are those of `night`."""
    if not is_json(path):
        places, actions = read_plan_sheet(path, night, clock)
        return StoredPlan(source=str(path), actions=actions, places=places, steps=None)
    document = read_object(path)
    check_version(document.values.get("version"), VERSION, path)
    placed = actions_of(document, night)
    steps = tuple(step.values for step in document.children("steps"))
    return StoredPlan(
        source=str(path),
        actions=tuple(action for _, action in placed),
        places=tuple(place for place, _ in placed),
        steps=steps if "steps" in document else None,
    )
