"""Timetables by the formulas of Flatland's generator, which is too slow to train with."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tusp_rllib.batch import Array
from tusp_rllib.rescheduling.graph import NEVER, Rails
from tusp_rllib.rescheduling.model import Call, Episode, Timetable


class _Line(NamedTuple):
    """The way of one train."""

    platforms: list[Array]
    """Per call, its nodes."""
    legs: list[int]
    """The cells to each call and to the target, with both ends counted."""


def with_timetable(
    episode: Episode, stations: Sequence[Sequence[int]], rng: np.random.Generator
) -> Episode:
    """The episode with a timetable and its horizon. Each train calls at its `stations`."""
    journeys = zip(episode.starts, stations, episode.targets, strict=True)
    lines = [_line(episode.rails, *journey) for journey in journeys]
    travel_times = episode.periods * [sum(line.legs) for line in lines]
    margin = 0.2 * travel_times.mean()
    horizon = int(np.ceil(1.5 * travel_times.max()) + margin)
    horizon = int(np.clip(horizon, 1, 3 * episode.horizon))
    allowed = np.ceil(1.3 * travel_times + margin).astype(int)
    last_arrival = horizon - int(0.05 * horizon)
    departures = rng.integers(np.maximum(last_arrival - allowed, 1))
    arrivals = np.maximum(departures + allowed, 1)

    def calls_of(line: _Line, departure: int, arrival: int) -> tuple[Call, ...]:
        """Here Flatland takes a cell for a step, whatever the speed."""
        return tuple(
            Call(
                nodes=nodes,
                latest_arrival=arrival - sum(line.legs[legs:]),
                earliest_departure=departure + sum(line.legs[:legs]),
            )
            for legs, nodes in enumerate(line.platforms, 1)
        )

    calls = tuple(map(calls_of, lines, departures, arrivals))
    timetable = Timetable(earliest_departures=departures, latest_arrivals=arrivals, calls=calls)
    return replace(episode, horizon=horizon, timetable=timetable)


def _line(rails: Rails, start: int, stations: Sequence[int], target: int) -> _Line:
    """Each leg begins in the first heading that the last can end in, though it may be the wrong."""
    platforms, legs = [], []
    for station in stations:
        nodes = [
            node for node in rails.nodes_in(station) if rails.distances_to((node,))[start] < NEVER
        ]
        if nodes:
            platforms.append(np.array(nodes))
            legs.append(int(rails.distances(station)[start]) + 1)
            start = nodes[0]
    cells = int(rails.distances(target)[start])
    return _Line(platforms, [*legs, 0 if cells == NEVER else cells + 1])
