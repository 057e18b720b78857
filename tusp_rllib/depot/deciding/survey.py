"""How a night stands, by rough sums over what is still to do."""

from tusp_rllib.depot.deciding.desk import Chart, Desk, leaves
from tusp_rllib.depot.deciding.features import squashed
from tusp_rllib.depot.deciding.pairing import are_joined, moves_to_join
from tusp_rllib.depot.deciding.places import (
    REVERSAL,
    clear_route,
    is_misplaced,
    occupied_tracks,
    wasted,
)
from tusp_rllib.depot.engine.scene import A, B, Scene
from tusp_rllib.depot.engine.state import ABSENT, DONE, State
from tusp_rllib.depot.engine.steps import ARRIVE, DEPART, bit_of
from tusp_rllib.depot.engine.trains import gather, train_length
from tusp_rllib.kernels.parts import part, subroutine
from tusp_rllib.kernels.records import NEVER, NONE, Record

_ARRIVALS_AHEAD = 4
_USUAL_UNIT = 100_000
_SUM = 0.4
"""Sums are scaled and not squashed, so that one more is the same change in any night."""


@subroutine
def survey(
    scene: Scene, chart: Chart, desk: Desk, state: State, event: int, busy: int, found: Record
) -> None:
    """Fill in a Survey that holds zeros, and `desk.prospects`. No move can start before `busy`."""
    for track in range(len(state.lines)):
        last = NONE
        unit = state.beside[len(state.units) + track, B]
        while unit < len(state.units):
            last = max(last, leaves(chart, desk, unit))
            unit = state.beside[unit, B]
        desk.last_to_leave[track] = last
    for unit in range(len(state.units)):
        if state.units[unit].stance != DONE and not state.coupled[unit, A]:
            _look_at_train(scene, chart, desk, state, unit, busy, found)
    for track in range(len(state.lines)):
        if state.lines[track].filled:
            _look_at_ways_out(scene, chart, desk, state, track)
    _look_at_departures(scene, chart, desk, state, event, busy, found)
    _look_at_room(scene, chart, desk, state, event, found)


@part
def _look_at_train(
    scene: Scene, chart: Chart, desk: Desk, state: State, unit: int, busy: int, found: Record
) -> None:
    """When its work could be done, and with how many moves."""
    size = gather(state, unit)
    standing = state.units[unit]
    present = standing.stance != ABSENT
    time = standing.ready if present else scene.timetable.units[unit].comes + chart.usual_move
    owed = 0
    first = unit
    for index in range(size):
        member = state.train[index]
        owed |= state.units[member].owed
        first = member if leaves(chart, desk, member) < leaves(chart, desk, first) else first
        if index:
            slot_of = desk.matching.slot_of
            found.splits += _SUM * (abs(slot_of[member] - slot_of[state.train[index - 1]]) > 1)
    length = train_length(scene.timetable.units, state, size) if owed else 0
    here = chart.tracks[standing.track].tasks if present else 0
    parked = not present or scene.ways.tracks[standing.track].parking
    chores = 0
    for task in range(len(chart.tasks) if owed else 0):
        if not owed >> task & 1:
            continue
        seconds = 0
        for index in range(size):
            own = scene.work.seconds[state.train[index], task] * (
                state.units[state.train[index]].owed >> task & 1
            )
            seconds = max(seconds, own) if chart.tasks[task].side_by_side else seconds + own
        if not here >> task & 1:
            visits = 1 + (not chart.tasks[task].parking) + 2 * (length > chart.tasks[task].longest)
            # The move off the gateway can lead to the first task.
            visits -= not chores and not (present and parked)
            time = max(time, busy) + visits * chart.usual_move
            chores += visits
            if present:
                found.waiting_for_site += _SUM * (not _has_site(scene, state, task, length))
        time += seconds
        found.work += present * seconds / 3600
    if present:
        found.owing += _SUM * (owed != 0)
        found.must_move += not parked
        found.on_gateways += chart.tracks[standing.track].gateway
        found.wasting += wasted(chart, desk, standing.track, owed)
        found.misplaced += _SUM * is_misplaced(scene, desk, state, unit)
        dead_ends = chart.tracks[standing.track].dead_ends
        shut_a = dead_ends & 1 or state.beside[unit, A] < len(state.units)
        shut_b = dead_ends & 2 or state.beside[state.train[size - 1], B] < len(state.units)
        found.buried_work += _SUM * (owed & ~here != 0) * (bool(shut_a) + bool(shut_b)) ** 2 / 4
        chores += not parked
    for index in range(size):
        prospect = desk.prospects[state.train[index]]
        prospect.served = time
        prospect.chores = chores * (state.train[index] == first)
        prospect.blockers = 0
        prospect.cut_off = False
        prospect.out = chart.usual_move


