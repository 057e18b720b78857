"""A policy at the controls of a `RailEnv` that somebody else steps."""

from typing import Any

import numpy as np

from tusp_rllib.batch import MASK, Actor, Array, blank, take
from tusp_rllib.rescheduling.batch import Game
from tusp_rllib.rescheduling.flatland.mirror import copy_trains
from tusp_rllib.rescheduling.graph import NONE
from tusp_rllib.rescheduling.model import Episode
from tusp_rllib.rescheduling.observations import Moment
from tusp_rllib.rescheduling.simulator.state import lone_state
from tusp_rllib.rescheduling.simulator.stepping import choose, prepare_actions, restart


class PolicyPilot:
    """A `Pilot` that plays by the simulator's rules. It can take over at any step."""

    def __init__(self, episode: Episode, actor: Actor, game: Game) -> None:
        self._rails = episode.rails
        self._actor = actor
        self._game = game
        self._observation = blank(game.observer.space().spaces, len(episode.starts))
        self._state = lone_state(episode, self._observation[MASK])
        self._builder = game.observer.flatland_builder()

    def __call__(self, env: Any) -> Array:
        state = self._state
        rules = self._game.rules
        moved = env._elapsed_steps > 0
        if moved:
            self._catch_up(env)
        trees = self._flatland_trees(env)
        while not prepare_actions(state, rules, 0, moved) and not state.worlds["over"][0]:
            moved = False
            rows = state.worlds["turn"].astype(np.int64)
            moment = Moment(
                state=state, rows=rows, worlds=np.zeros_like(rows), flatland_trees=trees
            )
            self._game.observer.observe(moment, self._observation)
            [choice] = self._actor(take(self._observation, rows))
            choose(state, rules, np.full(len(state.trains), choice, np.int64))
        return state.trains["action"]

    def _catch_up(self, env: Any) -> None:
        state = self._state
        trains = state.trains
        before = trains["node"].copy()
        had_arrived = trains["arrival"] > 0
        copy_trains(env, self._rails, trains)
        claimed = trains["claim"] != NONE
        claimed_target = claimed & (state.to_go[np.arange(len(trains)), trains["claim"]] == 0)
        as_chosen = np.where(
            trains["arrival"] > 0,
            had_arrived | claimed_target,
            (trains["node"] == before) | (trains["node"] == trains["claim"]),
        )
        previous_step = env._elapsed_steps - 1
        if not as_chosen.all() or state.worlds["now"][0] != previous_step:
            state.worlds["now"] = previous_step
            restart(state, 0)

    def _flatland_trees(self, env: Any) -> dict[int, Any]:
        if self._builder is None:
            return {}
        if getattr(self._builder, "env", None) is not env:
            self._builder.reset(env)
        return {0: self._builder.get_many(env.get_agent_handles())}
