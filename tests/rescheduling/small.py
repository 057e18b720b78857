"""A line with a passing loop, and ways to play it.

. . . + - - - + . . .     row 0
W - - + - - - + - - E     row 1, with stations W and E in columns 1 and 11
"""

from dataclasses import replace

import numpy as np

from tusp_rllib.batch import random_stream, take
from tusp_rllib.rescheduling.batch import simulator_for
from tusp_rllib.rescheduling.graph import rails_of
from tusp_rllib.rescheduling.model import Breakdowns, Call, Episode, Timetable
from tusp_rllib.rescheduling.problem import Rescheduling

NORTH, EAST, SOUTH, WEST = range(4)
_HEADINGS = {(-1, 0): NORTH, (0, 1): EAST, (1, 0): SOUTH, (0, -1): WEST}
_LINE = [(1, column) for column in range(13)]
_LOOP = [(1, 3), (1, 4), *((0, column) for column in range(4, 9)), (1, 8), (1, 9)]


def _grid():
    grid = np.zeros((2, 13), np.uint16)
    for path in (_LINE, _LINE[::-1], _LOOP, _LOOP[::-1]):
        headings = [_HEADINGS[tuple(step)] for step in np.diff(path, axis=0)]
        for cell, entering, leaving in zip(path[1:], headings, headings[1:], strict=False):
            grid[cell] |= 1 << 15 - 4 * entering - leaving
    return grid


RAILS = rails_of(_grid(), [(1, 1), (1, 11)])


def journeys(*trains, horizon=100, periods=1):
    """Each train is a column and a heading, and runs to the station that it faces."""
    starts = [RAILS.node_at((1, column), heading) for column, heading in trains]
    goals = [RAILS.node_at((1, 11 if heading == EAST else 1), heading) for _, heading in trains]
    return Episode(
        name="line",
        seed=0,
        horizon=horizon,
        breakdowns=Breakdowns(rate=0.0, shortest=15),
        rails=RAILS,
        starts=np.array(starts),
        targets=RAILS.nodes["cell"][goals],
        periods=np.resize(periods, len(trains)),
    )


def timetabled(episode, departures, arrivals, calls=None):
    timetable = Timetable(
        earliest_departures=np.array(departures),
        latest_arrivals=np.array(arrivals),
        calls=calls or ((),) * len(departures),
    )
    return replace(episode, timetable=timetable)


def call_at(position, heading, latest_arrival=50, earliest_departure=0):
    return Call(np.array([RAILS.node_at(position, heading)]), latest_arrival, earliest_departure)


def steps_of(episode, actor, **settings):
    """Yields the simulator and each step, up to and with the last."""
    simulator = simulator_for([episode], Rescheduling(**settings).game())
    step = simulator.reset(endless=False)
    yield simulator, step
    while step.deciding.any():
        [choice] = actor(take(step.observation, step.deciding))
        step = simulator.step(np.full(len(step.deciding), choice))
        yield simulator, step


def with_breakdowns(episode, rate):
    return replace(episode, breakdowns=episode.breakdowns._replace(rate=rate))


def generated(count, **settings):
    return Rescheduling(**settings).episodes(count, random_stream("train", 1))
