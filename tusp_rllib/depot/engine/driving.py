"""The kernel part that moves a train: it picks the route, and the earliest time for it."""

from tusp_rllib.batch import Array
from tusp_rllib.depot.engine.records import (
    AWAITS_EXIT,
    AWAITS_TASK,
    EITHER,
    FAULT,
    FREE,
    MOVE_EFFORT,
    MOVED,
    MOVES_TURN,
    NEVER,
    NONE,
    TURNS,
    A,
    B,
    Record,
    State,
    Ways,
)
from tusp_rllib.depot.engine.trains import (
    enter,
    gather,
    lift,
    note,
    occupy,
    trains_beyond,
    turn_round,
)
from tusp_rllib.kernels.parts import part

_OBSTACLE = 1 << 34
"""In a route's score, one obstacle outweighs any time."""
_WITHOUT_ROUTE = 3
"""A move that has no route at all counts as so many obstacles."""


@part
def check_closures(closures: Array, step: Record, track: int, since: int, until: int) -> None:
    """Count a fault for each closure that needed the track empty while a train stood there."""
    for index in range(len(closures)):
        closure = closures[index]
        during = since < closure.end and closure.start < until
        if closure.lock == track and closure.cleared and during:
            step.faults += FAULT


@part
def _after_closures(
    closures: Array, locks: Array, route: Record, goal: int, start: int, seconds: int
) -> int:
    """The first second from `start` at which no closure meets the move. They are in order."""
    for index in range(len(closures)):
        closure = closures[index]
        if start < closure.end and closure.start < start + seconds:
            met = closure.lock == goal
            for place in range(route.first_lock, route.first_lock + route.locks):
                met |= locks[place] == closure.lock
            if met:
                start = closure.end
    return start


@part
def drive(
    ways: Ways,
    units: Array,
    state: State,
    step: Record,
    unit: int,
    goal: int,
    side: int,
    turned: int,
    earliest: int,
    earliest_end: int,
) -> None:
    """Move a unit's train to a track, by the route with the fewest obstacles that ends soonest.

    It comes in by `side`, and is `turned` round (1) or not (0); both may be EITHER. Each obstacle
    is a fault, but the train gets there all the same.
    """
    size = gather(state, unit)
    standing = state.units[unit]
    origin = standing.track
    length = 0
    carriage_reversal = 0
    electric = False
    for index in range(size):
        member = units[state.train[index]]
        length += member.length
        carriage_reversal += member.carriage_reversal
        electric |= member.electric
    lift(state, size, length)
    earliest = max(earliest, standing.ready, state.lines[origin].changed // TURNS, state.free[goal])

    best_score = _OBSTACLE << 20
    best = NONE
    best_exit = A
    best_start = earliest
    best_seconds = 1
    for exit_end in range(2):
        head = state.train[size - 1 if exit_end == B else 0]
        tail = state.train[0 if exit_end == B else size - 1]
        head_reversal = units[head].reversal + carriage_reversal
        tail_reversal = units[tail].reversal + carriage_reversal
        in_the_way = trains_beyond(state, head, exit_end)
        ready = earliest
        if exit_end == standing.entered:
            ready = max(ready, standing.since + tail_reversal)
            in_the_way += 2 * (not ways.tracks[origin].reversing)
        pair = (2 * origin + exit_end) * len(ways.tracks) + goal
        for index in range(ways.first_route[pair], ways.first_route[pair + 1]):
            route = ways.routes[index]
            soonest_end = max(ready + route.seconds, earliest_end)
            if in_the_way * _OBSTACLE + soonest_end + route.seconds >= best_score:
                break
            if route.entry == 1 - side or route.room < length or (electric and not route.wired):
                continue
            obstacles = in_the_way + (route.turns == 1 - turned)
            for place in range(route.first_lock, route.first_lock + route.passed):
                obstacles += state.lines[ways.locks[place]].filled > 0
            if obstacles * _OBSTACLE > best_score:
                continue
            seconds = route.seconds + (route.reversals + 1) // 2 * head_reversal
            seconds += route.reversals // 2 * tail_reversal
            start = max(ready, earliest_end - seconds)
            for place in range(route.first_lock, route.first_lock + route.locks):
                start = max(start, state.free[ways.locks[place]])
            if len(ways.closures):
                opened = _after_closures(ways.closures, ways.locks, route, goal, start, seconds)
                obstacles += opened >= NEVER
                start = opened if opened < NEVER else start
            score = obstacles * _OBSTACLE + start + 2 * seconds
            if score < best_score:
                best_score = score
                best = index
                best_exit = exit_end
                best_start = start
                best_seconds = seconds

    end = best_start + best_seconds
    entry = A if side == EITHER else side
    if best == NONE:
        step.faults += _WITHOUT_ROUTE * FAULT
    else:
        route = ways.routes[best]
        entry = route.entry
        step.faults += best_score // _OBSTACLE * FAULT
        for place in range(route.locks):
            lock = ways.locks[route.first_lock + place]
            state.free[lock] = end
            if place < route.passed and state.lines[lock].filled:
                step.culprit = state.beside[len(state.units) + lock, A]
        neighbour = state.beside[state.train[size - 1 if best_exit == B else 0], best_exit]
        if neighbour < len(state.units):
            step.culprit = neighbour
        note(state, MOVED, best_start, end, origin, best, size)
        if route.turns:
            turn_round(state, size)
    if standing.stance != FREE:
        step.faults += FAULT
    if ways.tracks[origin].cleared:
        check_closures(ways.closures, step, origin, standing.since, best_start)

    state.free[origin] = max(state.free[origin], best_start)
    state.free[goal] = end
    state.lines[origin].changed = TURNS * best_start + MOVES_TURN
    state.lines[goal].changed = TURNS * best_start + MOVES_TURN
    enter(ways.tracks, state, step, size, length, goal, entry)
    stance = FREE
    if not ways.tracks[goal].parking:
        stance = AWAITS_EXIT if ways.tracks[goal].strict else AWAITS_TASK
    if ways.tracks[origin].strict:
        # A train that has arrived should not linger on the gateway.
        step.effort += min((best_start - standing.since) // 2, MOVE_EFFORT // 2)
    for index in range(size):
        moved = state.units[state.train[index]]
        moved.track = goal
        moved.entered = entry
        moved.since = end
        moved.stance = stance
    occupy(state, step, size, end)
    step.start = best_start
    step.effort += MOVE_EFFORT + best_seconds
