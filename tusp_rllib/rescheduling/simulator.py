"""Many worlds at once: the batch that training, evaluation and the env all use."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from tusp_rllib.batch import MASK, Actor, Array, Step, empty_step, take
from tusp_rllib.errors import InputError
from tusp_rllib.rescheduling.graph import NONE
from tusp_rllib.rescheduling.model import Ending, Episode
from tusp_rllib.rescheduling.observations import Observer
from tusp_rllib.rescheduling.rules import Rules, choose, orders, play
from tusp_rllib.rescheduling.state import ARRIVED, LATE, new_state

if TYPE_CHECKING:
    from tusp_rllib.rescheduling.railenv import Stage

_ROWS_AT_ONCE = 2000


class Game(NamedTuple):
    rules: Rules
    observer: Observer
    in_flatland: bool
    """Flatland moves the trains, and not our compiled copy of its rules."""


class Simulator:
    """Worlds have `sizes` trains in turn, as far as the rows reach. In each, one decides at a time.

    `deal` gives an episode for a number of trains, on a map of at most `nodes` nodes.
    """

    def __init__(
        self,
        deal: Callable[[int], Episode],
        sizes: Sequence[int],
        rows: int,
        nodes: int,
        game: Game,
    ) -> None:
        self._deal, self._sizes, self._nodes, self._game = deal, sizes, nodes, game
        self._step = empty_step(game.observer.space(), rows)
        self.stages: dict[int, Stage] = {}
        self.watch: Callable[[Array], None] = lambda trains: None
        """Is shown a world's trains after each step in Flatland."""

    def reset(self, *, plays: int = 1, endless: bool = True) -> Step:
        block = len(self._step.reward) // plays
        counts = np.resize(self._sizes, block)
        if not (counts := counts[counts.cumsum() <= block]).size:
            least = self._sizes[0] * plays
            raise InputError(f"envs: each train takes one, so there must be at least {least}")
        firsts = (block * np.arange(plays)[:, None] + counts.cumsum() - counts).ravel()
        mask = self._step.observation[MASK]
        self.state = new_state(firsts, np.tile(counts, plays), mask, self._nodes)
        self._endless = endless
        for number, episode in enumerate([self._deal(int(count)) for count in counts] * plays):
            self._load(number, episode)
        return self._advance()

    def step(self, actions: Array) -> Step:
        state = self.state
        if actions.shape != state.trains.shape:
            raise ValueError(f"expected {len(state.trains)} actions, got {actions.shape}")
        state.trains["reward"], state.trains["ended"] = 0, False
        choose(state, self._game.rules, actions.astype(np.int64))
        # Only now, since the step in which a world ends must show its last observations.
        for number in np.flatnonzero(state.world["over"] & self._endless):
            self._load(number, self._deal(int(state.world["count"][number])))
        return self._advance()

    def _load(self, number: int, episode: Episode) -> None:
        self.state.load(number, episode)
        if self._game.in_flatland:
            from tusp_rllib.rescheduling.railenv import Stage

            self.stages[number] = Stage(episode, self._game.observer.in_flatland())

    def _advance(self) -> Step:
        state, step, rules = self.state, self._step, self._game.rules
        if not self._game.in_flatland:
            play(state, rules)
        for number, stage in self.stages.items():
            trains, moved = state.trains[state.rows(number)], False
            while not state.world["over"][number] and orders(state, rules, number, moved):
                stage.step(trains)
                self.watch(trains)
                moved = True
        ended, status, world = state.trains["ended"], state.trains["status"], state.world
        step.reward[:], step.deciding[:] = state.trains["reward"], False
        step.deciding[(world["first"] + world["turn"])[world["turn"] != NONE]] = True
        step.truncated[:] = ended & (status == LATE) & (not rules.deadline)
        step.terminated[:], step.solved[:] = ended & ~step.truncated, ended & (status == ARRIVED)
        rows = np.flatnonzero(step.deciding | step.truncated)
        worlds = world["first"].searchsorted(rows, "right") - 1
        self._game.observer.observe(self, worlds, rows, step.observation)
        return step


def simulator_for(episodes: Sequence[Episode], game: Game) -> Simulator:
    waiting, sizes = iter(episodes), [len(episode.starts) for episode in episodes]
    nodes = max(len(episode.rails.nodes) for episode in episodes)
    return Simulator(lambda _: next(waiting), sizes, sum(sizes), nodes, game)


def finish(simulator: Simulator, actor: Actor) -> list[Ending]:
    step = simulator.reset(endless=False)
    actions = np.zeros(len(step.deciding), np.int64)
    while (rows := np.flatnonzero(step.deciding)).size:
        actions[rows] = actor(take(step.observation, rows))
        step = simulator.step(actions)
    return [simulator.state.ending(number) for number in range(len(simulator.state.world))]


def play_episodes(episodes: Sequence[Episode], actor: Actor, game: Game) -> list[Ending]:
    """Once each. The actor sees only the observations."""
    at_once = max(1, _ROWS_AT_ONCE // max(len(episode.starts) for episode in episodes))
    parts = (episodes[first : first + at_once] for first in range(0, len(episodes), at_once))
    return [ending for part in parts for ending in finish(simulator_for(part, game), actor)]