@part
def _has_site(scene: Scene, state: State, task: int, length: int) -> bool:
    own = scene.work.tasks[task]
    for site in range(own.first_site, own.first_site + own.sites):
        track = scene.work.sites[site].track
        if state.lines[track].filled + length <= scene.ways.tracks[track].length:
            return True
    return False


@part
def _look_at_ways_out(scene: Scene, chart: Chart, desk: Desk, state: State, track: int) -> None:
    """For each unit on a track, the best way to its departure, and what will still be in that."""
    ways = scene.ways
    unit = state.beside[len(state.units) + track, B]
    while unit < len(state.units):
        own = leaves(chart, desk, unit)
        event = chart.events[own]
        prospect = desk.prospects[unit]
        before = state.beside[unit, A]
        prospect.out = 0
        if before < len(state.units) and leaves(chart, desk, before) == own:
            prospect.out = desk.prospects[before].out
        elif event.kind == DEPART and event.track != track:
            least = NEVER
            for end in range(2):
                pair = (2 * track + end) * len(ways.tracks) + event.track
                route = ways.first_route[pair]
                if route == ways.first_route[pair + 1] or ways.routes[route].seconds > least:
                    continue
                clear = route
                if chart.passes[route]:
                    clear = clear_route(
                        scene, chart, track, end, event.track, _staying_past(desk, own, track)
                    )
                route = route if clear == NONE else clear
                seconds = ways.routes[route].seconds + REVERSAL * ways.routes[route].reversals
                blockers, count = _blockers(chart, desk, state, unit, end)
                cost = seconds + 2 * chart.usual_move * (count + (clear == NONE))
                if cost < least:
                    least = cost
                    prospect.out = seconds
                    prospect.blockers = blockers
                    prospect.cut_off = clear == NONE
        unit = state.beside[unit, B]


@part
def _staying_past(desk: Desk, event: int, but: int) -> int:
    """The `bit_of` each track on which a unit waits for a later event."""
    tracks = 0
    for track in range(len(desk.last_to_leave)):
        tracks |= bit_of(track) * (desk.last_to_leave[track] > event and track != but)
    return tracks


@part
def _blockers(chart: Chart, desk: Desk, state: State, unit: int, end: int) -> tuple[int, int]:
    """The trains towards one end that leave later: the `bit_of` a unit of each, and how many."""
    own = leaves(chart, desk, unit)
    blockers = 0
    count = 0
    is_later = False
    other = state.beside[unit, end]
    while other < len(state.units):
        is_later |= leaves(chart, desk, other) > own
        if is_later and not state.coupled[other, end]:
            blockers |= bit_of(other)
            count += 1
        is_later &= state.coupled[other, end]
        other = state.beside[other, end]
    return blockers, count


@part
def _bits_in(bits: int) -> int:
    count = 0
    while bits:
        bits &= bits - 1
        count += 1
    return count


