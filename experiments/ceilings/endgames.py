"""Parking a night's last trains by search, against many orders of the unseen departures."""

from collections.abc import Sequence

import numpy as np

from experiments.ceilings.parkings import BITS, MOST, Arrivals, Work, anneal, depart
from tusp_rllib.errors import InputError
from tusp_rllib.kernels.random import random_state
from tusp_rllib.parking.checker import checked
from tusp_rllib.parking.model import Night, Plan

_ORDERS = 96
_MOVES_PER_PAIR = 30
"""Of trains that are still to be parked."""


def arrival_count(night: Night) -> int:
    """Raises an InputError unless the night has the plain form that the search knows."""
    arrivals = sum(event.arriving for event in night.events)
    departures = night.events[arrivals:]
    plain = not any(event.arriving or len(event.units) > 1 for event in departures)
    if not plain or any(night.standing) or len(departures) != len(night.units):
        raise InputError(
            f"night {night.id}: a ceiling needs an empty yard, and then all units to leave one by"
            " one after the last arrival"
        )
    shortest = min(map(night.yard.length, night.unit_types))
    if max(len(night.unit_types), max(night.yard.capacities) // shortest) > MOST:
        raise InputError(f"night {night.id}: more than {MOST} unit types, or units on a track")
    return arrivals


def finished(
    night: Night, begun: Sequence[str], last: int, lookahead: int, rng: np.random.Generator
) -> Plan:
    """Keep the tracks that were `begun`, but for the `last` arrivals.

    Only `lookahead` departures are known while parking. The units then leave with hindsight.
    """
    count = arrival_count(night)
    yard = night.yard
    settled = max(count - last, 0)
    if len(begun) < settled:
        return checked(night, begun)
    numbers = {name: index + 1 for index, name in enumerate(sorted(night.unit_types))}
    trains = [[numbers[unit] for unit in event.units] for event in night.events[:count]]
    arrivals = Arrivals(
        units=np.array([sum(n << BITS * at for at, n in enumerate(train)) for train in trains]),
        sizes=np.array(list(map(len, trains))),
        lengths=np.array([yard.train_length(event.units) for event in night.events[:count]]),
        capacities=np.array(yard.capacities),
        shortest=min(map(yard.length, numbers)),
        settled=settled,
    )
    order = np.array([numbers[event.units[0]] for event in night.events[count:]])
    orders = np.tile(np.concatenate([order[:lookahead], np.sort(order[lookahead:])]), (_ORDERS, 1))
    orders[:, lookahead:] = rng.permuted(orders[:, lookahead:], axis=1)
    sizes = [len(yard.names)] * 3 + [len(order), count, count]
    work = Work(*(np.zeros(size, np.int64) for size in sizes))
    tracks = np.zeros(count, np.int64)
    tracks[: len(begun)] = [yard.names.index(track) for track in begun[:count]]
    moves = _MOVES_PER_PAIR * (count - settled) ** 2
    anneal(arrivals, orders, moves, random_state(int(rng.integers(2**63))), work, tracks)
    sources = work.sources.tolist() if depart(arrivals, order, tracks, work) else []
    return checked(night, [yard.names[track] for track in (*tracks, *sources)])
