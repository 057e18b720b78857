"""Many plays at once: the batch that training, evaluation, planning and the env all use."""

import math
import time
from collections.abc import Callable, Sequence
from copy import copy
from functools import partial
from typing import NamedTuple

import numpy as np

from tusp_rllib.batch import MASK, Actor, Array, Observation, Step, take
from tusp_rllib.depot.deciding.charting import chart_of, empty_desk, first_holders
from tusp_rllib.depot.deciding.desk import MOST_OPTIONS, PLAYING, SOLVED, Progress
from tusp_rllib.depot.deciding.features import (
    CONTEXT_FEATURES,
    OPTION_FEATURES,
    Glimpse,
    Sheet,
    Situation,
    Survey,
    Wish,
)
from tusp_rllib.depot.deciding.stepping import BEGIN, MATCH, advance
from tusp_rllib.depot.engine.journal import actions_of, journal_size
from tusp_rllib.depot.engine.packing import PackedNight
from tusp_rllib.depot.engine.scene import B
from tusp_rllib.depot.engine.steps import matching_of
from tusp_rllib.kernels.random import random_state
from tusp_rllib.kernels.records import dtype_of
from tusp_rllib.kernels.threads import share_out
from tusp_rllib.servicing.model import Action

_ROWS_AT_ONCE = 256
_MOST_STEPS_PER_UNIT = 16
_MARK_EVERY = 2
_LEAST_BACK = 6
"""In marks."""
_MOST_RETRIES = 3


def blank_observation(rows: int) -> Observation:
    """For the kernel to write into."""
    return {
        "options": np.zeros((rows, MOST_OPTIONS, len(OPTION_FEATURES)), np.int8),
        "context": np.zeros((rows, len(CONTEXT_FEATURES)), np.float32),
        MASK: np.zeros((rows, MOST_OPTIONS), bool),
    }


def _sheet(observation: Observation, row: int) -> Sheet:
    def parts(numbers: Array, head: type) -> tuple[Array, Array, Array]:
        """Views of it as three kinds of record."""
        bounds = np.cumsum([len(head._fields), len(Survey._fields)])  # type: ignore[attr-defined]
        pieces = zip(np.split(numbers, bounds), (head, Survey, Glimpse), strict=True)
        own, survey, glimpses = (piece.view(dtype_of(kind)) for piece, kind in pieces)
        return own, survey, glimpses

    context = observation["context"][row]
    option = np.zeros(len(OPTION_FEATURES), np.float32)
    own = observation["options"][row], observation[MASK][row]
    return Sheet(*own, context, *parts(context, Situation), option, *parts(option, Wish))


class Opening:
    """A night that is ready to be played, any number of times."""

    def __init__(self, packed: PackedNight) -> None:
        self.packed = packed
        self.chart = chart_of(packed)
        self.words = packed.first_state().words
        self.marks: Sequence[Array] = ()
        """Of an earlier play, if this goes on from the last of them."""
        self.journal = np.zeros(0, np.int32)
        """That play's."""
        self.retried = 0
        self.pairs: Array | None = None
        """Its first matching. None if the units cannot fill the departures."""
        if (holder := first_holders(packed.scene)) is not None:
            progress = np.zeros(1, dtype_of(Progress))
            play = Play(self, progress, _spare_sheet())
            for own, first in zip(
                play.desk.matching, matching_of(holder, len(packed.units)), strict=True
            ):
                own[:] = first
            play.advance(MATCH)
            self.pairs = play.desk.pairs


def _spare_sheet() -> Sheet:
    return _sheet(blank_observation(1), 0)


