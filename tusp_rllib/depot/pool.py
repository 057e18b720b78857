"""The nights that training draws from."""

from collections.abc import Iterator

import numpy as np

from tusp_rllib.depot.batch import Opening, Play
from tusp_rllib.depot.engine.packing import PackedNight
from tusp_rllib.kernels.threads import made_ahead
from tusp_rllib.servicing.model import Night
from tusp_rllib.servicing.news import Unfolding

_FEWEST = 32
_MOST = 512
_PLAYS_WHILE_FILLING = 12
_PLAYS = 20
_LEAST_INTEREST = 0.02


class Pool:
    """Making a night costs as much as a few plays, so each is dealt about `_PLAYS` times.

    With `rehearse`, those that are sometimes won and sometimes lost are dealt most. A night with
    news comes back as a further night, which begins at an item with what a play had done by then.
    """

    def __init__(
        self, nights: Iterator[Night], rng: np.random.Generator, *, rehearse: bool
    ) -> None:
        self._new = made_ahead(lambda: _opened(Unfolding(next(nights))))
        self._rng = rng
        self._rehearse = rehearse
        self._openings: list[Opening] = []
        self._places: dict[Opening, int] = {}
        self._unfoldings: dict[Opening, Unfolding] = {}
        self._outcomes = np.ones((_MOST, 2))
        """(place, lost or won) One more than were seen."""
        self._added = 0
        self._dealt_since = 0

    def deal(self, count: int) -> list[Opening]:
        """So many nights."""
        for _ in range(count):
            self._dealt_since += 1
            plays = _PLAYS if self._added >= _MOST else _PLAYS_WHILE_FILLING
            if self._added < _FEWEST or self._dealt_since >= plays:
                self._dealt_since = 0
                self._add(*next(self._new))
        outcomes = self._outcomes[: len(self._openings)]
        interest = outcomes.prod(1) / outcomes.sum(1) ** 2 * self._rehearse + _LEAST_INTEREST
        bounds = interest.cumsum()
        return [
            self._openings[place]
            for place in bounds.searchsorted(self._rng.random(count) * bounds[-1])
        ]

    def note(self, play: Play, solved: bool) -> None:
        """Learn how a play ended."""
        if (place := self._places.get(play.opening)) is not None:
            self._outcomes[place, int(solved)] += 1
        unfolding = self._unfoldings.pop(play.opening, None) if solved else None
        if unfolding and unfolding.go_on(play.actions()):
            self._dealt_since -= _PLAYS_WHILE_FILLING
            self._add(*_opened(unfolding))

    def _add(self, opening: Opening, unfolding: Unfolding) -> None:
        place = self._added % _MOST
        for oldest in self._openings[place : place + 1]:
            del self._places[oldest]
            self._unfoldings.pop(oldest, None)
        self._openings[place : place + 1] = [opening]
        self._places[opening] = place
        self._outcomes[place] = 1
        self._added += 1
        if unfolding.has_more:
            self._unfoldings[opening] = unfolding


def _opened(unfolding: Unfolding) -> tuple[Opening, Unfolding]:
    return Opening(PackedNight.at(unfolding.moment)), unfolding
