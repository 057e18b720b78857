"""From the simulator's log to a checked plan.

An entry is: kind, start, end, track, the number of units, the units, details, and NONE. The details
are a move's links from last to first, a task's facility and kind, a split's cut, or the units that
a combine adds.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from tusp_rllib.kernels.records import NONE
from tusp_rllib.servicing.checker.judge import first_violation, with_staff
from tusp_rllib.servicing.model import Action, ActionKind, Night, Plan
from tusp_rllib.servicing.simulator.state import (
    ARRIVE,
    COMBINE,
    DEPART,
    EXIT,
    MOVE,
    SPLIT,
    TASK,
    State,
)
from tusp_rllib.servicing.simulator.stepping import ACTIONS_PER_UNIT
from tusp_rllib.servicing.yard.layout import link_parts

_ACTION_KINDS: dict[int, ActionKind] = {
    MOVE: "move",
    DEPART: "move",
    TASK: "task",
    SPLIT: "split",
    COMBINE: "combine",
    ARRIVE: "arrival",
    EXIT: "departure",
}
_HEAD = 5
"""The numbers that every entry starts with."""


class _Entry(NamedTuple):
    kind: int
    start: int
    end: int
    track: int
    units: list[int]
    details: list[int]


def log_size(nights: Sequence[Night]) -> int:
    """Ample for entries of usual length. A plan that is cut short fails the checker."""
    return 8 * ACTIONS_PER_UNIT * (1 + max(len(night.units) for night in nights))


def plan_of(night: Night, states: State, row: int) -> Plan:
    """What was done in a row. It counts as solved only if the checker agrees."""
    log = states.log[row, : states.night[row]["logged"]].tolist()
    logged = (_action(night, entry) for entry in _entries(log))
    actions = with_staff(night, sorted(logged, key=lambda action: action.start))
    solved = bool(states.night[row]["solved"]) and not first_violation(night, actions)
    return Plan(solved=solved, actions=actions)


def _entries(log: list[int]) -> Iterator[_Entry]:
    head = 0
    while True:
        body = head + _HEAD
        try:
            close = log.index(NONE, body)
        except ValueError:  # The log ends here, perhaps within an entry.
            return
        kind, start, end, track, size = log[head:body]
        yield _Entry(
            kind=kind,
            start=start,
            end=end,
            track=track,
            units=log[body : body + size],
            details=log[body + size : close],
        )
        head = close + 1


def _action(night: Night, entry: _Entry) -> Action:
    yard = night.yard
    names = list(night.units)
    units = tuple(names[unit] for unit in entry.units)
    action = Action(
        kind=_ACTION_KINDS[entry.kind],
        start=entry.start,
        end=entry.end,
        units=units,
        track=yard.tracks[entry.track].id,
    )
    if action.kind == "move":
        parts = link_parts(yard)
        route = tuple(part for link in reversed(entry.details) for part in parts[link])
        return replace(action, route=route)
    if action.kind == "task":
        facility, task = entry.details
        return replace(action, task=yard.tasks[task], facility=yard.facilities[facility].id)
    if action.kind == "split":
        (cut,) = entry.details
        return replace(action, parts=(units[:cut], units[cut:]))
    if action.kind == "combine":
        added = tuple(names[unit] for unit in entry.details)
        return replace(action, units=units + added, parts=(units, added))
    return action
