"""Where the next arrivals could go, and how far it is to the facilities."""

from tusp_rllib.depot.deciding.desk import REVERSAL, Chart, Desk, leaves
from tusp_rllib.depot.deciding.features import SUM, squashed
from tusp_rllib.depot.deciding.places import clear_route, occupied_tracks, wasted
from tusp_rllib.depot.engine.scene import EITHER, A, B, Scene
from tusp_rllib.depot.engine.state import State
from tusp_rllib.depot.engine.steps import ARRIVE, bit_of, bits_in
from tusp_rllib.kernels.parts import part
from tusp_rllib.kernels.records import NEVER, NONE, Record

_ARRIVALS_AHEAD = 3
_USUAL_UNIT = 100_000


@part
def look_at_room(
    scene: Scene, chart: Chart, desk: Desk, state: State, first: int, found: Record
) -> None:
    """Where the next arrivals could go."""
    ways = scene.ways
    timetable = scene.timetable
    occupied = occupied_tracks(state)
    for track in range(len(ways.tracks)):
        room = ways.tracks[track].length - state.lines[track].filled
        if ways.tracks[track].parking and not state.lines[track].filled:
            found.empty_tracks += SUM
            found.empty_through += chart.tracks[track].passed
        if chart.tracks[track].tasks:
            found.site_room += wasted(chart, desk, track, 0) * squashed(room, 2 * _USUAL_UNIT) / 2
        found.usable_room += ways.tracks[track].parking * (room // _USUAL_UNIT) * SUM / 4
    found.detours = _detours(scene, chart, desk, occupied)
    found.empty_through = squashed(found.empty_through, 1)
    found.places_for_first = found.good_places_for_first = found.sites_for_first = 2
    found.places_for_second = found.good_places_for_second = found.good_places_later = 2

    rank = 0
    gateway = NONE
    for place in range(first, len(chart.events)):
        event = chart.events[place]
        if event.kind != ARRIVE:
            continue
        arrival = timetable.arrivals[event.subject]
        if gateway != arrival.track:
            gateway = arrival.track
            reached_a, reached_b = _reached(
                scene, chart, gateway, 1 - arrival.end, occupied & ~bit_of(gateway)
            )
        length = owed = own = 0
        for unit in range(arrival.first, arrival.first + arrival.units):
            length += timetable.units[unit].length
            owed |= state.units[unit].owed
            own = max(own, leaves(chart, desk, unit))
        places = good = sites = 0
        for track in range(len(ways.tracks)):
            if (reached_a | reached_b) & bit_of(track) and state.lines[
                track
            ].filled + length <= ways.tracks[track].length:
                sites += chart.tracks[track].tasks & owed != 0
                neighbour = state.beside[
                    len(state.units) + track, B if reached_a & bit_of(track) else A
                ]
                places += ways.tracks[track].parking
                good += ways.tracks[track].parking and (
                    neighbour >= len(state.units) or leaves(chart, desk, neighbour) >= own
                )
        if rank == 0:
            found.reachable = bits_in(reached_a | reached_b) * SUM / 2
            found.places_for_first = squashed(places, 2)
            found.good_places_for_first = squashed(good, 2)
            found.sites_for_first = squashed(sites, 1) if owed else 2
        elif rank == 1:
            found.places_for_second = squashed(places, 2)
            found.good_places_for_second = squashed(good, 2)
        else:
            found.good_places_later = min(found.good_places_later, squashed(good, 2))
        rank += 1
        if rank == _ARRIVALS_AHEAD:
            break


@part
def _reached(scene: Scene, chart: Chart, origin: int, end: int, occupied: int) -> tuple[int, int]:
    """The `bit_of` each track that the quickest clear route enters by A, and those by B."""
    by_a = by_b = 0
    for goal in range(len(scene.ways.tracks)):
        route = clear_route(scene, chart, origin, end, goal, EITHER, occupied)
        if route != NONE and goal != origin:
            by_a |= bit_of(goal) * (scene.ways.routes[route].entry == A)
            by_b |= bit_of(goal) * (scene.ways.routes[route].entry == B)
    return by_a, by_b


@part
def _detours(scene: Scene, chart: Chart, desk: Desk, occupied: int) -> float:
    """What parked trains add to the way from the gateway to the tasks that are in demand."""
    gateway = chart.gateway
    detours = 0.0
    for task in range(len(chart.tasks)):
        own = scene.work.tasks[task]
        least = usual = NEVER
        for site in range(own.first_site, own.first_site + own.sites * (desk.demand[task] > 0)):
            goal = scene.work.sites[site].track
            usual = min(usual, chart.seconds[gateway, goal])
            route = clear_route(
                scene,
                chart,
                gateway,
                chart.exits[gateway, goal],
                goal,
                EITHER,
                occupied & ~bit_of(gateway),
            )
            if route != NONE:
                way = scene.ways.routes[route]
                least = min(least, way.seconds + REVERSAL * way.reversals)
        detours += squashed(max(least - usual, 0), 600) * squashed(desk.demand[task], 1800) / 2
    return detours
