"""How a night stands, by rough sums over what is still to do."""

from tusp_rllib.depot.deciding.desk import REVERSAL, Chart, Desk, leaves
from tusp_rllib.depot.deciding.features import squashed
from tusp_rllib.depot.deciding.pairing import are_joined, seconds_to_join
from tusp_rllib.depot.deciding.places import (
    clear_route,
    is_misplaced,
    occupied_tracks,
    wasted,
)
from tusp_rllib.depot.engine.scene import A, B, Scene
from tusp_rllib.depot.engine.serving import task_seconds
from tusp_rllib.depot.engine.state import ABSENT, AWAITS_EXIT, DONE, State
from tusp_rllib.depot.engine.steps import ARRIVE, DEPART, bit_of
from tusp_rllib.depot.engine.trains import gather
from tusp_rllib.kernels.parts import part, subroutine
from tusp_rllib.kernels.records import NEVER, NONE, Record

_ARRIVALS_AHEAD = 3
_WAIT_FOR_ROOM = 900
_USUAL_UNIT = 100_000
_SUM = 0.4
"""Sums are scaled and not squashed, so that one more is the same change in any night."""


@subroutine
def survey(
    scene: Scene,
    chart: Chart,
    desk: Desk,
    state: State,
    event: int,
    busy: int,
    found: Record,
    thorough: bool,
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
        stance = state.units[unit].stance
        # No wish changes the prospects of a train that is still to come.
        if stance != DONE and not state.coupled[unit, A] and (stance != ABSENT or thorough):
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
    """When its work could be done, and with how much driving."""
    size = gather(state, unit)
    standing = state.units[unit]
    present = standing.stance != ABSENT
    owed = length = splits = 0
    reversal = scene.timetable.units[unit].reversal
    first = unit
    for index in range(size):
        member = state.train[index]
        owed |= state.units[member].owed
        length += scene.timetable.units[member].length
        reversal += scene.timetable.units[member].carriage_reversal
        first = member if leaves(chart, desk, member) < leaves(chart, desk, first) else first
        if index:
            slot_of = desk.matching.slot_of
            splits += abs(slot_of[member] - slot_of[state.train[index - 1]]) > 1
    if present:
        track = standing.track
        time = standing.ready
        _count_standing(scene, chart, desk, state, size, owed, found)
        found.splits += _SUM * splits
    else:
        track = scene.timetable.arrivals[scene.timetable.units[unit].arrival].track
        time = scene.timetable.units[unit].comes

    # Until then it cannot leave as it came.
    reversed_at = (
        standing.since + reversal if present and not scene.ways.tracks[track].strict else 0
    )
    # The move off the gateway is counted with the arrival.
    chores = -chart.usual_move * (not present or scene.ways.tracks[track].strict)
    while owed:
        task, site, has_room = _next_task(scene, chart, state, track, owed, length)
        owed &= ~(1 << task)
        goal = scene.work.sites[site].track
        if goal != track:
            drive = chart.seconds[track, goal] + 2 * chart.tracks[goal].hop * (
                length > chart.tasks[task].longest
            )
            drive += chart.reversals[track, goal] * (reversal - REVERSAL)
            time = (
                max(time, busy, reversed_at * (chart.exits[track, goal] == standing.entered))
                + drive
            )
            reversed_at = time + reversal
            chores += drive + chart.tracks[goal].hop * (not has_room and present)
            found.waiting_for_site += _SUM * (present and not has_room)
            track = goal
        seconds = task_seconds(scene.work, state, size, task, scene.work.sites[site])
        time = max(time, state.free[scene.work.sites[site].first_place]) + seconds
        found.work += present * seconds / 3600
    can_choose = not scene.ways.tracks[track].parking or (
        not present and chart.tracks[track].gateway
    )
    if can_choose and standing.stance != AWAITS_EXIT:
        is_gateway = chart.tracks[track].gateway
        chores += chart.usual_move if is_gateway else chart.tracks[track].hop
        time += chart.usual_move * is_gateway
    gateway = chart.events[leaves(chart, desk, first)].track
    if track != standing.track or chart.exits[track, gateway] == standing.entered:
        time = max(time, reversed_at)
    out = chart.seconds[track, gateway] + chart.reversals[track, gateway] * (reversal - REVERSAL)
    for index in range(size):
        prospect = desk.prospects[state.train[index]]
        prospect.served = time + splits * scene.timetable.units[unit].split
        prospect.chores = max(chores, 0) * (state.train[index] == first)
        prospect.track = NONE if can_choose else track
        prospect.blockers = 0
        prospect.cut_off = False
        prospect.out = chart.usual_move if chart.tracks[track].gateway else out


@part
def _next_task(
    scene: Scene, chart: Chart, state: State, track: int, owed: int, length: int
) -> tuple[int, int, bool]:
    """The one of these with the nearest site, that site, and whether it has room."""
    least = NEVER
    best = (0, 0, False)
    for task in range(len(chart.tasks)):
        own = scene.work.tasks[task]
        if not owed >> task & 1 or owed & own.after:
            continue
        for site in range(own.first_site, own.first_site + own.sites):
            goal = scene.work.sites[site].track
            has_room = (
                goal == track or state.lines[goal].filled + length <= scene.ways.tracks[goal].length
            )
            seconds = chart.seconds[track, goal] + _WAIT_FOR_ROOM * (not has_room)
            if seconds < least:
                least = seconds
                best = (task, site, has_room)
    return best


@part
def _count_standing(
    scene: Scene, chart: Chart, desk: Desk, state: State, size: int, owed: int, found: Record
) -> None:
    """What is amiss with where the train at hand stands."""
    unit = state.train[0]
    track = state.units[unit].track
    found.owing += _SUM * (owed != 0)
    found.must_move += not (scene.ways.tracks[track].parking or scene.ways.tracks[track].strict)
    found.on_gateways += chart.tracks[track].gateway
    found.wasting += wasted(chart, desk, track, owed)
    found.misplaced += _SUM * is_misplaced(scene, desk, state, unit)
    if owed & ~chart.tracks[track].tasks:
        dead_ends = chart.tracks[track].dead_ends
        shut_a = dead_ends & 1 != 0 or state.beside[unit, A] < len(state.units)
        shut_b = dead_ends & 2 != 0 or state.beside[state.train[size - 1], B] < len(state.units)
        found.buried_work += _SUM * (shut_a + shut_b) ** 2 / 4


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
        is_last_track = prospect.track == track
        if event.track == track or (
            before < len(state.units) and leaves(chart, desk, before) == own
        ):
            prospect.out *= prospect.track != track and prospect.chores > 0
        elif event.kind == DEPART:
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
                    prospect.out = seconds if is_last_track else prospect.out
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
    per_move = 1 / usual
    spare_now = (upcoming.time - busy) * per_move - (upcoming.kind == DEPART)
    least_slack = facility_slack = spare = whole_spare = 1e6
    found.first_slack = found.second_slack = found.third_slack = 2
    found.spare_soon = found.spare_later = found.whole_spare_soon = 2
    for task in range(len(desk.load)):
        desk.load[task] = _work_in_hand(scene, chart, state, task, busy)
        is_idle = desk.load[task] < usual
        found.facility_idle += (
            is_idle * chart.tasks[task].scarcity * squashed(desk.demand[task], 1800)
        )
    dug = shunting = rank = 0
    for place in range(first, len(chart.events)):
        event = chart.events[place]
        if event.kind != DEPART:
            continue
        departure = timetable.departures[event.subject]
        ready = busy
        digs = digging = chores = joining = coupling = cut_off = out = 0
        for slot in range(departure.first, departure.first + departure.units):
            unit = holder[slot]
            prospect = desk.prospects[unit]
            ready = max(ready, prospect.served)
            chores += prospect.chores
            cut_off |= prospect.cut_off
            out = max(out, prospect.out)
            if prospect.blockers & ~dug:
                count = _bits_in(prospect.blockers & ~dug)
                digs += count
                digging += count * chart.tracks[state.units[unit].track].hop
                dug |= prospect.blockers
            owed = state.units[unit].owed
            for task in range(len(desk.load) if owed else 0):
                if owed >> task & 1:
                    desk.load[task] += scene.work.seconds[unit, task] / chart.tasks[task].places
                    slack = event.time - busy - desk.load[task] - 2 * usual
                    facility_slack = min(facility_slack, slack)
                    found.facility_pressure += _pressure(slack, 1800)
            if slot > departure.first and not are_joined(scene, state, holder[slot - 1], unit):
                joining += seconds_to_join(scene, chart, state, holder[slot - 1], unit)
                coupling += timetable.units[unit].combine
                found.joins += _SUM
        own = digging + cut_off * usual + chores + joining
        shunting += own + out - usual
        slack = (
            event.time - max(ready + joining, busy + own) - coupling - out - scene.facts[0].ready
        )
        least_slack = min(least_slack, slack)
        found.pressure += _pressure(slack, 900)
        found.hopeless += _SUM * (slack < 0)
        spare = min(spare, spare_now + event.spare - upcoming.spare - shunting * per_move)
        whole_spare = min(
            whole_spare,
            max(spare_now, 0) + event.whole_spare - upcoming.whole_spare - shunting * per_move,
        )
        if rank == 0:
            found.first_slack = squashed(slack, 600)
        elif rank == 1:
            found.second_slack = squashed(slack, 600)
            found.spare_soon = squashed(spare, 3)
        elif rank == 2:
            found.third_slack = squashed(slack, 600)
            found.whole_spare_soon = squashed(whole_spare, 3)
        elif rank == 4:
            found.spare_later = squashed(spare, 3)

        soon = 4 / (4 + place - first)
        found.digs += _SUM * digs
        found.digs_soon += soon * digging * per_move / 2
        found.cut_off += _SUM * cut_off
        found.cut_off_soon += soon * cut_off
        found.chores += _SUM * chores * per_move / 3
        found.chores_soon += soon * chores * per_move / 3
        found.join_moves += _SUM * joining * per_move / 2
        found.join_moves_soon += soon * joining * per_move / 2
        found.driving += _SUM * (out * per_move - 1)
        found.driving_soon += soon * (out * per_move - 1)
        rank += 1
    found.spare_now = squashed(spare_now, 2)
    found.least_slack = squashed(least_slack, 600)
    found.facility_slack = squashed(facility_slack, 1800)
    found.spare = squashed(spare, 3)
    found.whole_spare = squashed(whole_spare, 3)
    if rank < 2:
        found.spare_soon = found.spare
    if rank < 3:
        found.whole_spare_soon = found.whole_spare
    if rank < 5:
        found.spare_later = found.spare


@part
def _work_in_hand(scene: Scene, chart: Chart, state: State, task: int, busy: int) -> float:
    """For how long a task's places are taken, on average."""
    if not scene.work.tasks[task].sites:
        return 0.0
    site = scene.work.sites[scene.work.tasks[task].first_site]
    seconds = 0
    for place in range(site.first_place, site.first_place + site.places):
        seconds += max(state.free[place] - busy, 0)
    return seconds / chart.tasks[task].places


@part
def _pressure(slack: float, scale: float) -> float:
    """A half without slack, near 0 with much, and up to 2 if it is lacking."""
    return (2 - squashed(slack, scale)) ** 2 / 8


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
