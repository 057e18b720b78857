"""Training episodes. Maps are slow to make, so each episode takes new journeys on a pooled one."""

from collections.abc import Sequence
from functools import partial
from itertools import cycle, islice

import numpy as np

from tusp_rllib.rescheduling.batch import Dealer
from tusp_rllib.rescheduling.generator import Map, new_map, new_test_map
from tusp_rllib.rescheduling.model import OFFICIAL_TESTS, Episode, Site

_JOURNEYS = 80
"""At least so many are drawn for a map."""


class Pool:
    """Makes maps for dealers, who all draw from one generator."""

    def __init__(self, rng: np.random.Generator, stops: Sequence[int]) -> None:
        self._rng = rng
        self._stops = stops
        self.most_nodes = 0
        """Of all maps made so far."""

    def report_dealers(
        self,
        sites: Sequence[tuple[str, Site]],
        settings: Sequence[str],
        train_counts: Sequence[int],
        map_count: int,
    ) -> list[Dealer]:
        """One for each number of trains. They share the maps, which take the sites in turn."""
        rng = self._rng
        journeys = _journeys_for(max(train_counts))
        named = islice(cycle(sites), map_count)
        maps = self._noted([new_map(name, site, journeys, rng) for name, site in named])

        def deal(trains: int) -> Episode:
            chosen = maps[rng.integers(len(maps))]
            setting = settings[rng.integers(len(settings))]
            return chosen.episode(
                setting, chosen.some_journeys(trains, rng), self._most_calls(), rng
            )

        return [Dealer(trains, partial(deal, trains)) for trains in train_counts]

    def test_dealer(self, test: int, map_count: int) -> Dealer:
        """For one official test."""
        rng = self._rng
        official = OFFICIAL_TESTS[test]
        journeys = _journeys_for(official.trains)
        maps = self._noted([new_test_map(test, journeys, rng) for _ in range(map_count)])

        def deal() -> Episode:
            chosen = maps[rng.integers(len(maps))]
            some = chosen.some_journeys(official.trains, rng)
            return chosen.official_episode(official, some, self._most_calls(), rng)

        return Dealer(official.trains, deal)

    def _most_calls(self) -> int:
        return self._stops[self._rng.integers(len(self._stops))]

    def _noted(self, maps: list[Map]) -> list[Map]:
        self.most_nodes = max(self.most_nodes, *(len(drawn.rails.nodes) for drawn in maps))
        return maps


def _journeys_for(trains: int) -> int:
    return max(_JOURNEYS, 2 * (trains // 2 + 1))
