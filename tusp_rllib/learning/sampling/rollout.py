"""Playing a batch with a network, and recording it as experience."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from tusp_rllib.batch import MASK, Array, Batch, Observation, take
from tusp_rllib.cpu_time import cpu_seconds
from tusp_rllib.learning.sampling.experience import END, OPEN, Experience
from tusp_rllib.learning.sampling.tally import Tally

_NO_ENTRY = -1
_RECENT_EPISODES = 100


class Choice(NamedTuple):
    """Per row, the action that was taken and what the network said."""

    action: Array
    scores: Array
    value: Array


Chooser = Callable[[Observation], Choice]
Guesser = Callable[[Array], Array]
"""Gives an action for each row of a mask, without asking the network."""


class _Decisions(NamedTuple):
    """Entries of an experience, without their observations and before their outcome is known."""

    action: Array
    scores: Array
    value: Array
    row: Array


class _Observations:
    """Those of one experience. They are large, so each is copied only once."""

    def __init__(self, like: Observation, room: int) -> None:
        self._columns = self._empty(like, room)
        self._room = room
        self._count = 0

    def add(self, observation: Observation, rows: Array) -> Observation:
        """Store these rows, and give them."""
        first = self._count
        self._count += len(rows)
        if self._count > self._room:
            self._room = 2 * self._count
            full = self._columns
            self._columns = self._empty(full, self._room)
            for key, column in full.items():
                self._columns[key][:first] = column[:first]
        added = take(self._columns, slice(first, self._count))
        for key, column in added.items():
            # In its default mode, numpy would copy by way of a buffer.
            observation[key].take(rows, axis=0, out=column, mode="clip")
        return added

    def stored(self) -> Observation:
        return take(self._columns, slice(self._count))

    @staticmethod
    def _empty(like: Observation, rows: int) -> Observation:
        return {key: np.empty((rows, *each.shape[1:]), each.dtype) for key, each in like.items()}


class _Outcomes(NamedTuple):
    """What followed on some entries."""

    entry: Array
    successor: Array
    reward: Array


class Rollout:
    """Only decisions are recorded. One whose outcome is still open starts the next experience.

    With `guess`, a refused try is recorded as an ending, and `guess` makes the next try.
    """

    def __init__(self, batch: Batch, guess: Guesser | None = None) -> None:
        self._batch = batch
        self._guess = guess
        self._tally = Tally()
        self._recent_returns = np.zeros(0)
        self._room = 0
        """For so many entries, to judge by the last experience."""
        self._restart(plays=1, endless=True)

    def play_steps(self, steps: int, choose: Chooser) -> Experience:
        """Go on until there are `steps` decisions per row, on average."""
        goal = self._entries + steps * self._rows
        while self._entries + self._rows <= goal:
            self._advance(choose)
        return self._hand_over()

    def play_episodes(self, plays: int, choose: Chooser) -> Experience:
        """Play new episodes to their end, `plays` times each."""
        self._restart(plays=plays, endless=False)
        self._advance(choose)
        while self._step.deciding.any():
            self._advance(choose)
        self._close(np.flatnonzero(self._open_entry != _NO_ENTRY), END)
        return self._hand_over()

    def take_tally(self) -> Tally:
        """What was counted since the last call."""
        tally = self._tally
        self._tally = Tally()
        episodes = int(tally.sums["episodes"])
        if episodes:
            tally.returns.append((episodes, float(self._recent_returns.mean())))
        return tally

    def _restart(self, *, plays: int, endless: bool) -> None:
        self._step = self._batch.reset(plays=plays, endless=endless)
        self._rows = len(self._step.deciding)
        # Per row: its latest decision, what it earned since, and what its episode has earned.
        self._open_entry = np.full(self._rows, _NO_ENTRY)
        self._earned = np.zeros(self._rows, np.float32)
        self._returns = np.zeros(self._rows)
        self._observations = _Observations(self._step.observation, self._room)
        self._entries = 0
        self._decisions: list[_Decisions] = []
        self._outcomes: list[_Outcomes] = []

    def _advance(self, choose: Chooser) -> None:
        began = cpu_seconds()
        actions = self._decide(choose)
        decided = cpu_seconds()
        self._step = self._batch.step(actions)
        self._earned += self._step.reward
        self._returns += self._step.reward
        ended = np.flatnonzero(self._step.terminated | self._step.truncated)
        if ended.size:
            self._end_episodes(ended)
        self._tally.sums["infer_seconds"] += decided - began
        self._tally.sums["simulate_seconds"] += cpu_seconds() - decided

    def _decide(self, choose: Chooser) -> Array:
        step = self._step
        actions = np.zeros(self._rows, np.int64)
        # A truncated row gets an entry too, which stays open and serves to bootstrap from.
        rows = np.flatnonzero(step.deciding | step.truncated)
        if not rows.size:
            return actions
        observation = self._observations.add(step.observation, rows)
        choice = choose(observation)
        if self._guess and step.mistakes is not None:
            retrying = step.mistakes[rows] > 0
            self._close(rows[retrying], END)
            choice.action[retrying] = self._guess(observation[MASK][retrying])
        actions[rows] = choice.action
        entries = np.arange(self._entries, self._entries + rows.size)
        self._close(rows, entries)
        self._open_entry[rows] = np.where(step.deciding[rows], entries, _NO_ENTRY)
        self._entries += rows.size
        self._decisions.append(_Decisions(row=rows, **choice._asdict()))
        self._tally.sums["env_steps"] += int(step.deciding.sum())
        return actions

    def _end_episodes(self, rows: Array) -> None:
        self._close(rows[self._step.terminated[rows]], END)
        returns = self._returns[rows]
        self._returns[rows] = 0
        self._recent_returns = np.append(self._recent_returns, returns)[-_RECENT_EPISODES:]
        self._tally.sums["episodes"] += rows.size
        self._tally.sums["solved"] += int(self._step.solved[rows].sum())
        self._tally.sums["return"] += float(returns.sum())

    def _close(self, rows: Array, successor: Array | int) -> None:
        """Note what followed on the open entries of these rows."""
        outcomes = _Outcomes(
            entry=self._open_entry[rows],
            successor=np.full(len(rows), successor),
            reward=self._earned[rows],
        )
        self._outcomes.append(outcomes)
        self._open_entry[rows] = _NO_ENTRY
        self._earned[rows] = 0

    def _hand_over(self) -> Experience:
        decisions = _Decisions(*map(np.concatenate, zip(*self._decisions, strict=True)))
        observation = self._observations.stored()
        outcomes = _Outcomes(*map(np.concatenate, zip(*self._outcomes, strict=True)))
        real = outcomes.entry != _NO_ENTRY
        reward = np.zeros(self._entries, np.float32)
        reward[outcomes.entry[real]] = outcomes.reward[real]
        successor = np.full(self._entries, OPEN)
        successor[outcomes.entry[real]] = outcomes.successor[real]
        self._carry_over(decisions, observation)
        return Experience(observation, **decisions._asdict(), reward=reward, successor=successor)

    def _carry_over(self, decisions: _Decisions, observation: Observation) -> None:
        """Begin the next experience with the entries that are still open."""
        waiting = np.flatnonzero(self._open_entry != _NO_ENTRY)
        entries = self._open_entry[waiting]
        self._decisions = [_Decisions(*(column[entries] for column in decisions))]
        self._room = self._entries + self._entries // 8
        self._observations = _Observations(observation, self._room)
        self._observations.add(observation, entries)
        self._outcomes = []
        self._open_entry[waiting] = np.arange(waiting.size)
        self._entries = waiting.size
