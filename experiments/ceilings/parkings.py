"""The parking that serves the most of many orders of departure, by simulated annealing.

A track is one integer with four bits per unit, the front unit lowest. Types count from 1.
"""

import math
from typing import NamedTuple

from tusp_rllib.batch import Array
from tusp_rllib.kernels.decorators import kernel
from tusp_rllib.kernels.parts import part, subroutine
from tusp_rllib.kernels.random import random_below, random_fraction

BITS = 4
MOST = 2**BITS - 1
"""Unit types in a night, and units on a track."""
_UNTRIED = -1
_HOTTEST = 0.15
_COOLEST = 0.01
"""In shares of the orders."""
_OVERFLOW_COST = 0.2
"""Of a track that is too full, and again for each shortest unit that it lacks room for."""


class Arrivals(NamedTuple):
    """The trains to park, in order. The first `settled` keep their tracks."""

    units: Array  # train: as a track
    sizes: Array  # train
    lengths: Array  # train
    capacities: Array  # track
    shortest: int
    settled: int


class Work(NamedTuple):
    """Working arrays."""

    stacks: Array  # track
    bottoms: Array  # track: the run of one type at its buffer stop
    loads: Array  # track
    sources: Array  # turn: the track that serves it
    current: Array  # train: its track
    trial: Array  # train: its track


@kernel
def anneal(
    arrivals: Arrivals, orders: Array, moves: int, random: Array, work: Work, best: Array
) -> float:
    """Improve the tracks in `best`. Gives the share of the orders that they fail, or infinity."""
    _copy(best, work.current)
    overflow = _park(arrivals, best, work)
    cost = overflow + _failures(orders, work, 1.0)
    least = math.inf if overflow else cost
    for move in range(moves * (arrivals.settled < len(best))):
        if least == 0:
            break
        _copy(work.current, work.trial)
        _change(arrivals, random, work.trial)
        heat = _HOTTEST * (_COOLEST / _HOTTEST) ** (move / moves)
        # With the limit drawn first, most changes are refused after a few orders.
        limit = cost - heat * math.log(random_fraction(random))
        overflow = _park(arrivals, work.trial, work)
        if overflow > limit:
            continue
        tried = overflow + _failures(orders, work, limit - overflow)
        if tried <= limit:
            cost = tried
            _copy(work.trial, work.current)
            if cost < least and not overflow:
                least = cost
                _copy(work.trial, best)
    return least


@kernel
def depart(arrivals: Arrivals, order: Array, tracks: Array, work: Work) -> bool:
    """Whether the order can be served. If so, `work.sources` says from where."""
    return not _park(arrivals, tracks, work) and _serves(order, work, True)


@part
def _copy(source: Array, target: Array) -> None:
    for index in range(len(source)):
        target[index] = source[index]


@part
def _change(arrivals: Arrivals, random: Array, tracks: Array) -> None:
    """Move a train, swap two trains, or swap all later trains of two tracks."""
    free = len(tracks) - arrivals.settled
    train = arrivals.settled + random_below(random, free)
    own = tracks[train]
    kind = random_below(random, 3)
    if kind == 0:
        other_train = arrivals.settled + random_below(random, free)
        tracks[train] = tracks[other_train]
        tracks[other_train] = own
        return
    count = len(arrivals.capacities)
    other = (own + 1 + random_below(random, max(count - 1, 1))) % count
    for later in range(train, len(tracks) if kind == 1 else train + 1):
        if tracks[later] in (own, other):
            tracks[later] = own + other - tracks[later]


@subroutine
def _park(arrivals: Arrivals, tracks: Array, work: Work) -> float:
    """Fill the stacks. Gives the cost of what does not fit."""
    for track in range(len(work.stacks)):
        work.stacks[track] = 0
        work.loads[track] = 0
    for train in range(len(tracks)):
        track = tracks[train]
        if work.stacks[track] >> BITS * (MOST - arrivals.sizes[train]):
            return math.inf
        shifted = work.stacks[track] << BITS * arrivals.sizes[train]
        work.stacks[track] = shifted | arrivals.units[train]
        work.loads[track] += arrivals.lengths[train]
    overflow = 0.0
    for track in range(len(work.stacks)):
        excess = work.loads[track] - arrivals.capacities[track]
        overflow += (excess > 0) * _OVERFLOW_COST * (1 + excess / arrivals.shortest)
        bottom = rest = work.stacks[track]
        while rest > MOST:
            if rest & MOST != rest >> BITS & MOST:
                bottom = rest >> BITS
            rest >>= BITS
        work.bottoms[track] = bottom
    return overflow


@subroutine
def _failures(orders: Array, work: Work, limit: float) -> float:
    """The share of the orders that the stacks cannot serve, counted until it passes `limit`."""
    failed = 0
    for order in orders:
        failed += not _serves(order, work, False)
        if failed > limit * len(orders):
            break
    return failed / len(orders)


@subroutine
def _serves(order: Array, work: Work, to_the_end: bool) -> bool:
    """Tries every way. A unit that blocks others always goes before one that does not."""
    stacks = work.stacks
    count = len(stacks)
    mixed = 0
    for track in range(count):
        mixed += stacks[track] > work.bottoms[track]
    turn = 0
    tried = _UNTRIED
    while turn < len(order) and (mixed or to_the_end):
        source = _UNTRIED
        for track in range(tried + 1, count):
            if stacks[track] & MOST == order[turn]:
                if stacks[track] > work.bottoms[track]:
                    source = track
                    break
                source = track if tried == _UNTRIED else source
        if source != _UNTRIED:
            mixed -= stacks[source] > work.bottoms[source] >= stacks[source] >> BITS
            stacks[source] >>= BITS
            work.sources[turn] = source
            turn += 1
            tried = _UNTRIED
        elif turn:
            turn -= 1
            source = work.sources[turn]
            stacks[source] = stacks[source] << BITS | order[turn]
            mixed += stacks[source] > work.bottoms[source] >= stacks[source] >> BITS
            tried = source if stacks[source] > work.bottoms[source] else count
        else:
            return False
    for back in range(turn - 1, -1, -1):
        stacks[work.sources[back]] = stacks[work.sources[back]] << BITS | order[back]
    return True
