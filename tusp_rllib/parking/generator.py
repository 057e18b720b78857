"""Seeded nights, drawn many at a time so that training never meets one twice."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from tusp_rllib.batch import Array
from tusp_rllib.parking.arrays import NONE, Nights, unpack
from tusp_rllib.parking.model import PAPER_MIX, PAPER_YARD, Night, carriages

Kind = Literal["paper", "crowded"]

# The trains of the paper's nights, and how many of each a night of 14, 15, 16 or 17 units has.
_PAPER_TRAINS = [(0, NONE), (1, NONE), (0, 0), (0, 1), (2, NONE), (3, NONE), (2, 2), (2, 3)]
_PAPER_COUNTS = [
    (1, 1, 1, 1, 1, 1, 2, 1),
    (1, 1, 1, 1, 3, 2, 1, 1),
    (1, 1, 1, 1, 2, 2, 2, 1),
    (2, 1, 1, 1, 2, 2, 2, 1),
]
# Crowded nights on the paper's yard; other yards scale these by their capacity.
_CROWDED_UNITS = (20, 24)
_CROWDED_CARRIAGES = 110
_LONG_UNIT = 6
"""Two units of this many carriages or more are never coupled."""


@dataclass(frozen=True)
class Generator:
    """Draws nights of one kind for a yard, and a mix of unit types given as ratios."""

    kind: Kind
    capacities: Sequence[int]
    mix: Mapping[str, float]

    @property
    def tracks(self) -> int:
        return len(self.capacities)

    def draw(self, count: int, rng: np.random.Generator) -> Nights:
        capacity = np.tile(self.capacities, (count, 1))
        length = np.tile([carriages(name) for name in self.mix], (count, 1))
        trains = _paper_trains(count, rng) if self.kind == "paper" else self._crowd(length, rng)
        return _timetable(capacity, length, trains, rng)

    def nights(self, count: int, rng: np.random.Generator) -> list[Night]:
        drawn = self.draw(count, rng)
        return [unpack(drawn, row, list(self.mix), id=row) for row in range(count)]

    def _crowd(self, length: Array, rng: np.random.Generator) -> Array:
        count = len(length)
        ratio = np.array(list(self.mix.values())) / sum(self.mix.values())
        room = sum(self.capacities) / sum(PAPER_YARD.capacities)
        usual_length = sum(carriages(name) * share for name, share in PAPER_MIX.items())
        scale = room * usual_length / (ratio @ length[0])
        fewest, most = (max(1, round(units * scale)) for units in _CROWDED_UNITS)
        limit = max(_CROWDED_CARRIAGES * room, length.max())
        _, family = np.unique([re.sub(r"\d+$", "", name) for name in self.mix], return_inverse=True)
        size = rng.integers(fewest, most + 1, count)
        trains = np.full((count, most, 2), NONE)
        redraw = np.arange(count)
        while redraw.size:
            ratios = np.tile(ratio, (redraw.size, 1))
            drawn = _draw_trains(ratios, family, length[redraw], most, max(self.capacities), rng)
            trains[redraw] = _within(drawn, drawn != NONE, size[redraw])
            redraw = np.flatnonzero(_lengths(trains, length).sum((1, 2)) > limit)
        return trains


def _paper_trains(count: int, rng: np.random.Generator) -> Array:
    sizes = np.full((len(_PAPER_COUNTS), max(map(sum, _PAPER_COUNTS)), 2), NONE)
    for size, counts in zip(sizes, _PAPER_COUNTS, strict=True):
        size[: sum(counts)] = np.repeat(_PAPER_TRAINS, counts, axis=0)
    trains = sizes[rng.permutation(np.arange(count) % len(sizes))]
    turned = (rng.random(trains.shape[:2]) < 0.5) & (trains[..., 1] != NONE)
    trains[turned] = trains[turned][:, ::-1]
    return trains


def _lengths(trains: Array, length: Array) -> Array:
    nights = np.arange(len(trains))[:, None, None]
    return np.where(trains == NONE, 0, length[nights, trains])


def _pick(weights: Array, rng: np.random.Generator) -> Array:
    """One index along the last axis, or NONE where every weight is zero."""
    total = weights.cumsum(-1)
    drawn = rng.random(total.shape[:-1]) * total[..., -1]
    return np.where(total[..., -1] > 0, (total > drawn[..., None]).argmax(-1), NONE)


def _draw_trains(
    ratio: Array,
    family: Array,
    length: Array,
    trains: int,
    longest: int | Array,
    rng: np.random.Generator,
) -> Array:
    """Half of the trains are pairs of one family, where such a pair fits the longest track."""
    first = _pick(np.repeat(ratio[:, None], trains, axis=1), rng)
    first_length, other_length = np.take_along_axis(length, first, 1)[..., None], length[:, None]
    couples = (
        (family[first][..., None] == family)
        & (np.minimum(first_length, other_length) < _LONG_UNIT)
        & (first_length + other_length <= np.reshape(longest, (-1, 1, 1)))
        & (rng.random((*first.shape, 1)) < 0.5)
    )
    return np.stack([first, _pick(ratio[:, None] * couples, rng)], axis=-1)


def _within(trains: Array, cost: Array, limit: Array) -> Array:
    """Keep units, in order, while their summed cost stays within the night's limit."""
    total = cost.reshape(len(trains), -1).cumsum(1).reshape(trains.shape)
    return np.where(total <= limit[:, None, None], trains, NONE)


def _timetable(capacity: Array, length: Array, trains: Array, rng: np.random.Generator) -> Nights:
    """Shuffle the arrivals, then let the units leave one by one in shuffled order."""
    count, slots, _ = trains.shape
    singles = np.stack([trains.reshape(count, -1), np.full((count, 2 * slots), NONE)], axis=-1)
    units = np.concatenate([trains, singles], axis=1)
    time = np.concatenate([rng.random((count, slots)), 1 + rng.random((count, 2 * slots))], axis=1)
    real = units[..., 0] != NONE
    events = real.sum(1)
    order = np.where(real, time, np.inf).argsort(1)[:, : events.max()]
    return Nights(
        capacity=capacity.astype(np.int32),
        length=length.astype(np.int32),
        carriage=np.ones(count, np.float32),
        events=events.astype(np.int32),
        arriving=order < slots,
        units=np.take_along_axis(units, order[..., None], 1).astype(np.int16),
        standing=np.zeros((*capacity.shape, 0), np.int16),
    )
