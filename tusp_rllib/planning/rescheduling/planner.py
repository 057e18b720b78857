"""The planner of one episode. It plans at the start, and again when delays have cost enough."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from tusp_rllib.batch import Array, Score
from tusp_rllib.errors import InputError
from tusp_rllib.planning.rescheduling.improving import improve, new_group
from tusp_rllib.planning.rescheduling.plan import new_plan
from tusp_rllib.planning.rescheduling.routing import new_search
from tusp_rllib.planning.rescheduling.running import OFF_PLAN, follow, give_actions
from tusp_rllib.rescheduling.checker import drive
from tusp_rllib.rescheduling.flatland.mirror import copy_trains
from tusp_rllib.rescheduling.graph import NONE
from tusp_rllib.rescheduling.model import STOP, Episode
from tusp_rllib.rescheduling.scores import score_endings
from tusp_rllib.rescheduling.simulator.state import ACTIVE, lone_state

_WORK_PER_TRAIN = 200_000
"""For the first plan. All later searches together get as much again."""
_MOST_WORK = 30_000_000
_MOST_EFFORT = 1000
_REPLAN_SHARE = 0.1
"""Of the work that is left."""
_REPLAN_AT_COST = 3
_FIRST_HEAT = 4.0
_REPLAN_HEAT = 0.5


def checked_effort(effort: float) -> float:
    """Raise an InputError for an effort that is no usable factor."""
    if not 0 <= effort <= _MOST_EFFORT:
        raise InputError(f"effort: must be from 0 to {_MOST_EFFORT}, not {effort}")
    return effort


class Planner:
    """A `Pilot`. `effort` scales its search, which is counted in work, so that runs repeat."""

    def __init__(self, episode: Episode, effort: float = 1.0) -> None:
        self._rails = episode.rails
        self.state = lone_state(episode, mask=np.zeros((len(episode.starts), STOP + 1), bool))
        self.plan = new_plan(self.state)
        self._search = new_search(self.state)
        self._group = new_group(self.plan)
        usual_work = min(_WORK_PER_TRAIN * len(episode.starts), _MOST_WORK)
        self._first_work = self._work_left = int(checked_effort(effort) * usual_work)
        self._has_planned = False
        self._added_cost = 0.0

    def __call__(self, env: Any) -> Array:
        copy_trains(env, self._rails, self.state.trains)
        return self.dispatch(env._elapsed_steps)

    def dispatch(self, now: int) -> Array:
        """The actions for the next step, once the trains' records show the step `now`."""
        self.state.worlds["now"] = now
        added = follow(self.state, self.plan)
        if not self._has_planned:
            self._improve(self._order(), self._first_work, _FIRST_HEAT)
            self._has_planned = True
        elif added == OFF_PLAN:
            self._replan(self._order())
        else:
            self._added_cost += added
            if self._added_cost >= _REPLAN_AT_COST:
                self._replan(order=np.zeros(0, np.int64))
        give_actions(self.state, self.plan)
        return self.state.trains["action"]

    def _order(self) -> Array:
        """Trains on the map go first, then fast ones, then those that are due soon."""
        trains = self.state.trains
        order = np.lexsort((trains["due"], trains["period"], trains["node"] == NONE))
        return order[trains["status"][order] == ACTIVE]

    def _replan(self, order: Array) -> None:
        self._work_left -= self._improve(order, int(_REPLAN_SHARE * self._work_left), _REPLAN_HEAT)
        self._added_cost = 0.0

    def _improve(self, order: Array, work: int, heat: float) -> int:
        """Gives the work done."""
        before = int(self._search.tally["work"][0])
        improve(self.state, self.plan, self._search, self._group, order, work, heat)
        return int(self._search.tally["work"][0]) - before


def score_planner(episodes: Sequence[Episode]) -> Score:
    """The reference that a study shows beside its learners."""
    from tusp_rllib.rescheduling.flatland.railenv import rail_env

    endings = []
    for episode in episodes:
        scored = episode.timetable is not None
        endings.append(drive(rail_env(episode, scored=scored), Planner(episode), scored=scored))
    return score_endings([episode.name for episode in episodes], endings)


def references(episodes: Sequence[Episode], solved: Sequence[bool]) -> dict[str, Score]:
    """The planner, for a study."""
    return {"planner": score_planner(episodes)}
