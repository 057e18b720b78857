"""The kernel parts that move a train: they pick the route, and the earliest time for it."""

from typing import NamedTuple

from tusp_rllib.batch import Array
from tusp_rllib.depot.engine.crews import driver_from, employ, unstaffed
from tusp_rllib.depot.engine.noting import MOVED, note
from tusp_rllib.depot.engine.scene import DRIVER, EITHER, A, B, Scene, Ways
from tusp_rllib.depot.engine.sense import mind_waiting
from tusp_rllib.depot.engine.state import AWAITS_EXIT, AWAITS_TASK, FREE, MOVES_TURN, TURNS, State
from tusp_rllib.depot.engine.steps import FAULT, MOVE_EFFORT
from tusp_rllib.depot.engine.trains import (
    enter,
    gather,
    lift,
    occupy,
    reverses_from,
    train_length,
    trains_beyond,
    turn_round,
)
from tusp_rllib.kernels.parts import part
from tusp_rllib.kernels.records import NEVER, NONE, Record

_OBSTACLE = 1 << 34
"""In a route's score, one obstacle outweighs any time."""
_WITHOUT_ROUTE = 3
"""A move that has no route at all counts as so many obstacles."""


class Trip(NamedTuple):
    """What is asked of a move."""

    goal: int
    side: int
    """The end to come in by, or EITHER."""
    turned: int
    """Whether the train must be turned round: 1, 0 or EITHER."""
    earliest: int
    earliest_end: int


class _Way(NamedTuple):
    route: int
    exit: int
    start: int
    seconds: int
    obstacles: int


@part
def trip(goal: int, side: int, turned: int, earliest: int, earliest_end: int) -> Trip:
    """A part widens its integers, so all trips have one type and `drive` is compiled once."""
    return Trip(goal, side, turned, earliest, earliest_end)


@part
def _way(route: int, exit_end: int, start: int, seconds: int, obstacles: int) -> _Way:
    return _Way(route, exit_end, start, seconds, obstacles)


@part
def check_closures(closures: Array, step: Record, track: int, since: int, until: int) -> None:
    """Count a fault for each closure that needed the track empty while a train stood there."""
    for index in range(len(closures)):
        closure = closures[index]
        during = since < closure.end and closure.start < until
        if closure.lock == track and closure.cleared and during:
            step.faults += FAULT


@part
def _after_closures(ways: Ways, route: Record, goal: int, start: int, seconds: int) -> int:
    """The first second from `start` at which no closure meets the move. They are in order."""
    for index in range(len(ways.closures)):
        closure = ways.closures[index]
        if start < closure.end and closure.start < start + seconds:
            met = closure.lock == goal
            for place in range(route.first_lock, route.first_lock + route.locks):
                met |= ways.locks[place] == closure.lock
            if met:
                start = closure.end
    return start


@part
def _best_way(scene: Scene, state: State, size: int, asked: Trip, earliest: int) -> _Way:
    """For the train at hand, lifted: of the routes with fewest obstacles, one that ends soon."""
    ways = scene.ways
    units = scene.timetable.units
    standing = state.units[state.train[0]]
    length = train_length(units, state, size)
    carriage_reversal = 0
    start_up = 0
    electric = False
    for index in range(size):
        member = units[state.train[index]]
        carriage_reversal += member.carriage_reversal
        start_up = max(start_up, member.start_up)
        electric |= member.electric

    best_score = _OBSTACLE << 20
    best = _way(NONE, A, earliest, 1, _WITHOUT_ROUTE)
    for exit_end in range(2):
        head = state.train[size - 1 if exit_end == B else 0]
        tail = state.train[0 if exit_end == B else size - 1]
        head_reversal = units[head].reversal + carriage_reversal
        tail_reversal = units[tail].reversal + carriage_reversal
        in_the_way = trains_beyond(state, head, exit_end)
        ready = earliest
        if exit_end == standing.entered:
            ready = max(ready, reverses_from(scene, standing) + tail_reversal)
            in_the_way += 2 * (not ways.tracks[standing.track].reversing)
        pair = (2 * standing.track + exit_end) * len(ways.tracks) + asked.goal
        for index in range(ways.first_route[pair], ways.first_route[pair + 1]):
            route = ways.routes[index]
            soonest_end = max(ready + route.seconds, asked.earliest_end)
            if in_the_way * _OBSTACLE + soonest_end + route.seconds >= best_score:
                break  # The later routes are no quicker.
            if route.entry == 1 - asked.side or route.room < length or electric > route.wired:
                continue
            obstacles = in_the_way + (route.turns == 1 - asked.turned)
            for place in range(route.first_lock, route.first_lock + route.passed):
                obstacles += state.lines[ways.locks[place]].filled > 0
            if obstacles * _OBSTACLE > best_score:
                continue
            seconds = route.seconds + start_up + (route.reversals + 1) // 2 * head_reversal
            seconds += route.reversals // 2 * tail_reversal
            start = max(ready, asked.earliest_end - seconds)
            for place in range(route.first_lock, route.first_lock + route.locks):
                start = max(start, state.free[ways.locks[place]])
            opened = _after_closures(ways, route, asked.goal, start, seconds)
            obstacles += opened >= NEVER
            start = opened if opened < NEVER else start
            # Its seconds count twice, since they also keep other trains waiting.
            score = obstacles * _OBSTACLE + start + 2 * seconds
            if score < best_score:
                best_score = score
                best = _way(index, exit_end, start, seconds, obstacles)
    return best


