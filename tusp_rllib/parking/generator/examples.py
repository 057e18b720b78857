"""A user's own nights as a setting, and new nights that are drawn like them."""

import base64
import json
import zlib
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Self

import numpy as np
from pydantic import Field, PositiveInt

from tusp_rllib.batch import Array
from tusp_rllib.errors import InputError
from tusp_rllib.parking.generator.schedules import Schedule, in_order_of_time, pick
from tusp_rllib.parking.model import Event, Night, Yard
from tusp_rllib.parking.simulator.arrays import NONE, Nights, closed_up, pack
from tusp_rllib.settings import Settings

MOST_EXAMPLES = 100_000
_MOST_BYTES = 200_000_000

# The chance of each change per unit or train, in a night that is changed as much as any.
_RETYPED = 0.5
_CANCELLED = 0.25
_ADDED = 0.25
_SHIFT = 0.5
"""The spread of a train's place among the arrivals, or departures, as a share of their number."""
_FAR = 0.5
"""The least strength of change for nights that are tested beside the examples themselves."""


class Examples(Settings):
    """The nights themselves, not their paths, so that a policy or a checkpoint needs no file."""

    source: str
    """The names of the files, to show."""
    unit_types: tuple[str, ...]
    most_tracks: PositiveInt | None = None
    """Given if some nights have yards of their own."""
    packed: str = Field(repr=False)
    """Compressed JSON."""

    @classmethod
    def of(cls, nights: Sequence[Night], yard: Yard, source: str) -> Self:
        """Keep nights that are on `yard`, or on yards that differ from it in their capacities."""
        records = [
            {
                "capacities": night.yard.capacities,
                "standing": night.standing,
                "events": [(event.arriving, event.units) for event in night.events],
            }
            for night in nights
        ]
        yards = {night.yard.capacities for night in nights}
        return cls(
            source=source,
            unit_types=tuple(sorted(set().union(*(night.unit_types for night in nights)))),
            most_tracks=None if yards == {yard.capacities} else max(map(len, yards)),
            packed=base64.b64encode(zlib.compress(json.dumps(records).encode())).decode(),
        )

    def nights(self, yard: Yard) -> list[Night]:
        """The nights again."""
        try:
            text = zlib.decompressobj().decompress(base64.b64decode(self.packed), _MOST_BYTES)
            return [
                Night(
                    yard=replace(yard, capacities=tuple(record["capacities"]), names=()),
                    events=tuple(Event(way, tuple(units)) for way, units in record["events"]),
                    standing=tuple(map(tuple, record["standing"])),
                )
                for record in json.loads(text)
            ]
        except (ValueError, KeyError, TypeError, zlib.error):
            raise InputError(f"the stored nights of {self.source} are damaged") from None


