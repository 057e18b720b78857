"""Maps and journeys, from Flatland's own generators."""

import warnings
from dataclasses import replace
from functools import lru_cache
from importlib.util import find_spec
from typing import NamedTuple

import numpy as np

from tusp_rllib.batch import Array
from tusp_rllib.errors import InputError
from tusp_rllib.rescheduling.graph import NONE, Rails, rails_of
from tusp_rllib.rescheduling.model import (
    CONDITIONS,
    OFFICIAL_TESTS,
    Conditions,
    Episode,
    OfficialTest,
    Site,
)
from tusp_rllib.rescheduling.timetables import with_timetable

GENERATOR_FAULTS = AssertionError, IndexError, KeyError, ValueError
"""What Flatland's generators raise when a draw does not work out."""
_TRIES = 20


def require_flatland() -> None:
    """Raise an InputError that says how to install Flatland, if it is missing."""
    if not find_spec("flatland"):
        raise InputError("this needs Flatland: in the project's folder, pip install '.[flatland]'")


def check_room(site: Site) -> None:
    """Flatland gives each city a square, and would place fewer cities without a word."""
    side = 2 * (site.rail_pairs + 3)
    across = max(site.width - 2, 0) // side
    down = max(site.height - 2, 0) // side
    room = across * down
    if room < site.cities:
        raise ValueError(
            f"a map of {site.width} by {site.height} cells has room for {room} cities with"
            f" {site.rail_pairs} rail pairs, not for {site.cities}: each needs {side} by {side}"
        )


class Map(NamedTuple):
    """Rails with journeys, which come in pairs between the same cities in opposite directions."""

    name: str
    site: Site
    rails: Rails
    starts: Array
    """Per journey, a node."""
    targets: Array
    """Per journey, a cell."""
    cities: Array
    """Per journey, those of its start and of its target."""

    def episode(
        self, setting: str, journeys: Array, most_calls: int, rng: np.random.Generator
    ) -> Episode:
        """One of the report's, with speeds and breakdowns drawn anew. Calls bring a timetable."""
        name = f"{self.name} {setting} {len(journeys)}"
        episode = self._episode(name, CONDITIONS[setting], journeys, rng)
        return self._timetabled(episode, journeys, most_calls, rng) if most_calls else episode

    def official_episode(
        self, test: OfficialTest, journeys: Array, most_calls: int, rng: np.random.Generator
    ) -> Episode:
        """As `episode`, under the conditions of an official test and with a timetable."""
        episode = self._episode(self.name, test.conditions, journeys, rng)
        return self._timetabled(episode, journeys, most_calls, rng)

    def _timetabled(
        self, episode: Episode, journeys: Array, most_calls: int, rng: np.random.Generator
    ) -> Episode:
        """As on Flatland's longer lines, a train calls in other cities, however far off its way."""
        if not most_calls:
            return with_timetable(episode, [()] * len(journeys), rng)
        homes = self.cities[:, 0]
        stations = self.rails.nodes["cell"][self.starts]
        lines = []
        for ends in self.cities[journeys]:
            cities = rng.permutation(np.setdiff1d(homes, ends))[:most_calls]
            lines.append([rng.choice(stations[homes == city]) for city in cities])
        return with_timetable(replace(episode, name=f"{episode.name} with stops"), lines, rng)

    def _episode(
        self, name: str, conditions: Conditions, journeys: Array, rng: np.random.Generator
    ) -> Episode:
        trains = len(journeys)
        return Episode(
            name=name,
            seed=int(rng.integers(2**31)),
            horizon=self.site.horizon(trains),
            breakdowns=conditions.breakdowns,
            rails=self.rails,
            starts=self.starts[journeys],
            targets=self.targets[journeys],
            periods=rng.integers(1, conditions.slowest, trains, endpoint=True),
        )

    def some_journeys(self, trains: int, rng: np.random.Generator) -> Array:
        """Draw whole pairs, as Flatland deals them."""
        pairs = rng.choice(len(self.starts) // 2, (trains + 1) // 2, replace=False)
        return (2 * pairs[:, None] + (0, 1)).ravel()[:trains]


def new_map(name: str, site: Site, journeys: int, rng: np.random.Generator) -> Map:
    """Flatland's generator now and then fails, or starts a train off its rails: then draw again."""
    require_flatland()
    fault: object = "its trains do not start on the rails"
    for _ in range(_TRIES):
        try:
            drawn = _draw(name, site, journeys, int(rng.integers(2**32)))
        except GENERATOR_FAULTS as error:
            fault = error
            continue
        if NONE not in drawn.starts:
            return drawn
    raise InputError(f"Flatland cannot build a map with {site}: {fault}")


def new_test_map(test: int, journeys: int, rng: np.random.Generator) -> Map:
    """A map for one of the official tests."""
    return new_map(f"test {test}", OFFICIAL_TESTS[test].site, journeys, rng)


@lru_cache(maxsize=512)
def _draw(name: str, site: Site, journeys: int, seed: int) -> Map:
    """A worker's trials with one seed train on the same maps."""
    from flatland.envs.line_generators import sparse_line_generator
    from flatland.envs.rail_generators import sparse_rail_generator

    rng = np.random.RandomState(seed)
    build = sparse_rail_generator(site.cities, False, site.rails, site.rail_pairs)
    with warnings.catch_warnings(action="ignore"):  # It warns whenever a city finds no place.
        rail, extras = build(site.width, site.height, journeys, 0, rng)
    line = sparse_line_generator()(rail, journeys, extras["agents_hints"], 0, rng)
    ends = [(first[0], last[0]) for first, last in line.agent_waypoints.values()]
    rails = rails_of(rail.grid, [end.position for both in ends for end in both])
    starts = np.array([rails.node_at(start.position, start.direction) for start, _ in ends])
    targets = np.array([rails.node_at(target.position, target.direction) for _, target in ends])
    by_city = enumerate(extras["agents_hints"]["train_stations"])
    city_of = {tuple(position): city for city, stations in by_city for position, _ in stations}
    cities = np.array([[city_of[end.position] for end in both] for both in ends])
    forget_maps()
    return Map(
        cities=cities,
        name=name,
        site=site,
        rails=rails,
        starts=starts,
        targets=rails.nodes["cell"][targets],
    )


def forget_maps() -> None:
    """Flatland caches its answers per map, by the million, and so keeps every map alive."""
    from flatland.envs.rail_grid_transition_map import RailGridTransitionMap

    for kind in RailGridTransitionMap.__mro__:
        for method in vars(kind).values():
            if hasattr(method, "cache_clear"):
                method.cache_clear()
