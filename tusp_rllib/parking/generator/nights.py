"""Seeded nights, drawn many at a time so that training never meets one twice.

Trains are drawn first, as an array of night, slot and position, in which a slot holds one train of
at most two units or is left empty. `schedules` then decides when they arrive and leave.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, get_args

import numpy as np

from tusp_rllib.batch import Array
from tusp_rllib.parking.generator.examples import Examples, patterns_of
from tusp_rllib.parking.generator.schedules import (
    arrivals_first,
    in_order_of_time,
    interleaved,
    pick,
)
from tusp_rllib.parking.model import CARRIAGE_MM, PAPER_MIX, PAPER_YARD, Night, Yard, carriages
from tusp_rllib.parking.simulator.arrays import NONE, Nights, join, unpack, widen

Kind = Literal["paper", "crowded", "ordinary", "yards", "interleaved", "timetables", "night_set"]
FROM_EXAMPLES: tuple[Kind, ...] = ("timetables", "night_set")
KINDS = tuple(kind for kind in get_args(Kind) if kind not in FROM_EXAMPLES)
"""Those that need no file."""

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
_MOST_REDRAWS = 200
_LONG_UNIT = 6
"""Two units of this many carriages or more are never coupled."""

# The kinds `yards` and `interleaved` draw their own yard, types and fill for every night.
_FEWEST_TRACKS = 4
_MOST_TRACKS = 12
_CAPACITIES = (7, 22)
_TYPES_PER_NIGHT = (3, 7)
_FILL = (0.48, 0.8)
_FLEET = {
    "SLT-4": 1,
    "SLT-6": 1,
    "VIRM-4": 1,
    "VIRM-6": 1,
    "SNG-3": 1,
    "SNG-4": 1,
    "ICM-3": 1,
    "ICM-4": 1,
    "SGM-2": 0.2,
    "SGM-3": 0.2,
    "ICNG-5": 0.1,
    "ICNG-8": 0.1,
}
"""The types that such a night may have, and how readily each is picked."""


@dataclass(frozen=True)
class Generator:
    """Draws kinds of nights in given ratios, for a yard and a mix of unit types given as ratios."""

    kinds: Mapping[Kind, float]
    yard: Yard = PAPER_YARD
    mix: Mapping[str, float] = field(default_factory=PAPER_MIX.copy)
    examples: Mapping[Kind, Examples] = field(default_factory=dict)
    """What the kinds `timetables` and `night_set` draw from."""
    fullest_of: int = 1
    """A night of any other kind has the trains and the yard of the fullest of so many."""

    @property
    def varies_yards(self) -> bool:
        """Whether some nights come with a yard of their own."""
        return self._uses_fleet or any(given.most_tracks for given in self.examples.values())

    @property
    def _uses_fleet(self) -> bool:
        return bool(self.kinds.keys() & {"yards", "interleaved"})

    @property
    def _carriage(self) -> int:
        return CARRIAGE_MM if self.yard.metric else 1

    @property
    def tracks(self) -> int:
        """The most tracks that a night has."""
        in_examples = [given.most_tracks or 0 for given in self.examples.values()]
        return max(len(self.yard.capacities), _MOST_TRACKS * self._uses_fleet, *in_examples)

    @property
    def types(self) -> list[str]:
        """The names of the unit types, in the order in which the arrays number them."""
        in_examples = [name for given in self.examples.values() for name in given.unit_types]
        return list(dict.fromkeys([*self.mix, *in_examples, *(_FLEET if self._uses_fleet else ())]))

    def draw(self, count: int, rng: np.random.Generator, *, unseen: bool = False) -> Nights:
        """`count` nights as arrays. If `unseen`, a night set gives nights that are only like it."""
        ratios = np.array(list(self.kinds.values()))
        shares = zip(self.kinds, rng.multinomial(count, ratios / ratios.sum()), strict=True)
        parts = [self._draw_kind(kind, share, rng, unseen) for kind, share in shares if share]
        return parts[0] if len(parts) == 1 else join(parts).select(rng.permutation(count))

    def nights(self, count: int, rng: np.random.Generator) -> list[Night]:
        """`count` nights to evaluate on, or to write to a file."""
        drawn = self.draw(count, rng, unseen=True)
        types = self.types
        return [unpack(drawn, row, types, self.yard) for row in range(count)]

    def _draw_kind(self, kind: Kind, count: int, rng: np.random.Generator, unseen: bool) -> Nights:
        lengths = np.array([self.yard.length(name) for name in self.types])
        length = np.tile(lengths, (count, 1))
        if kind not in self.examples:
            nights = self._draw_afresh(kind, length, rng)
        else:
            patterns = patterns_of(self.examples[kind], self.yard, tuple(self.types))
            if kind == "night_set" and not unseen:
                nights = patterns.draw_same(count, rng)
            else:
                nights = patterns.draw_alike(
                    count, lengths, self._ratio, _families(self.types), rng, far=kind == "night_set"
                )
        return nights._replace(
            capacity=widen(nights.capacity, [self.tracks]),
            length=length.astype(np.int32),
            carriage=np.full(count, self._carriage, np.float32),
            standing=widen(nights.standing, [self.tracks, 0]),
        )

    @property
    def _ratio(self) -> Array:
        return np.array([self.mix.get(name, 0.0) for name in self.types])

    def _draw_afresh(self, kind: Kind, length: Array, rng: np.random.Generator) -> Nights:
        """Trains are drawn with their lengths in carriages, whatever the yard's measure."""
        count = len(length)
        capacity = np.tile(self.yard.capacities, (count, 1))
        if kind == "paper":
            trains = _paper_trains(count, rng)
        elif kind == "crowded":
            trains = self._crowded_trains(length[:, : len(self.mix)] / self._carriage, rng)
        elif kind == "ordinary":
            trains = self._ordinary_trains(length / self._carriage, rng)
        else:
            capacity = _random_yards(count, rng)
            trains = self._trains_of_fleet(capacity, length, rng)
        if self.fullest_of > 1:
            fullest = _fullest(trains, capacity, length, self.fullest_of, rng)
            trains = trains[fullest]
            capacity = capacity[fullest]
        schedule = interleaved if kind == "interleaved" else arrivals_first
        return in_order_of_time(schedule(trains, rng), capacity, length)

    def _ordinary_trains(self, length: Array, rng: np.random.Generator) -> Array:
        """The yard's own mix, up to a random share of its length."""
        count = len(length)
        capacity = np.array(self.yard.capacities) / self._carriage
        limit = (capacity.sum() * rng.uniform(*_FILL, count)).clip(length.max())
        slots = int(limit.max() // length.min()) + 1
        ratio = np.tile(self._ratio, (count, 1))
        drawn = _draw_trains(ratio, _families(self.types), length, slots, capacity.max(), rng)
        return _within(drawn, _unit_lengths(drawn, length), limit)

    def _trains_of_fleet(self, capacity: Array, length: Array, rng: np.random.Generator) -> Array:
        """A few types of the fleet, in random ratios, up to a random share of each yard."""
        count = len(capacity)
        # Sorting exponential draws, each over its weight, picks types without replacement.
        delays = rng.exponential(size=(count, len(_FLEET))) / list(_FLEET.values())
        rank = delays.argsort(1).argsort(1)
        used = rank < rng.integers(*_TYPES_PER_NIGHT, (count, 1), endpoint=True)
        ratio = np.zeros(length.shape)
        fleet = [self.types.index(name) for name in _FLEET]
        ratio[:, fleet] = used * rng.gamma(4, size=used.shape)
        longest_track = capacity.max(1)
        ratio *= length <= longest_track[:, None]
        limit = capacity.clip(0).sum(1) * rng.uniform(*_FILL, count)
        slots = int(limit.max() // 4) + 1  # Trains average more than four carriages.
        drawn = _draw_trains(ratio, _families(self.types), length, slots, longest_track, rng)
        return _within(drawn, _unit_lengths(drawn, length), limit)

    def _crowded_trains(self, length: Array, rng: np.random.Generator) -> Array:
        """As many units as crowd the paper's yard, scaled to this yard and these types."""
        count = len(length)
        ratio = np.array(list(self.mix.values())) / sum(self.mix.values())
        capacity = np.array(self.yard.capacities) / self._carriage
        yard_scale = capacity.sum() / sum(PAPER_YARD.capacities)
        usual_length = sum(carriages(name) * share for name, share in PAPER_MIX.items())
        unit_scale = yard_scale * usual_length / (ratio @ length[0])
        fewest, most = (max(1, round(units * unit_scale)) for units in _CROWDED_UNITS)
        limit = max(_CROWDED_CARRIAGES * yard_scale, length.max())
        family = _families(list(self.mix))
        units = rng.integers(fewest, most + 1, count)
        trains = np.full((count, most, 2), NONE)
        redraw = np.arange(count)
        for _ in range(_MOST_REDRAWS):
            ratios = np.tile(ratio, (redraw.size, 1))
            drawn = _draw_trains(ratios, family, length[redraw], most, capacity.max(), rng)
            trains[redraw] = _within(drawn, drawn != NONE, units[redraw])
            redraw = np.flatnonzero(_unit_lengths(trains, length).sum((1, 2)) > limit)
            if not redraw.size:
                return trains
        # With few types, some numbers of units are too long in every draw.
        return _within(trains, _unit_lengths(trains, length), np.full(count, limit))


def _families(types: Sequence[str]) -> Array:
    """A number per type, equal for those whose names differ in the carriages only."""
    return np.unique([re.sub(r"\d+$", "", name) for name in types], return_inverse=True)[1]


def _random_yards(count: int, rng: np.random.Generator) -> Array:
    capacity = rng.integers(*_CAPACITIES, (count, _MOST_TRACKS), endpoint=True)
    tracks = rng.integers(_FEWEST_TRACKS, _MOST_TRACKS, (count, 1), endpoint=True)
    return np.where(np.arange(_MOST_TRACKS) < tracks, capacity, NONE)


def _paper_trains(count: int, rng: np.random.Generator) -> Array:
    """Each size of night equally often, with half of the pairs turned round."""
    slots = max(map(sum, _PAPER_COUNTS))
    by_size = np.full((len(_PAPER_COUNTS), slots, 2), NONE, np.int16)
    for size, counts in enumerate(_PAPER_COUNTS):
        by_size[size, : sum(counts)] = np.repeat(_PAPER_TRAINS, counts, axis=0)
    trains = by_size[rng.permutation(np.arange(count) % len(by_size))]
    turned = (rng.random(trains.shape[:2]) < 0.5) & (trains[..., 1] != NONE)
    return np.where(turned[..., None], trains[..., ::-1], trains)


def _unit_lengths(trains: Array, length: Array) -> Array:
    nights = np.arange(len(trains))[:, None, None]
    return np.where(trains == NONE, 0, length[nights, trains])


def _fullest(
    trains: Array, capacity: Array, length: Array, rivals: int, rng: np.random.Generator
) -> Array:
    """As many indices as there are nights. Rivals recur, which costs less than drawing more."""
    count = len(trains)
    fill = _unit_lengths(trains, length).sum((1, 2)) / capacity.clip(0).sum(1)
    groups = rng.integers(count, size=(count, rivals))
    return np.asarray(groups[np.arange(count), fill[groups].argmax(1)])


def _draw_trains(
    ratio: Array,
    family: Array,
    length: Array,
    slots: int,
    longest_track: float | Array,
    rng: np.random.Generator,
) -> Array:
    """Half of the trains are pairs of one family, where such a pair fits the longest track."""
    first = pick(np.repeat(ratio[:, None], slots, axis=1), rng)
    first_length = np.take_along_axis(length, first, 1)[..., None]
    second_length = length[:, None]
    couples = (
        (family[first][..., None] == family)
        & (np.minimum(first_length, second_length) < _LONG_UNIT)
        & (first_length + second_length <= np.reshape(longest_track, (-1, 1, 1)))
        & (rng.random((*first.shape, 1)) < 0.5)
    )
    second = pick(ratio[:, None] * couples, rng)
    return np.stack([first, second], axis=-1)


def _within(trains: Array, cost: Array, limit: Array) -> Array:
    """Keep units, in order, while their summed cost stays within the night's limit."""
    total = cost.reshape(len(trains), -1).cumsum(1).reshape(trains.shape)
    return np.where(total <= limit[:, None, None], trains, NONE)