class Patterns:
    """Example nights as arrays, with the arrival that each departing unit came by."""

    def __init__(self, nights: Sequence[Night], types: Sequence[str]) -> None:
        self._nights = pack(nights, types)
        count, events, width = self._nights.units.shape
        self._origin = np.full((count, events, width), NONE)
        """Per departing unit, the flat index of its arrival's; NONE if it stood there."""
        self._coupled = np.zeros((count, events * width), bool)
        """Per arriving unit: it arrives or leaves as a part of a train."""
        for row, night in enumerate(nights):
            self._trace(row, night, width)

    def _trace(self, row: int, night: Night, width: int) -> None:
        """Each departure is taken to get the unit of its type that came last."""
        stock: dict[str, list[int]] = {unit_type: [] for unit_type in night.unit_types}
        for index, event in enumerate(night.events):
            for position, unit_type in enumerate(event.units):
                if event.arriving:
                    unit = index * width + position
                    stock[unit_type].append(unit)
                elif stock[unit_type]:
                    unit = stock[unit_type].pop()
                    self._origin[row, index, position] = unit
                else:
                    continue
                self._coupled[row, unit] |= len(event.units) > 1

    def draw_same(self, count: int, rng: np.random.Generator) -> Nights:
        """The examples as they are, in random order."""
        return self._nights.select(rng.integers(len(self._origin), size=count))

    def draw_alike(
        self,
        count: int,
        length: Array,
        ratio: Array,
        family: Array,
        rng: np.random.Generator,
        *,
        far: bool,
    ) -> Nights:
        """Examples in which trains come in another order, as other types, twice or not at all.

        `length`, `ratio` and `family` are per unit type. What stands at the start stays as it is.
        Unless `far`, some nights hardly differ from their example.
        """
        chosen = rng.integers(len(self._origin), size=count)
        nights = self._nights.select(chosen)
        origin = self._origin[chosen]
        strength = rng.uniform(_FAR if far else 0, 1, (count, 1))
        real = nights.units[..., 0] != NONE
        arriving = real & nights.arriving
        departing = real & ~nights.arriving

        arrivals = np.where(arriving[..., None], nights.units, NONE)
        coupled = self._coupled[chosen].reshape(arrivals.shape)
        retyped = _retyped(arrivals, coupled, strength, ratio, family, rng)
        retyped_length = np.where(retyped == NONE, 0, length[retyped]).sum(2)
        fits = retyped_length <= nights.capacity.max(1, keepdims=True)
        arrivals = np.where(fits[..., None], retyped, arrivals)
        added = np.where(_happens(_ADDED * strength, real, rng)[..., None], arrivals, NONE)
        cancelled = _happens(_CANCELLED * strength, real, rng)
        cancelled[:, 0] = False  # A night needs an event.
        arrivals[cancelled] = NONE

        rows = np.arange(count)[:, None, None]
        departures = np.where(departing[..., None], nights.units, NONE)
        departures = np.where(origin == NONE, departures, arrivals.reshape(count, -1)[rows, origin])
        arrival_times = _shifted_times(arriving, _SHIFT * strength, rng)
        arrived = np.where(origin == NONE, 0, arrival_times[rows, origin // origin.shape[2]])
        departure_times = _shifted_times(departing, _SHIFT * strength, rng)

        # The units of an added train leave one by one, at any time.
        width = added.shape[2]
        added_times = _any_times(arriving, 1, rng)
        singles = np.full((count, added[0].size, width), NONE)
        singles[..., 0] = added.reshape(count, -1)
        single_times = _any_times(departing, width, rng)

        # At equal times arrivals come first, so no unit leaves before it came.
        schedule = Schedule(
            arrivals=np.hstack([arrivals, added]),
            arrival_times=np.hstack([arrival_times, added_times]),
            departures=np.hstack([closed_up(departures), singles]),
            departure_times=np.hstack(
                [
                    np.maximum(departure_times, arrived.max(2)),
                    np.maximum(single_times, added_times.repeat(width, axis=1)),
                ]
            ),
        )
        drawn = in_order_of_time(schedule, nights.capacity, nights.length)
        return drawn._replace(carriage=nights.carriage, standing=nights.standing)


@lru_cache(maxsize=4)
def patterns_of(examples: Examples, yard: Yard, types: tuple[str, ...]) -> Patterns:
    """Unpacking a large set takes seconds, so it is done once."""
    return Patterns(examples.nights(yard), types)


def _happens(chance: Array, like: Array, rng: np.random.Generator) -> Array:
    return rng.random(like.shape) < chance


def _retyped(
    trains: Array,
    coupled: Array,
    strength: Array,
    ratio: Array,
    family: Array,
    rng: np.random.Generator,
) -> Array:
    """Some units are of another type: of any, or of their own family if they run coupled."""
    changing = (trains != NONE) & _happens(_RETYPED * strength[..., None], trains, rng)
    old = trains[changing]
    allowed = (family[old][:, None] == family) | ~coupled[changing][:, None]
    new = pick(ratio * allowed, rng)
    retyped = trains.copy()
    retyped[changing] = np.where(new == NONE, old, new)
    return retyped


def _shifted_times(marked: Array, spread: Array, rng: np.random.Generator) -> Array:
    """Per event, the time of a marked event near it. Evenings and mornings so stay apart."""
    rank = marked.cumsum(1) - 1
    shift = rng.normal(size=marked.shape) * spread * marked.sum(1, keepdims=True)
    return _time_of_rank(marked, np.rint(rank + shift), rng)


def _any_times(marked: Array, per_event: int, rng: np.random.Generator) -> Array:
    share = rng.random((len(marked), marked.shape[1] * per_event))
    return _time_of_rank(marked, share * marked.sum(1, keepdims=True), rng)


def _time_of_rank(marked: Array, rank: Array, rng: np.random.Generator) -> Array:
    """Event n of an example takes place between the times n and n + 1."""
    last = (marked.sum(1, keepdims=True) - 1).clip(0)
    marked_first = np.argsort(~marked, axis=1, kind="stable")
    event = np.take_along_axis(marked_first, rank.clip(0, last).astype(int), axis=1)
    return event + rng.random(event.shape)
