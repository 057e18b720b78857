"""Plans replayed in the simulator, as the observations and choices that a policy can learn from."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from tusp_rllib.batch import MASK, Array, Observation, take
from tusp_rllib.kernels.records import NONE, Record
from tusp_rllib.servicing.batch import simulator_for
from tusp_rllib.servicing.model import Action, Night
from tusp_rllib.servicing.simulator.observations import Observer
from tusp_rllib.servicing.simulator.options.shared import Rules
from tusp_rllib.servicing.simulator.state import COMBINE, DEPART, MOVE, SPLIT, TASK, WAIT, State

_OPTION_KINDS = {"move": (MOVE, DEPART), "task": (TASK,), "split": (SPLIT,), "combine": (COMBINE,)}


class Lessons(NamedTuple):
    """A row for each real choice in the nights that the replay solved."""

    observation: Observation
    actions: Array
    solved: Array
    """Per night. The simulator offers less than a plan may do, so a replay can fail."""


def lessons_from(
    nights: Sequence[Night],
    plans: Sequence[Sequence[Action]],
    rules: Rules,
    observer: type[Observer],
) -> Lessons:
    """Do what each plan does, in its order and as early as can be. Action i must be option i."""
    simulator = simulator_for(nights, rules._replace(skip_forced=False), observer)
    followers = [_Follower(night, plan) for night, plan in zip(nights, plans, strict=True)]
    step = simulator.reset(endless=False)
    observations = []
    choices = []
    rows = []
    while step.deciding.any():
        actions = np.full(len(nights), NONE)
        for row in np.flatnonzero(step.deciding):
            state = State(*(column[row] for column in simulator.state))
            actions[row] = followers[row].choose(state)
        choosing = np.flatnonzero(step.observation[MASK].sum(1) > 1)
        observations.append(take(step.observation, choosing))
        choices.append(actions[choosing])
        rows.append(choosing)
        step = simulator.step(actions)

    solved = simulator.state.night["solved"]
    nothing = take(step.observation, np.arange(0))
    kept = solved[np.concatenate([np.arange(0), *rows])]
    return Lessons(
        observation={
            key: np.concatenate([each[key] for each in (nothing, *observations)])[kept]
            for key in nothing
        },
        actions=np.concatenate([np.arange(0), *choices])[kept],
        solved=solved,
    )


class _Follower:
    """Finds the options that do what one plan does."""

    def __init__(self, night: Night, plan: Sequence[Action]) -> None:
        self._yard = night.yard
        self._index_of = {unit: index for index, unit in enumerate(night.units)}
        own = (action for action in plan if action.kind in _OPTION_KINDS)
        self._pending = sorted(own, key=lambda action: action.start)

    def choose(self, state: State) -> int:
        """An option; NONE to give up."""
        options = state.options[: state.night["options"]]
        self._pending = [action for action in self._pending if not self._is_done(state, action)]
        for action in self._unblocked():
            for index in np.flatnonzero(np.isin(options["kind"], _OPTION_KINDS[action.kind])):
                if self._does(state, options[index], action):
                    self._pending.remove(action)
                    return int(index)
        # Where the simulator insists on a task, it does no harm to have it done early.
        for kind in (WAIT, TASK):
            if kind in options["kind"]:
                return int(np.argmax(options["kind"] == kind))
        return NONE

    def _is_done(self, state: State, action: Action) -> bool:
        if action.kind != "task":
            return False
        units = [self._index_of[unit] for unit in action.units]
        return not state.work[units, self._yard.tasks.index(action.task)].any()

    def _unblocked(self) -> Iterator[Action]:
        """The actions that no earlier one comes before, for their units or their parts."""
        units: set[str] = set()
        parts: set[int] = set()
        for action in self._pending:
            own_parts = {action.track, *action.route} if action.route else set()
            if units.isdisjoint(action.units) and parts.isdisjoint(own_parts):
                yield action
            units.update(action.units)
            parts.update(own_parts)

    def _does(self, state: State, option: Record, action: Action) -> bool:
        goal = self._yard.tracks[option["track"]]
        if goal.id != (action.route[-1] if action.route else action.track):
            return False
        slot = option["train"]
        members = state.members[slot, : state.trains[slot]["size"]].tolist()
        units = action.parts[0] if action.kind == "combine" else action.units
        if sorted(members) != sorted(self._index_of[unit] for unit in units):
            return False
        if action.kind == "task":
            return bool(self._yard.tasks[option["task"]] == action.task)
        if action.kind == "split":
            return bool(option["cut"] == len(action.parts[0]))
        if action.kind == "move" and state.tracks[option["track"]]["trains"]:
            came_from = (action.track, *action.route)[-2]
            return bool(option["entry"] == goal.end_at(came_from))
        return True
