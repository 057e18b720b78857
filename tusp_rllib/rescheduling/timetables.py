"""Timetables by the formulas of Flatland's generator, which is too slow to train with."""

from dataclasses import replace

import numpy as np

from tusp_rllib.batch import Array
from tusp_rllib.rescheduling.graph import NEVER, NONE, Rails
from tusp_rllib.rescheduling.model import Call, Episode, Timetable


def with_timetable(episode: Episode, most_calls: int, rng: np.random.Generator) -> Episode:
    """The episode with a timetable and its horizon. Trains call at stations that they pass."""
    to_go = episode.rails.distances(episode.targets)
    cells = to_go[np.arange(len(to_go)), episode.starts].astype(int)
    travel_times = np.where(cells == NEVER, 0, cells + 1) * episode.periods
    margin = 0.2 * travel_times.mean()
    horizon = int(np.ceil(1.5 * travel_times.max()) + margin)
    horizon = int(np.clip(horizon, 1, 3 * episode.horizon))
    allowed = np.ceil(1.3 * travel_times + margin).astype(int)
    last_arrival = horizon - int(0.05 * horizon)
    departures = rng.integers(np.maximum(last_arrival - allowed, 1))
    arrivals = np.maximum(departures + allowed, 1)

    def calls_of(handle: int) -> tuple[Call, ...]:
        stations = _stations_passed(episode.rails, episode.starts[handle], to_go[handle])
        chosen = np.sort(rng.permutation(len(stations))[:most_calls])
        period = episode.periods[handle]
        return tuple(
            Call(
                nodes=np.array([node]),
                latest_arrival=arrivals[handle] - period * to_go[handle, node],
                earliest_departure=departures[handle]
                + period * (cells[handle] - to_go[handle, node]),
            )
            for node in stations[chosen]
        )

    calls = tuple(calls_of(handle) if most_calls else () for handle in range(len(cells)))
    timetable = Timetable(earliest_departures=departures, latest_arrivals=arrivals, calls=calls)
    return replace(episode, horizon=horizon, timetable=timetable)


def _stations_passed(rails: Rails, start: int, to_go: Array) -> Array:
    """The nodes of the stations on a shortest path, between its ends."""
    path = []
    node = start
    while 1 < to_go[node] < NEVER:
        onward = rails.onward[node]
        node = min(onward[onward != NONE], key=to_go.__getitem__)
        path.append(node)
    nodes = np.array(path, int)
    return nodes[np.isin(rails.nodes["cell"][nodes], rails.stations)]
