"""Replaying an old plan in the simulator, so that a search can go on from part of it."""

from collections.abc import Sequence

import numpy as np

from tusp_rllib.errors import InputError
from tusp_rllib.servicing import state as kinds
from tusp_rllib.servicing.model import Action, Night
from tusp_rllib.servicing.options import Rules
from tusp_rllib.servicing.simulator import Simulator

_KINDS = {
    "move": (kinds.MOVE, kinds.DEPART),
    "task": (kinds.TASK,),
    "split": (kinds.SPLIT,),
    "combine": (kinds.COMBINE,),
}
_UNGUIDED = Rules(foresight=False, prompt_tasks=False, skip_forced=False)


class PastError(InputError):
    def __init__(self, action: Action | None) -> None:
        super().__init__("the past does not fit the timetable")
        self.action = action


def follow(
    simulator: Simulator, night: Night, old: Sequence[Action], now: int | None, kept: float
) -> None:
    """Start every row with the past, and with up to the share `kept` of the later actions."""
    rules, simulator.rules = simulator.rules, _UNGUIDED
    simulator.reset(endless=False)
    own = sorted((action for action in old if action.kind in _KINDS), key=lambda it: it.start)
    past = [action for action in own if now is not None and action.start < now]
    for action in past:
        if not _repeat(simulator, night, action, exactly=True):
            raise PastError(action)
    if now is not None and not _wait(simulator, now) and not simulator.state.night[0]["solved"]:
        raise PastError(None)
    later, rows = own[len(past) :], np.arange(len(simulator.state.night))
    for action in later[: round(kept * len(later))]:
        before = simulator.state.select(rows[:1])
        if not _repeat(simulator, night, action, exactly=False):
            simulator.state.assign(rows, before, 0 * rows)
            break
    simulator.rules = rules
    _pause(simulator, simulator.state.night[0]["now"])


def _choose(simulator: Simulator, option: int) -> None:
    simulator.advance(np.full(len(simulator.state.night), option))


def _pause(simulator: Simulator, until: int) -> None:
    simulator.state.options["end"][:, 0] = until
    _choose(simulator, 0)


def _wait(simulator: Simulator, until: int) -> bool:
    night = simulator.state.night[0]
    while night["playing"] and night["now"] < until:
        _pause(simulator, min(until, night["wake"]))
    return bool(night["playing"])


def _repeat(simulator: Simulator, night: Night, action: Action, *, exactly: bool) -> bool:
    """At its old time; or, unless `exactly`, as soon after that as it is possible."""
    state, tracks, names = simulator.state, night.yard.tracks, list(night.units)
    units = sorted(action.parts[0] if action.kind == "combine" else action.units)
    goal, start = action.route[-1] if action.route else action.track, action.start
    while _wait(simulator, start):
        for index, option in enumerate(state.options[0, : state.night[0]["options"]]):
            if option["kind"] in _KINDS[action.kind] and tracks[option["track"]].id == goal:
                members = state.members[
                    0, option["train"], : state.trains[0, option["train"]]["size"]
                ]
                if sorted(names[unit] for unit in members) == units and _alike(
                    night, option, action
                ):
                    _choose(simulator, index)
                    return True
        if exactly:
            break
        start = state.night[0]["wake"]
    return False


def _alike(night: Night, option: np.void, action: Action) -> bool:
    if action.kind == "task":
        return night.yard.tasks[option["task"]] == action.task
    if action.kind == "move":
        before = (action.track, *action.route)[-2]
        return before in night.yard.part[action.route[-1]].neighbours(option["entry"])
    return True
