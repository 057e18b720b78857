"""A problem from outside, and parts that are not what they should be."""

import numpy as np
import torch
from gymnasium import spaces

from tusp_rllib.parts import MASK, Judgement, Network, Problem, Score, empty_step, with_mask


class Guessing(Problem):
    """One decision: name the card that is shown."""

    cards: int = 3

    def observation_space(self):
        return with_mask({"features": spaces.Box(0, 1, (self.cards,))}, self.cards)

    def batch(self, size, rng):
        return Dealer(self, size, rng)

    def episodes(self, count, rng):
        return rng.integers(self.cards, size=count).tolist()

    def score(self, actor, episodes, *, thorough=False):
        shown = np.eye(self.cards, dtype=np.float32)[episodes]
        solved = actor({"features": shown, MASK: np.ones(shown.shape, bool)}) == episodes
        return Score(metrics={"solve_rate": solved.mean()}, solved=solved.tolist())

    def network_defaults(self):
        return {"kind": "dense"}


class Dealer:
    def __init__(self, problem, size, rng):
        self.state = empty_step(problem.observation_space(), size)
        self.state.observation[MASK][:] = True
        self.cards = np.eye(problem.cards)
        self.rng = rng

    def reset(self, *, plays=1, endless=True):
        self.endless = endless
        self.state.deciding[:] = True
        return self.deal(plays)

    def deal(self, plays=1):
        drawn = self.rng.integers(len(self.cards), size=len(self.state.reward) // plays)
        self.shown = np.tile(drawn, plays)
        self.state.observation["features"][:] = self.cards[self.shown]
        return self.state

    def step(self, actions):
        self.state.reward[:] = self.state.solved[:] = actions == self.shown
        self.state.terminated[:] = True
        self.state.deciding[:] = self.endless
        return self.deal()


class Unfinished(Problem):
    pass


class Misshapen(Network):
    def __init__(self, space, settings):
        super().__init__()

    def forward(self, observation):
        return Judgement(scores=observation[MASK].float(), value=torch.zeros(3, 1))