class Play:
    """One play of a night. It writes into a row of its batch."""

    _kernel: Callable[..., None] | None = None

    def __init__(
        self,
        opening: Opening,
        progress: Array,
        sheet: Sheet,
        *,
        recorded: bool = False,
        lives: int = 0,
    ) -> None:
        packed = opening.packed
        self.opening = opening
        self.marks = list(opening.marks)
        """Copies of its memory at earlier decisions."""
        self.state = packed.empty_state()
        self.state.words[:] = opening.words
        size = journal_size(packed, _MOST_STEPS_PER_UNIT * len(packed.units)) if recorded else 0
        self._journaled = self.state._replace(journal=np.zeros(size, np.int32))
        self.desk = empty_desk(packed.scene, len(opening.words), progress)
        progress[0] = Progress(busy=packed.now, lives=lives)
        if opening.pairs is not None:
            self.desk.pairs[:] = opening.pairs
        desk = self.desk
        changing = (self.state.words, desk.pairs, desk.shunts, desk.layouts, progress)
        self._memory = [each.view(np.uint8) for each in (*changing, self._journaled.journal[:1])]
        if self.marks:
            self._journaled.journal[:] = opening.journal
            bounds = np.cumsum([len(each) for each in self._memory[:-1]])
            for own, kept in zip(self._memory, np.split(self.marks[-1], bounds), strict=True):
                own[:] = kept
        self._arguments = (
            packed.scene,
            opening.chart,
            self.desk,
            self.state,
            self._journaled,
            sheet,
            random_state(0),
        )
        if Play._kernel is None:
            Play._kernel = advance.typed_as(*self._arguments, BEGIN)  # type: ignore[attr-defined]
        self._advance = Play._kernel

    def advance(self, action: int) -> None:
        """Carry out an option, and play on to the next decision."""
        self._advance(*self._arguments, action)

    def begin(self) -> None:
        """Play up to the first decision."""
        # No option has this index, so a night that cannot be matched is lost at once.
        self.advance(MOST_OPTIONS if self.opening.pairs is None else BEGIN)

    def mark(self) -> None:
        """Remember this decision, unless a rule has been broken on the way to it."""
        if not self.desk.progress[0]["forced"]:
            self.marks.append(np.concatenate(self._memory))

    def again(self, rng: np.random.Generator) -> Opening:
        """The night from one of its marks. Most losses have their cause shortly before them."""
        opening = copy(self.opening)
        opening.retried += 1
        back = _LEAST_BACK * (1 + len(self.marks) / _LEAST_BACK) ** rng.random()
        opening.marks = self.marks[: -int(back)]
        opening.journal = self._journaled.journal
        return opening

    def tracks(self) -> dict[str, str]:
        """Each track's units from A to B. A star marks one that still needs a task."""
        packed, state = self.opening.packed, self.state
        lines = {}
        for index, track in enumerate(packed.yard.tracks):
            line = ""
            unit = state.beside[len(packed.units) + index, B]
            while unit < len(packed.units):
                line += packed.units[unit].id + "*" * bool(state.units[unit].owed)
                line += "+" if state.coupled[unit, B] else " "
                unit = state.beside[unit, B]
            lines[track.name] = line.rstrip()
        return lines

    def actions(self) -> list[Action]:
        """All that was done, if the play is recorded; also before it began."""
        packed = self.opening.packed
        return [*packed.done, *actions_of(packed, self._journaled)]


Dealer = Callable[[int], Sequence[Opening]]
"""Gives so many nights to play."""


