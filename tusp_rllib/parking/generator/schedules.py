"""When the generator's trains arrive, and how their units leave."""

from typing import NamedTuple

import numpy as np

from tusp_rllib.batch import Array
from tusp_rllib.parking.simulator.arrays import NONE, Nights

_SLOT_BITS = 2**24 - 1


class Schedule(NamedTuple):
    """Trains and their times, for many nights. At equal times, the lower slot is first."""

    arrivals: Array  # night, slot, position: the unit's type, or NONE
    arrival_times: Array  # night, slot
    departures: Array  # night, slot, position
    departure_times: Array  # night, slot


def pick(weights: Array, rng: np.random.Generator) -> Array:
    """One index along the last axis, or NONE where every weight is zero."""
    total = weights.cumsum(-1)
    drawn = rng.random(total.shape[:-1]) * total[..., -1]
    return np.where(total[..., -1] > 0, (total > drawn[..., None]).argmax(-1), NONE)


def arrivals_first(trains: Array, rng: np.random.Generator) -> Schedule:
    """After the last arrival, the units leave one by one, in any order.

    Trains arrive between times 0 and 1. The units of slot n get departure slots 2n and 2n + 1.
    """
    count, slots, _ = trains.shape
    singles = np.full((count, 2 * slots, 2), NONE, np.int16)
    singles[..., 0] = trains.reshape(count, -1)
    return Schedule(
        arrivals=trains,
        arrival_times=rng.random((count, slots)),
        departures=singles,
        departure_times=1 + rng.random((count, 2 * slots)),
    )


def interleaved(trains: Array, rng: np.random.Generator) -> Schedule:
    """Departures begin while trains still arrive. Some are coupled, and some units stay."""
    schedule = arrivals_first(trains, rng)
    count, slots = schedule.arrival_times.shape
    # Each night has more or less of each of the three.
    overlap, coupling, staying = rng.random((3, count, 1))
    earliest = np.maximum(np.repeat(schedule.arrival_times, 2, axis=1), 1 - overlap)
    times = rng.uniform(earliest, 2 - overlap)
    departures = schedule.departures

    # A pair may leave as it came.
    whole = (trains[..., 1] != NONE) & (rng.random((count, slots)) < coupling)
    night, slot = np.nonzero(whole)
    departures[night, 2 * slot, 1] = trains[night, slot, 1]
    departures[night, 2 * slot + 1] = NONE

    # A single unit may take along the next slot's, if that is single and of its type.
    single = (trains[..., 0] != NONE) & (trains[..., 1] == NONE)
    alike = single[:, :-1] & single[:, 1:] & (trains[:, :-1, 0] == trains[:, 1:, 0])
    even = np.arange(slots - 1) % 2 == 0  # So that no unit is in two such pairs.
    night, slot = np.nonzero(alike & even & (coupling > 0.5))
    departures[night, 2 * slot, 1] = trains[night, slot + 1, 0]
    departures[night, 2 * slot + 2] = NONE
    times[night, 2 * slot] = np.maximum(times[night, 2 * slot], times[night, 2 * slot + 2])

    # In half of the nights, up to 15% of the departures are dropped.
    departures[rng.random(times.shape) < 0.3 * staying - 0.15] = NONE
    return schedule._replace(departure_times=times)


def in_order_of_time(schedule: Schedule, capacity: Array, length: Array) -> Nights:
    """The schedule's trains as events, on yards that start empty and are measured in carriages."""
    count, arrival_slots, width = schedule.arrivals.shape
    trains = np.concatenate([schedule.arrivals, schedule.departures], axis=1, dtype=np.int16)
    slots = trains.shape[1]
    unused = trains[..., 0] == NONE
    event_count = slots - unused.sum(1)
    times = np.hstack([schedule.arrival_times, schedule.departure_times])
    times[unused] = np.inf
    # Sorting times that carry their slot in the low bits is several times faster than argsort.
    keys = times.view(np.int64) & ~_SLOT_BITS | np.arange(slots)
    order = np.sort(keys, axis=1)[:, : event_count.max()] & _SLOT_BITS
    flat_order = order + slots * np.arange(count)[:, None]
    return Nights(
        capacity=capacity.astype(np.int32),
        length=length.astype(np.int32),
        carriage=np.ones(count, np.float32),
        event_count=event_count.astype(np.int32),
        arriving=order < arrival_slots,
        units=trains.reshape(-1, width).take(flat_order, axis=0),
        standing=np.zeros((*capacity.shape, 0), np.int16),
    )
