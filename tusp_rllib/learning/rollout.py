"""Playing a batch with a network, and recording it as experience."""

import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from tusp_rllib.batch import Array, Batch, Observation, take
from tusp_rllib.learning.experience import END, OPEN, Experience, concatenate
from tusp_rllib.learning.tally import Tally


class Choice(NamedTuple):
    action: Array
    scores: Array
    value: Array


Chooser = Callable[[Observation], Choice]
_NO_ENTRY = -1


class Rollout:
    """Only decisions are recorded. One whose outcome is still open starts the next experience."""

    def __init__(self, batch: Batch) -> None:
        self._batch = batch
        self._sums = Tally().sums
        self._last_returns = np.zeros(0)
        self._restart(plays=1, endless=True)

    def play_steps(self, steps: int, choose: Chooser) -> Experience:
        """Go on until there are `steps` decisions per row, on average."""
        goal = self._entries + steps * len(self._latest)
        while self._entries + len(self._latest) <= goal:
            self._advance(choose)
        return self._hand_over()

    def play_episodes(self, plays: int, choose: Chooser) -> Experience:
        """Play new episodes to their end, `plays` times each."""
        self._restart(plays=plays, endless=False)
        self._advance(choose)
        while self._step.deciding.any():
            self._advance(choose)
        self._close(np.flatnonzero(self._latest != _NO_ENTRY), END)
        return self._hand_over()

    def take_tally(self) -> Tally:
        tally, self._sums = Tally(self._sums), Tally().sums
        if episodes := int(tally.sums["episodes"]):
            tally.returns.append((episodes, float(self._last_returns.mean())))
        return tally

    def _restart(self, *, plays: int, endless: bool) -> None:
        self._step = self._batch.reset(plays=plays, endless=endless)
        rows = len(self._step.deciding)
        self._latest = np.full(rows, _NO_ENTRY)
        self._earned, self._returns = np.zeros(rows, np.float32), np.zeros(rows)
        self._entries = 0
        self._observations: list[Observation] = []
        self._choices: list[tuple[Array, ...]] = []
        self._links: list[tuple[Array, Array, Array]] = []

    def _advance(self, choose: Chooser) -> None:
        began = time.process_time()
        actions = self._decide(choose)
        decided = time.process_time()
        step = self._step = self._batch.step(actions)
        self._earned += step.reward
        self._returns += step.reward
        if (ended := np.flatnonzero(step.terminated | step.truncated)).size:
            self._close(ended[step.terminated[ended]], END)
            self._sums["episodes"] += ended.size
            self._sums["solved"] += int(step.solved[ended].sum())
            self._sums["return"] += float(self._returns[ended].sum())
            self._last_returns = np.append(self._last_returns, self._returns[ended])[-100:]
            self._returns[ended] = 0
        self._sums["infer_seconds"] += decided - began
        self._sums["simulate_seconds"] += time.process_time() - decided

    def _decide(self, choose: Chooser) -> Array:
        step, actions = self._step, np.zeros(len(self._latest), np.int64)
        if (rows := np.flatnonzero(step.deciding | step.truncated)).size:
            observation = take(step.observation, rows)
            choice = choose(observation)
            actions[rows] = choice.action
            entries = np.arange(self._entries, self._entries + rows.size)
            self._close(rows, entries)
            self._latest[rows] = np.where(step.deciding[rows], entries, _NO_ENTRY)
            self._entries += rows.size
            self._observations.append(observation)
            self._choices.append((*choice, rows))
            self._sums["env_steps"] += int(step.deciding.sum())
        return actions

    def _close(self, rows: Array, successor: Array | int) -> None:
        self._links.append((self._latest[rows], np.full(len(rows), successor), self._earned[rows]))
        self._latest[rows], self._earned[rows] = _NO_ENTRY, 0

    def _hand_over(self) -> Experience:
        observation = concatenate(self._observations)
        choices = [np.concatenate(column) for column in zip(*self._choices, strict=True)]
        entry, after, earned = (np.concatenate(column) for column in zip(*self._links, strict=True))
        real = entry != _NO_ENTRY
        reward, successor = np.zeros(self._entries, np.float32), np.full(self._entries, OPEN)
        reward[entry[real]], successor[entry[real]] = earned[real], after[real]

        waiting = np.flatnonzero(self._latest != _NO_ENTRY)
        carried = self._latest[waiting]
        self._observations = [take(observation, carried)]
        self._choices = [tuple(column[carried] for column in choices)]
        self._latest[waiting], self._entries, self._links = (
            np.arange(waiting.size),
            waiting.size,
            [],
        )
        action, scores, value, row = choices
        return Experience(observation, action, scores, value, row, reward, successor)
