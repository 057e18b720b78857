"""From the simulator's log to a checked plan.

An entry is: kind, start, end, track, the number of units, the units, details, and NONE. The details
are a move's links from last to first, a task's facility and kind, or the units that a combine adds.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from tusp_rllib.servicing import state as kinds
from tusp_rllib.servicing.checker import first_violation
from tusp_rllib.servicing.layout import lay_out
from tusp_rllib.servicing.model import Action, ActionKind, Night, Plan
from tusp_rllib.servicing.rules import ACTIONS_PER_UNIT
from tusp_rllib.servicing.state import NONE, State

_NAMES: dict[int, ActionKind] = {
    kinds.MOVE: "move",
    kinds.DEPART: "move",
    kinds.TASK: "task",
    kinds.SPLIT: "split",
    kinds.COMBINE: "combine",
    kinds.ARRIVE: "arrival",
    kinds.EXIT: "departure",
}


def log_size(nights: Sequence[Night]) -> int:
    """Ample for entries of usual length. A plan that is cut short fails the checker."""
    return 8 * ACTIONS_PER_UNIT * (1 + max(len(night.units) for night in nights))


def plan_of(night: Night, state: State, row: int) -> Plan:
    log = state.log[row, : state.night[row]["logged"]].tolist()
    actions = tuple(sorted(_actions(night, log), key=lambda action: action.start))
    return Plan(bool(state.night[row]["solved"]) and not first_violation(night, actions), actions)


def _actions(night: Night, log: list[int]) -> Iterator[Action]:
    yard, names, paths, at = night.yard, list(night.units), lay_out(night.yard)[1], 0
    while True:
        try:
            kind, start, end, track, size = log[at : at + 5]
            close = log.index(NONE, at + 5)
        except ValueError:
            return
        units = tuple(names[unit] for unit in log[at + 5 : at + 5 + size])
        details, at = log[at + 5 + size : close], close + 1
        action = Action(_NAMES[kind], start, end, units, yard.tracks[track].id)
        if action.kind == "move":
            action = replace(action, route=tuple(p for link in details[::-1] for p in paths[link]))
        elif action.kind == "task":
            facility, task = details
            action = replace(action, task=yard.tasks[task], facility=yard.facilities[facility].id)
        elif action.kind == "split":
            action = replace(action, parts=(units[:-1], units[-1:]))
        elif action.kind == "combine":
            added = tuple(names[unit] for unit in details)
            action = replace(action, units=units + added, parts=(units, added))
        yield action
