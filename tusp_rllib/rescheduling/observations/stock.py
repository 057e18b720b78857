"""Flatland's own tree, with four children per node, to compare with."""

from typing import Any

import numpy as np
from gymnasium import spaces

from tusp_rllib.batch import Array, Observation
from tusp_rllib.rescheduling.model import LONGEST_REPAIR
from tusp_rllib.rescheduling.observations.base import FULL, Moment, Observer, in_bytes

FEATURES = {
    "dist_own_target_encountered": "cells",
    "dist_other_target_encountered": "cells",
    "dist_other_agent_encountered": "cells",
    "dist_potential_conflict": "cells",
    "dist_unusable_switch": "cells",
    "dist_to_next_branch": "cells",
    "dist_min_to_target": "cells",
    "num_agents_same_direction": "trains",
    "num_agents_opposite_direction": "trains",
    "num_agents_malfunctioning": "steps",
    "speed_min_fractional": "speed",
    "num_agents_ready_to_depart": "trains",
}
"""Flatland's names for the features of a node, each with what it measures."""


class StockTree(Observer):
    """`features` holds the tree's nodes, level by level."""

    def boxes(self) -> dict[str, spaces.Box]:
        return {"features": in_bytes((4**self.depth - 1) // 3, len(FEATURES))}

    def flatland_builder(self) -> Any:
        from flatland.envs.observations import TreeObsForRailEnv
        from flatland.envs.predictions import ShortestPathPredictorForRailEnv

        # Flatland's depth does not count the root.
        return TreeObsForRailEnv(self.depth - 1, ShortestPathPredictorForRailEnv())

    def observe(self, moment: Moment, into: Observation) -> None:
        for index, row in zip(moment.worlds, moment.rows, strict=True):
            common = moment.state.worlds[index]
            tree = np.zeros(into["features"].shape[1:])
            _flatten(moment.flatland_trees[index][row - common["first_row"]], 0, tree)
            highest = {
                "cells": 2 * common["radius"],
                "trains": common["train_count"],
                "steps": LONGEST_REPAIR,
                "speed": 1,
            }
            shares = tree / [highest[measure] for measure in FEATURES.values()]
            into["features"][row] = np.ceil(FULL * np.clip(shares, 0, 1))


def _flatten(node: Any, slot: int, tree: Array) -> None:
    if not hasattr(node, "childs"):  # A branch that does not exist is minus infinity.
        return
    tree[slot] = [getattr(node, feature) for feature in FEATURES]
    for side, child in enumerate(node.childs.values()):
        _flatten(child, 4 * slot + 1 + side, tree)
