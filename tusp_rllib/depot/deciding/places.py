"""Where a train could be driven, by a look at the routes that is much cheaper than trying."""

from tusp_rllib.depot.deciding.desk import REVERSAL, Chart, Desk, leaves
from tusp_rllib.depot.engine.scene import A, B, Scene
from tusp_rllib.depot.engine.state import State
from tusp_rllib.depot.engine.steps import SPARE, bit_of
from tusp_rllib.depot.engine.trains import gather, train_length
from tusp_rllib.kernels.parts import part, subroutine
from tusp_rllib.kernels.records import NEVER, NONE

_LONGEST_DETOUR = 400
"""To come in by a track's other end."""


@part
def occupied_tracks(state: State) -> int:
    """The `bit_of` each."""
    occupied = 0
    for track in range(len(state.lines)):
        occupied |= bit_of(track) * (state.lines[track].filled > 0)
    return occupied


@part
def clear_route(
    scene: Scene, chart: Chart, origin: int, end: int, goal: int, side: int, occupied: int
) -> int:
    """The quickest route that comes in by that side and passes none of these tracks, or NONE."""
    pair = (2 * origin + end) * len(scene.ways.tracks) + goal
    for route in range(scene.ways.first_route[pair], scene.ways.first_route[pair + 1]):
        if not chart.passes[route] & occupied and scene.ways.routes[route].entry != 1 - side:
            return route
    return NONE


@part
def wasted(chart: Chart, desk: Desk, track: int, owed: int) -> float:
    """How much others need a track, for tasks that a train does not owe."""
    waste = 0.0
    idle = chart.tracks[track].tasks & ~owed
    for task in range(len(chart.tasks) if idle else 0):
        if idle >> task & 1:
            waste += chart.tasks[task].scarcity * desk.demand[task] / (desk.demand[task] + 900)
    return waste


@part
def own_track(scene: Scene, desk: Desk, state: State, unit: int) -> int:
    """The one that it is booked on, or must stay on. Or NONE."""
    timetable = scene.timetable
    slot = desk.matching.slot_of[unit]
    if not state.units[unit].unstabled and slot != SPARE:
        departure = timetable.departures[timetable.slots[slot].departure]
        if departure.stays or departure.booked != NONE:
            return departure.track if departure.stays else departure.booked
    return timetable.units[unit].booked


@part
def is_misplaced(scene: Scene, desk: Desk, state: State, unit: int) -> bool:
    """Whether it has its own track, and stands elsewhere."""
    track = own_track(scene, desk, state, unit)
    return track != NONE and track != state.units[unit].track


@part
def are_partners(desk: Desk, unit: int, neighbour: int, end: int) -> bool:
    """Whether the neighbour at that end of a unit is to leave coupled to it there."""
    slot = desk.matching.slot_of[unit]
    return slot != SPARE and desk.matching.holder[slot + 2 * end - 1] == neighbour


@part
def _drawbacks(
    scene: Scene, chart: Chart, desk: Desk, state: State, size: int, owed: int, goal: int, side: int
) -> float:
    """In moves, of the train at hand standing there. It only decides which places are offered."""
    unit = state.train[size - 1 if side == A else 0]
    drawbacks = wasted(chart, desk, goal, owed) - 0.5 * (chart.tracks[goal].tasks & owed != 0)
    drawbacks += chart.tracks[goal].gateway - 3 * (own_track(scene, desk, state, unit) == goal)
    neighbour = state.beside[len(state.units) + goal, 1 - side]
    if neighbour >= len(state.units):
        return drawbacks + 0.3 + 0.1 * chart.tracks[goal].passed
    if are_partners(desk, unit, neighbour, 1 - side):
        return drawbacks - 3
    own = leaves(chart, desk, unit)
    theirs = leaves(chart, desk, neighbour)
    crosses = (chart.exits[goal, chart.events[min(own, theirs)].track] == side) == (theirs < own)
    is_like = scene.timetable.units[unit].type == scene.timetable.units[neighbour].type
    drawbacks += 0.7 * (state.units[neighbour].owed != 0) + 0.01 * abs(own - theirs)
    return drawbacks + crosses * (0.5 if is_like else 1.2)


@subroutine
def rank_places(
    scene: Scene, chart: Chart, desk: Desk, state: State, unit: int, task: int, row: int
) -> int:
    """List in a row of `desk.places` where a unit's train can park, or have a task. Gives how many.

    The best come first.
    """
    ways = scene.ways
    size = gather(state, unit)
    origin = state.units[unit].track
    length = train_length(scene.timetable.units, state, size)
    occupied = occupied_tracks(state) & ~(bit_of(origin) * (state.lines[origin].filled == length))
    owed = 0
    for index in range(size):
        owed |= state.units[state.train[index]].owed
    open_a = state.beside[state.train[0], A] >= len(state.units)
    open_b = state.beside[state.train[size - 1], B] >= len(state.units)
    count = 0
    for goal in range(len(ways.tracks)):
        needed = length
        if task != NONE and length > ways.tracks[goal].length:
            needed = scene.timetable.units[unit].length  # The engine splits it.
        suits = (
            ways.tracks[goal].parking if task == NONE else chart.tracks[goal].tasks >> task & 1 != 0
        )
        if (
            not suits
            or goal == origin
            or state.lines[goal].filled + needed > ways.tracks[goal].length
        ):
            continue
        by_a = by_b = NEVER
        for end in range(1 - open_a, 1 + open_b):
            pair = (2 * origin + end) * len(ways.tracks) + goal
            for index in range(ways.first_route[pair], ways.first_route[pair + 1]):
                if chart.passes[index] & occupied:
                    continue
                route = ways.routes[index]
                if route.seconds > min(by_a, by_b) + _LONGEST_DETOUR:
                    break
                seconds = (
                    route.seconds + REVERSAL * route.reversals if route.room >= needed else NEVER
                )
                by_a = min(by_a, seconds if route.entry == A else NEVER)
                by_b = min(by_b, seconds if route.entry == B else NEVER)
        for side in range(2):
            seconds = by_b if side else by_a
            if seconds == NEVER or seconds > min(by_a, by_b) + _LONGEST_DETOUR:
                continue
            drawbacks = _drawbacks(scene, chart, desk, state, size, owed, goal, side)
            drawbacks += (seconds + chart.tracks[goal].seconds / 2) / chart.usual_move
            index = count
            while index and desk.places[row, index - 1].drawbacks > drawbacks:
                desk.places[row, index] = desk.places[row, index - 1]
                index -= 1
            place = desk.places[row, index]
            place.track = goal
            place.side = side
            place.drawbacks = drawbacks
            count += 1
    return count
