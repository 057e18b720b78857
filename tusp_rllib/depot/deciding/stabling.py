"""A rough stabling of the trains that are still to come, each on the track that suits it best."""

from tusp_rllib.depot.deciding.desk import Chart, Desk, leaves
from tusp_rllib.depot.deciding.features import SUM
from tusp_rllib.depot.deciding.places import own_track
from tusp_rllib.depot.engine.scene import Scene
from tusp_rllib.depot.engine.state import ABSENT, State
from tusp_rllib.depot.engine.steps import ARRIVE, DEPART, MEMBER_BITS
from tusp_rllib.kernels.parts import part, subroutine
from tusp_rllib.kernels.records import NONE, Record

_NO_ROOM = 4.0


@part
def _turn(chart: Chart, desk: Desk, unit: int, first: int) -> int:
    """A bit for when it leaves. Sooner events have lower bits, and the last ones share one."""
    return 1 << min(max(leaves(chart, desk, unit) - first, 0), MEMBER_BITS - 2)


@subroutine
def stable_arrivals(
    scene: Scene, chart: Chart, desk: Desk, state: State, first: int, found: Record
) -> None:
    """Fill in its part of a Survey."""
    timetable = scene.timetable
    for track in range(len(desk.roads)):
        desk.roads[track].room = scene.ways.tracks[track].length - state.lines[track].filled
        desk.roads[track].turns = 0
    for unit in range(len(state.units)):
        desk.road_of[unit] = state.units[unit].track if state.units[unit].stance < ABSENT else NONE
        if desk.road_of[unit] != NONE:
            desk.roads[desk.road_of[unit]].turns |= _turn(chart, desk, unit, first)
    for place in range(first, chart.last_arrival + 1):
        event = chart.events[place]
        if event.kind == DEPART:
            departure = timetable.departures[event.subject]
            for slot in range(departure.first, departure.first + departure.units):
                unit = desk.matching.holder[slot]
                if desk.road_of[unit] != NONE:
                    desk.roads[desk.road_of[unit]].room += timetable.units[unit].length
                    desk.roads[desk.road_of[unit]].turns &= ~_turn(chart, desk, unit, first)
        elif event.kind == ARRIVE:
            _stable(scene, chart, desk, state, first, place, found)


@part
def _stable(
    scene: Scene, chart: Chart, desk: Desk, state: State, first: int, place: int, found: Record
) -> None:
    event = chart.events[place]
    arrival = scene.timetable.arrivals[event.subject]
    length = turns = 0
    last = arrival.first
    for unit in range(arrival.first, arrival.first + arrival.units):
        length += scene.timetable.units[unit].length
        turns |= _turn(chart, desk, unit, first)
        last = unit if leaves(chart, desk, unit) > leaves(chart, desk, last) else last
    own = _turn(chart, desk, last, first)
    leaving = chart.events[leaves(chart, desk, last)]
    booked = own_track(scene, desk, state, last)

    best = NONE
    least = _NO_ROOM
    best_crosses = best_is_far = False
    for track in scene.ways.parking:
        road = desk.roads[track]
        if road.room < length:
            continue
        later = road.turns & -own
        runs_through = chart.exits[track, event.track] != chart.exits[track, leaving.track]
        crosses = (later > own if runs_through else road.turns != later) and not (
            runs_through and leaving.stays
        )
        is_far = chart.seconds[event.track, track] > chart.events[place + 1].time - event.time
        is_far |= not leaving.stays and (
            chart.seconds[track, leaving.track] > leaving.time - leaving.gateway_free
        )
        is_far |= booked not in (NONE, track) or chart.tracks[track].gateway
        # The closer its turn to that of the train below it, the more is left for others.
        waste = 0.3 - 0.2 * own / (later & -later) if later else 0.4
        cost = crosses + is_far + waste + 0.2 * chart.tracks[track].passed
        if cost < least:
            best, least, best_crosses, best_is_far = track, cost, crosses, is_far
    found.later_crossings += SUM * best_crosses
    found.later_far += SUM * best_is_far
    found.later_homeless += SUM * (best == NONE)
    found.later_drawbacks += least * 4 / (4 + place - first)
    if best != NONE:
        desk.roads[best].room -= length
        desk.roads[best].turns |= turns
        for unit in range(arrival.first, arrival.first + arrival.units):
            desk.road_of[unit] = best