@part
def _start_with_driver(scene: Scene, state: State, way: _Way, origin: int, goal: int) -> int:
    """When a driver is there and the route is open, or NEVER."""
    start = way.start
    while start < NEVER:
        driven = driver_from(scene, state, origin, start, way.seconds)
        start = _after_closures(scene.ways, scene.ways.routes[way.route], goal, driven, way.seconds)
        if start == driven:
            break
    return start


@part
def _hold_route(ways: Ways, state: State, step: Record, size: int, way: _Way, end: int) -> None:
    """Keep the route's locks until the move ends, and name a unit that is in its way."""
    route = ways.routes[way.route]
    for place in range(route.locks):
        lock = ways.locks[route.first_lock + place]
        state.free[lock] = end
        if place < route.passed and state.lines[lock].filled:
            step.culprit = state.beside[len(state.units) + lock, A]
    neighbour = state.beside[state.train[size - 1 if way.exit == B else 0], way.exit]
    if neighbour < len(state.units):
        step.culprit = neighbour


@part
def _leave(scene: Scene, state: State, step: Record, size: int, start: int) -> None:
    """Judge the stay of the train at hand on the track that it now leaves."""
    standing = state.units[state.train[0]]
    origin = standing.track
    step.faults += FAULT * (standing.stance != FREE)
    if scene.ways.tracks[origin].cleared:
        check_closures(scene.ways.closures, step, origin, standing.since, start)
    if scene.ways.tracks[origin].strict:
        # A train that has arrived should not linger on the gateway.
        step.effort += min((start - standing.since) // 2, MOVE_EFFORT // 2)
    mind_waiting(scene, state, step, size, start)
    state.free[origin] = max(state.free[origin], start)
    state.lines[origin].changed = TURNS * start + MOVES_TURN


@part
def drive(scene: Scene, state: State, step: Record, unit: int, asked: Trip) -> None:
    """Move a unit's train. Each obstacle is a fault, but the train gets there all the same."""
    ways = scene.ways
    goal = asked.goal
    size = gather(state, unit)
    origin = state.units[unit].track
    length = train_length(scene.timetable.units, state, size)
    lift(state, size, length)
    earliest = max(asked.earliest, state.units[unit].ready, state.free[goal])
    way = _best_way(scene, state, size, asked, max(earliest, state.lines[origin].changed // TURNS))
    step.faults += way.obstacles * FAULT
    start = way.start
    entry = A if asked.side == EITHER else asked.side
    if way.route != NONE:
        hands = 0
        if scene.facts[0].drivers:
            driven = _start_with_driver(scene, state, way, origin, goal)
            if driven < NEVER:
                start = driven
                hands = 1
            else:
                unstaffed(scene, step, DRIVER, start + way.seconds)
        employ(state, hands, goal)
        _hold_route(ways, state, step, size, way, start + way.seconds)
        note(state, MOVED, (start, start + way.seconds), origin, way.route, size, hands)
        entry = ways.routes[way.route].entry
        if ways.routes[way.route].turns:
            turn_round(state, size)
    end = start + way.seconds

    _leave(scene, state, step, size, start)
    state.free[goal] = end
    state.lines[goal].changed = TURNS * start + MOVES_TURN
    stance = FREE
    if not ways.tracks[goal].parking:
        stance = AWAITS_EXIT if ways.tracks[goal].strict else AWAITS_TASK
    enter(scene, state, step, size, goal, entry)
    for index in range(size):
        state.units[state.train[index]].since = end
        state.units[state.train[index]].stance = stance
    occupy(state, step, size, end)
    step.start = start
    step.effort += MOVE_EFFORT + way.seconds
