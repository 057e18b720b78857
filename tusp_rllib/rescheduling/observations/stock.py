"""Flatland's own tree, with four children per node, to compare with."""

from typing import TYPE_CHECKING, Any

import numpy as np
from gymnasium import spaces

from tusp_rllib.batch import Array, Observation
from tusp_rllib.rescheduling.model import BREAKDOWN_STEPS
from tusp_rllib.rescheduling.observations.base import FULL, Observer, in_bytes

if TYPE_CHECKING:
    from tusp_rllib.rescheduling.simulator import Simulator

_FEATURES, _DISTANCES = 12, 7


class StockTree(Observer):
    def boxes(self) -> dict[str, spaces.Box]:
        return {"features": in_bytes((4**self.depth - 1) // 3, _FEATURES)}

    def in_flatland(self) -> Any:
        from flatland.envs.observations import TreeObsForRailEnv
        from flatland.envs.predictions import ShortestPathPredictorForRailEnv

        # Flatland's depth does not count the root.
        return TreeObsForRailEnv(self.depth - 1, ShortestPathPredictorForRailEnv())

    def observe(
        self, simulator: "Simulator", worlds: Array, rows: Array, into: Observation
    ) -> None:
        for number, row in zip(worlds, rows, strict=True):
            world, tree = simulator.state.world[number], np.zeros(into["features"].shape[1:])
            _flatten(simulator.stages[number].env.obs_dict[row - world["first"]], 0, tree)
            trains = world["count"]
            highest = [*[2 * world["radius"]] * _DISTANCES, trains, trains, BREAKDOWN_STEPS[1], 1]
            into["features"][row] = np.ceil(FULL * np.clip(tree / [*highest, trains], 0, 1))


def _flatten(node: Any, slot: int, tree: Array) -> None:
    if hasattr(node, "childs"):  # A branch that does not exist is minus infinity.
        tree[slot] = node[:_FEATURES]
        for side, child in enumerate(node.childs.values()):
            _flatten(child, 4 * slot + 1 + side, tree)
