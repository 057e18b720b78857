"""Envs that importing this module registers."""

import gymnasium
import numpy as np
from gymnasium import spaces


class Corridor(gymnasium.Env):
    """Action 5 stays, 6 goes on, and 7 is never allowed. The third cell is the goal."""

    action_space = spaces.Discrete(3, start=5)

    def __init__(self, mask_in="info", mask=(1, 1, 0), goal=3):
        self.mask_in = mask_in
        self.mask = np.int8(mask)
        self.goal = goal
        self.observation_space = spaces.Discrete(4)
        if mask_in == "observation":
            boxes = {"cell": spaces.Discrete(4), "action_mask": spaces.MultiBinary(3)}
            self.observation_space = spaces.Dict(boxes)

    def reset(self, *, seed=None, options=None):
        super().reset(seed=seed)
        self.cell = 0
        return self.shown()

    def step(self, action):
        assert action in (5, 6)
        self.cell += action - 5
        observation, info = self.shown()
        arrived = self.cell == self.goal
        return observation, -1.0, arrived, False, info | {"is_success": arrived}

    def shown(self):
        if self.mask_in == "observation":
            return {"cell": self.cell, "action_mask": self.mask}, {}
        return self.cell, {"action_mask": self.mask}


gymnasium.register("Corridor-v0", Corridor)