class Simulator:
    """A `Batch` of nights. `ended` is told of each night's first ending, and if it was solved.

    With `retries`, an endless batch plays the end of a lost night again, as a new episode.
    """

    def __init__(
        self,
        deal: Dealer,
        size: int,
        *,
        recorded: bool = False,
        lives: int = 0,
        ended: Callable[[Play, bool], None] = lambda play, solved: None,
        retries: np.random.Generator | None = None,
    ) -> None:
        self._deal = deal
        self._recorded = recorded
        self._lives = lives
        self._ended = ended
        self._retries = retries
        self._steps = 0
        self._progress = np.zeros(size, dtype_of(Progress))
        flags = (np.zeros(size, bool) for _ in range(3))
        self._step = Step(
            blank_observation(size), np.zeros(size, bool), np.zeros(size, np.float32), *flags
        )
        self._sheets = [_sheet(self._step.observation, row) for row in range(size)]

    def reset(self, *, plays: int = 1, endless: bool = True) -> Step:
        """Start new nights, as `Batch.reset` describes."""
        step = self._step
        self._endless = endless
        openings = list(self._deal(len(self._sheets) // plays)) * plays
        self.plays = [self._begun(row, opening) for row, opening in enumerate(openings)]
        # A night that ends before its first choice is reported by the next step.
        self._unreported = np.ones(len(self.plays), bool)
        step.reward[:] = step.terminated[:] = step.solved[:] = 0
        step.deciding[:] = self._progress["status"] == PLAYING
        return step

    def step(self, actions: Array) -> Step:
        """Play an action in each row that is deciding."""
        step = self._step
        if actions.shape != step.deciding.shape:
            raise ValueError(f"expected {len(step.deciding)} actions, got {actions.shape}")
        rows = np.flatnonzero(step.deciding)
        chosen = np.where(actions < 0, MOST_OPTIONS, actions)[rows]
        moves = list(zip(rows.tolist(), chosen.tolist(), strict=True))
        share_out(lambda move: self.plays[move[0]].advance(move[1]), moves)
        status = self._progress["status"]
        step.reward[:] = self._progress["reward"] * step.deciding
        step.terminated[:] = self._unreported & (status != PLAYING)
        step.solved[:] = step.terminated & (status == SOLVED)
        self._unreported = (status == PLAYING) | self._endless
        for row in np.flatnonzero(step.terminated).tolist():
            play = self.plays[row]
            if not play.opening.retried:
                self._ended(play, bool(step.solved[row]))
            if self._endless:
                self.plays[row] = self._begun(row, self._next_opening(play, step.solved[row]))
        step.deciding[:] = status == PLAYING
        self._steps += 1
        if self._retries and self._steps % _MARK_EVERY == 0:
            for row in np.flatnonzero(step.deciding).tolist():
                self.plays[row].mark()
        return step

    def _next_opening(self, play: Play, solved: bool) -> Opening:
        if self._retries and not solved and play.opening.retried < _MOST_RETRIES:
            return play.again(self._retries)
        return self._deal(1)[0]

    def _begun(self, row: int, opening: Opening) -> Play:
        play = Play(
            opening,
            self._progress[row : row + 1],
            self._sheets[row],
            recorded=self._recorded,
            lives=self._lives,
        )
        play.begin()
        return play


class Played(NamedTuple):
    """What became of a play, by the engine's word alone."""

    play: Play
    solved: bool
    earned: float
    missed: int
    """The events that it did not get through by the rules."""

    @property
    def cost(self) -> float:
        """What ranks the plays of one night."""
        return self.missed - self.earned


def _dealt(openings: Sequence[Opening], count: int) -> Sequence[Opening]:
    return openings[:count]


def play_all(
    actor: Actor,
    openings: Sequence[Opening],
    *,
    lives: int = 0,
    deadline: float = math.inf,
) -> list[Played]:
    """Let a policy play each, from its observations, until a `time.monotonic` at the latest."""
    results = []
    for first in range(0, len(openings), _ROWS_AT_ONCE):
        batch = openings[first : first + _ROWS_AT_ONCE]
        simulator = Simulator(partial(_dealt, batch), len(batch), recorded=True, lives=lives)
        step = simulator.reset(endless=False)
        actions = np.zeros(len(batch), np.int64)
        while step.deciding.any() and time.monotonic() < deadline:
            actions[step.deciding] = actor(take(step.observation, step.deciding))
            step = simulator.step(actions)
        for play in simulator.plays:
            progress = play.desk.progress[0]
            missed = len(play.opening.chart.events) - progress.event + progress.forced
            results.append(Played(play, progress.status == SOLVED, float(progress.earned), missed))
    return results
