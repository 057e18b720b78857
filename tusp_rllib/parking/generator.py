"""Seeded nights, drawn many at a time so that training never meets one twice."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from tusp_rllib.batch import Array
from tusp_rllib.parking.arrays import NONE, Nights, join, unpack, widen
from tusp_rllib.parking.model import PAPER_MIX, PAPER_YARD, Night, carriages

Kind = Literal["paper", "crowded", "yards", "interleaved"]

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
_SLOT_BITS = 2**24 - 1
_LONG_UNIT = 6
"""Two units of this many carriages or more are never coupled."""
# The kinds `yards` and `interleaved` draw their own yard, types and fill for every night.
_TRACKS, _CAPACITIES, _TYPES, _FILL = (4, 12), (7, 22), (3, 7), (0.48, 0.8)
_FLEET = [
    f"{family}-{size}"
    for family, sizes in {
        "SLT": (4, 6),
        "VIRM": (4, 6),
        "SNG": (3, 4),
        "ICM": (3, 4),
        "SGM": (2, 3),
        "ICNG": (5, 8),
    }.items()
    for size in sizes
]
_FLEET_SHARES = np.repeat([1, 1, 1, 1, 0.2, 0.1], 2)


@dataclass(frozen=True)
class Generator:
    """Draws kinds of nights in given ratios, for a yard and a mix of unit types given as ratios."""

    kinds: Mapping[Kind, float]
    capacities: Sequence[int] = PAPER_YARD.capacities
    mix: Mapping[str, float] = field(default_factory=PAPER_MIX.copy)

    @property
    def varies_yards(self) -> bool:
        return bool(self.kinds.keys() & {"yards", "interleaved"})

    @property
    def tracks(self) -> int:
        return max(len(self.capacities), _TRACKS[1] * self.varies_yards)

    @property
    def types(self) -> list[str]:
        return list(dict.fromkeys([*self.mix, *(_FLEET if self.varies_yards else ())]))

    def draw(self, count: int, rng: np.random.Generator) -> Nights:
        ratios = np.array(list(self.kinds.values()))
        shares = zip(self.kinds, rng.multinomial(count, ratios / ratios.sum()), strict=True)
        parts = [self._draw_kind(kind, share, rng) for kind, share in shares if share]
        return parts[0] if len(parts) == 1 else join(parts).select(rng.permutation(count))

    def nights(self, count: int, rng: np.random.Generator) -> list[Night]:
        drawn, types = self.draw(count, rng), self.types
        return [unpack(drawn, row, types, id=row) for row in range(count)]

    def _draw_kind(self, kind: Kind, count: int, rng: np.random.Generator) -> Nights:
        capacity = np.tile(self.capacities, (count, 1))
        length = np.tile([carriages(name) for name in self.types], (count, 1))
        if kind == "paper":
            trains = _paper_trains(count, rng)
        elif kind == "crowded":
            trains = self._crowd(length[:, : len(self.mix)], rng)
        else:
            capacity = _random_yards(count, rng)
            trains = self._fill(capacity, length, rng)
        schedule = _interleave if kind == "interleaved" else _arrivals_first
        return _timetable(widen(capacity, [self.tracks]), length, trains, *schedule(trains, rng))

    def _fill(self, capacity: Array, length: Array, rng: np.random.Generator) -> Array:
        count, fleet = len(capacity), [self.types.index(name) for name in _FLEET]
        rank = (rng.exponential(size=(count, len(fleet))) / _FLEET_SHARES).argsort(1).argsort(1)
        used = rank < rng.integers(_TYPES[0], _TYPES[1] + 1, (count, 1))
        ratio = np.zeros(length.shape)
        ratio[:, fleet] = used * rng.gamma(4, size=used.shape)
        longest = capacity.max(1)
        ratio *= length <= longest[:, None]
        limit = capacity.clip(0).sum(1) * rng.uniform(*_FILL, count)
        slots = int(limit.max() // 4) + 1
        drawn = _draw_trains(ratio, _families(self.types), length, slots, longest, rng)
        return _within(drawn, _lengths(drawn, length), limit)

    def _crowd(self, length: Array, rng: np.random.Generator) -> Array:
        count = len(length)
        ratio = np.array(list(self.mix.values())) / sum(self.mix.values())
        room = sum(self.capacities) / sum(PAPER_YARD.capacities)
        usual_length = sum(carriages(name) * share for name, share in PAPER_MIX.items())
        scale = room * usual_length / (ratio @ length[0])
        fewest, most = (max(1, round(units * scale)) for units in _CROWDED_UNITS)
        limit = max(_CROWDED_CARRIAGES * room, length.max())
        family = _families(list(self.mix))
        size = rng.integers(fewest, most + 1, count)
        trains = np.full((count, most, 2), NONE)
        redraw = np.arange(count)
        while redraw.size:
            ratios = np.tile(ratio, (redraw.size, 1))
            drawn = _draw_trains(ratios, family, length[redraw], most, max(self.capacities), rng)
            trains[redraw] = _within(drawn, drawn != NONE, size[redraw])
            redraw = np.flatnonzero(_lengths(trains, length).sum((1, 2)) > limit)
        return trains


def _families(types: Sequence[str]) -> Array:
    return np.unique([re.sub(r"\d+$", "", name) for name in types], return_inverse=True)[1]


def _random_yards(count: int, rng: np.random.Generator) -> Array:
    capacity = rng.integers(_CAPACITIES[0], _CAPACITIES[1] + 1, (count, _TRACKS[1]))
    tracks = rng.integers(_TRACKS[0], _TRACKS[1] + 1, (count, 1))
    return np.where(np.arange(_TRACKS[1]) < tracks, capacity, NONE)


def _paper_trains(count: int, rng: np.random.Generator) -> Array:
    sizes = np.full((len(_PAPER_COUNTS), max(map(sum, _PAPER_COUNTS)), 2), NONE, np.int16)
    for size, counts in zip(sizes, _PAPER_COUNTS, strict=True):
        size[: sum(counts)] = np.repeat(_PAPER_TRAINS, counts, axis=0)
    trains = sizes[rng.permutation(np.arange(count) % len(sizes))]
    turned = (rng.random(trains.shape[:2]) < 0.5) & (trains[..., 1] != NONE)
    return np.where(turned[..., None], trains[..., ::-1], trains)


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


def _arrivals_first(trains: Array, rng: np.random.Generator) -> tuple[Array, Array, Array]:
    """Arrival times, departing trains and their times: units leave one by one, in any order."""
    count, slots, _ = trains.shape
    singles = np.full((count, 2 * slots, 2), NONE, np.int16)
    singles[..., 0] = trains.reshape(count, -1)
    return rng.random((count, slots)), singles, 1 + rng.random((count, 2 * slots))


def _interleave(trains: Array, rng: np.random.Generator) -> tuple[Array, Array, Array]:
    """Departures begin while trains still arrive. Some are coupled, and some units stay."""
    arrives, leaving, _ = _arrivals_first(trains, rng)
    count, slots = arrives.shape
    overlap, coupling, staying = rng.random((3, count, 1))
    earliest = np.maximum(np.repeat(arrives, 2, axis=1), 1 - overlap)
    leaves = rng.uniform(earliest, 2 - overlap)
    # A pair may leave as it came, and a single unit may take along the next train's single.
    whole = (trains[..., 1] != NONE) & (rng.random((count, slots)) < coupling)
    night, slot = np.nonzero(whole)
    leaving[night, 2 * slot, 1], leaving[night, 2 * slot + 1] = trains[night, slot, 1], NONE
    single = (trains[..., 0] != NONE) & (trains[..., 1] == NONE)
    alike = single[:, :-1] & single[:, 1:] & (trains[:, :-1, 0] == trains[:, 1:, 0])
    night, slot = np.nonzero(alike & (np.arange(slots - 1) % 2 == 0) & (coupling > 0.5))
    leaving[night, 2 * slot, 1], leaving[night, 2 * slot + 2] = trains[night, slot + 1, 0], NONE
    leaves[night, 2 * slot] = np.maximum(leaves[night, 2 * slot], leaves[night, 2 * slot + 2])
    leaving[rng.random(leaves.shape) < 0.3 * staying - 0.15] = NONE
    return arrives, leaving, leaves


def _timetable(
    capacity: Array, length: Array, trains: Array, arrives: Array, leaving: Array, leaves: Array
) -> Nights:
    count, slots, _ = trains.shape
    units = np.concatenate([trains, leaving], axis=1, dtype=np.int16)
    time = np.hstack([arrives, leaves])
    time[unused := units[..., 0] == NONE] = np.inf
    events = unused.shape[1] - unused.sum(1)
    # Sorting times that carry their slot in the low bits is several times faster than argsort.
    keys = time.view(np.int64) & ~_SLOT_BITS | np.arange(time.shape[1])
    order = np.sort(keys, axis=1)[:, : events.max()] & _SLOT_BITS
    flat = order + time.shape[1] * np.arange(count)[:, None]
    return Nights(
        capacity=capacity.astype(np.int32),
        length=length.astype(np.int32),
        carriage=np.ones(count, np.float32),
        events=events.astype(np.int32),
        arriving=order < slots,
        units=units.reshape(-1, 2).take(flat, axis=0),
        standing=np.zeros((*capacity.shape, 0), np.int16),
    )
