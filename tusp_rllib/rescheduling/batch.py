"""Many worlds at once: the batch that training, evaluation and the env all use."""

from collections.abc import Callable, Sequence
from itertools import cycle, islice
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from tusp_rllib.batch import MASK, Actor, Array, Step, empty_step, take
from tusp_rllib.errors import InputError
from tusp_rllib.rescheduling.graph import NONE
from tusp_rllib.rescheduling.model import Ending, Episode, Rules
from tusp_rllib.rescheduling.observations import Moment, Observer
from tusp_rllib.rescheduling.scores import ending_of
from tusp_rllib.rescheduling.simulator.state import ARRIVED, TIMED_OUT, Room, new_state
from tusp_rllib.rescheduling.simulator.stepping import choose, play, prepare_actions

if TYPE_CHECKING:
    from tusp_rllib.rescheduling.flatland.railenv import Stage

_ROWS_AT_ONCE = 2000


class Game(NamedTuple):
    """How episodes are played."""

    rules: Rules
    observer: Observer
    in_flatland: bool
    """Flatland moves the trains, and not our compiled copy of its rules."""


class Dealer(NamedTuple):
    """Gives the episodes of one kind of world."""

    trains: int
    deal: Callable[[], Episode]


class Simulator:
    """A batch of worlds. In each, one train decides at a time.

    The worlds take the `dealers` in turn, as far as the rows reach.
    """

    def __init__(self, dealers: Sequence[Dealer], rows: int, room: Room, game: Game) -> None:
        self._dealers = dealers
        self._room = room
        self._game = game
        self._step = empty_step(game.observer.space(), rows)
        self.stages: dict[int, Stage] = {}

    def reset(self, *, plays: int = 1, endless: bool = True) -> Step:
        """See `Batch.reset`."""
        block = len(self._step.reward) // plays
        counts = np.resize([dealer.trains for dealer in self._dealers], block)
        counts = counts[counts.cumsum() <= block]
        if not counts.size:
            least = self._dealers[0].trains * plays
            raise InputError(f"envs: each train takes one, so there must be at least {least}")
        self.state = new_state(
            first_rows=(block * np.arange(plays)[:, None] + counts.cumsum() - counts).ravel(),
            train_counts=np.tile(counts, plays),
            mask=self._step.observation[MASK],
            room=self._room,
        )
        self._endless = endless
        dealers = list(islice(cycle(self._dealers), len(counts)))
        self._dealer_of_world = dealers * plays
        for index, episode in enumerate([dealer.deal() for dealer in dealers] * plays):
            self._load(index, episode)
        return self._advance()

    def step(self, actions: Array) -> Step:
        """Take the choices of the deciding rows, and play on to each world's next decision."""
        state = self.state
        if actions.shape != state.trains.shape:
            raise ValueError(f"expected {len(state.trains)} actions, got {actions.shape}")
        state.trains["reward"] = 0
        state.trains["ended"] = False
        choose(state, self._game.rules, actions.astype(np.int64))
        # Only now, since the step in which a world ends must show its last observations.
        for index in np.flatnonzero(state.worlds["over"] & self._endless):
            self._load(index, self._dealer_of_world[index].deal())
        return self._advance()

    def _load(self, index: int, episode: Episode) -> None:
        self.state.load(index, episode)
        if self._game.in_flatland:
            from tusp_rllib.rescheduling.flatland.railenv import Stage

            self.stages[index] = Stage(episode, self._game.observer.flatland_builder())

    def _advance(self) -> Step:
        if self._game.in_flatland:
            for index in self.stages:
                self._play_in_flatland(index)
        else:
            play(self.state, self._game.rules)
        self._note_outcomes()
        self._observe()
        return self._step

    def _play_in_flatland(self, index: int) -> None:
        state = self.state
        trains = state.trains[state.rows(index)]
        moved = False
        while not state.worlds["over"][index]:
            if not prepare_actions(state, self._game.rules, index, moved):
                return
            self.stages[index].step(trains)
            moved = True

    def _note_outcomes(self) -> None:
        step = self._step
        trains = self.state.trains
        turns = self.state.worlds["turn"]
        step.reward[:] = trains["reward"]
        step.deciding[:] = False
        step.deciding[(self.state.worlds["first_row"] + turns)[turns != NONE]] = True
        timed_out = trains["ended"] & (trains["status"] == TIMED_OUT)
        # A timetable's horizon is a real end, at which all is paid.
        rows = np.flatnonzero(timed_out)
        is_real_end = (
            self.state.worlds["timetabled"][self._worlds_of(rows)] | self._game.rules.deadline
        )
        step.truncated[:] = False
        step.truncated[rows[~is_real_end]] = True
        step.terminated[:] = trains["ended"] & ~step.truncated
        step.solved[:] = trains["ended"] & (trains["status"] == ARRIVED)

    def _worlds_of(self, rows: Array) -> Array:
        return self.state.worlds["first_row"].searchsorted(rows, "right") - 1

    def _observe(self) -> None:
        rows = np.flatnonzero(self._step.deciding | self._step.truncated)
        moment = Moment(
            state=self.state,
            rows=rows,
            worlds=self._worlds_of(rows),
            flatland_trees={index: stage.env.obs_dict for index, stage in self.stages.items()},
        )
        self._game.observer.observe(moment, self._step.observation)


def simulator_for(episodes: Sequence[Episode], game: Game) -> Simulator:
    """A simulator with one world for each of these episodes."""
    dealers = [Dealer(len(episode.starts), cycle([episode]).__next__) for episode in episodes]
    rows = sum(dealer.trains for dealer in dealers)
    return Simulator(dealers, rows, Room.for_episodes(episodes), game)


def finish(simulator: Simulator, actor: Actor) -> list[Ending]:
    """Play each of a simulator's worlds from its start to its end."""
    step = simulator.reset(endless=False)
    actions = np.zeros(len(step.deciding), np.int64)
    while step.deciding.any():
        rows = np.flatnonzero(step.deciding)
        actions[rows] = actor(take(step.observation, rows))
        step = simulator.step(actions)
    return [ending_of(simulator.state, index) for index in range(len(simulator.state.worlds))]


def play_episodes(episodes: Sequence[Episode], actor: Actor, game: Game) -> list[Ending]:
    """Play each episode once. The actor sees only the observations."""
    at_once = max(1, _ROWS_AT_ONCE // max(len(episode.starts) for episode in episodes))
    endings = []
    for first in range(0, len(episodes), at_once):
        endings += finish(simulator_for(episodes[first : first + at_once], game), actor)
    return endings