@part
def _look_at_departures(
    scene: Scene, chart: Chart, desk: Desk, state: State, first: int, busy: int, found: Record
) -> None:
    """Go through them in order, and add up what each needs against the time that there is."""
    timetable = scene.timetable
    holder = desk.matching.holder
    usual = chart.usual_move
    upcoming = chart.events[first]
    spare_now = (upcoming.time - busy) / usual - (upcoming.kind == DEPART)
    found.spare_now = squashed(spare_now, 2)
    found.first_slack = found.second_slack = found.third_slack = found.least_slack = 2
    found.spare_soon = found.spare_later = found.spare = found.facility_slack = 2
    found.whole_spare_soon = found.whole_spare = 2
    for task in range(len(desk.load)):
        desk.load[task] = 0
    dug = 0
    moves = 0
    rank = 0
    for place in range(first, len(chart.events)):
        event = chart.events[place]
        if event.kind != DEPART:
            continue
        departure = timetable.departures[event.subject]
        ready = busy
        blockers = chores = joining = coupling = cut_off = out = 0
        for slot in range(departure.first, departure.first + departure.units):
            unit = holder[slot]
            prospect = desk.prospects[unit]
            ready = max(ready, prospect.served)
            chores += prospect.chores
            blockers |= prospect.blockers
            cut_off |= prospect.cut_off
            out = max(out, prospect.out)
            owed = state.units[unit].owed
            for task in range(len(desk.load) if owed else 0):
                if owed >> task & 1:
                    desk.load[task] += scene.work.seconds[unit, task] / chart.tasks[task].places
                    slack = squashed(event.time - busy - desk.load[task] - 2 * usual, 1800)
                    found.facility_slack = min(found.facility_slack, slack)
                    found.facility_pressure += (2 - slack) ** 2 / 8
            if slot > departure.first and not are_joined(scene, state, holder[slot - 1], unit):
                joining += moves_to_join(scene, state, holder[slot - 1], unit)
                coupling += timetable.units[unit].combine
                found.joins += _SUM
        digs = _bits_in(blockers & ~dug)
        dug |= blockers
        moves += digs + cut_off + chores + joining

        ready = max(ready + joining * usual, busy + (digs + cut_off + chores + joining) * usual)
        slack = squashed(event.time - ready - coupling - out - scene.facts[0].ready, 900)
        found.least_slack = min(found.least_slack, slack)
        found.pressure += (2 - slack) ** 2 / 8
        found.hopeless += _SUM * (slack < 0)
        spare = squashed(spare_now + event.spare - upcoming.spare - moves, 3)
        whole_spare = squashed(
            max(spare_now // 1, 0) + event.whole_spare - upcoming.whole_spare - moves, 3
        )
        found.spare = min(found.spare, spare)
        found.whole_spare = min(found.whole_spare, whole_spare)
        if rank == 0:
            found.first_slack = slack
        elif rank == 1:
            found.second_slack = slack
        elif rank == 2:
            found.third_slack = slack
        if rank < 2:
            found.spare_soon = found.spare
        if rank < 3:
            found.whole_spare_soon = found.whole_spare
        if rank < 5:
            found.spare_later = found.spare

        soon = 4 / (4 + place - first)
        found.digs += _SUM * digs
        found.digs_soon += soon * digs
        found.cut_off += _SUM * cut_off
        found.cut_off_soon += soon * cut_off
        found.chores += _SUM * chores / 2
        found.chores_soon += soon * chores / 2
        found.join_moves += _SUM * joining
        found.join_moves_soon += soon * joining
        found.driving += _SUM * (out / usual - 1)
        found.driving_soon += soon * (out / usual - 1)
        rank += 1


@part
def _look_at_room(
    scene: Scene, chart: Chart, desk: Desk, state: State, first: int, found: Record
) -> None:
    """Where the next arrivals could go."""
    ways = scene.ways
    timetable = scene.timetable
    occupied = occupied_tracks(state)
    for track in range(len(ways.tracks)):
        room = ways.tracks[track].length - state.lines[track].filled
        if ways.tracks[track].parking and not state.lines[track].filled:
            found.empty_tracks += _SUM
            found.empty_through += chart.tracks[track].passed
        if chart.tracks[track].tasks:
            found.site_room += wasted(chart, desk, track, 0) * squashed(room, 2 * _USUAL_UNIT) / 2
        found.usable_room += ways.tracks[track].parking * (room // _USUAL_UNIT) * _SUM / 4
        found.must_move -= ways.tracks[track].strict and state.lines[track].filled > 0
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
            found.reachable = _bits_in(reached_a | reached_b) * _SUM / 2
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
        route = clear_route(scene, chart, origin, end, goal, occupied)
        if route != NONE and goal != origin:
            by_a |= bit_of(goal) * (scene.ways.routes[route].entry == A)
            by_b |= bit_of(goal) * (scene.ways.routes[route].entry == B)
    return by_a, by_b
