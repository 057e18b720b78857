"""What lies before each train, if it had the yard to itself: its legs, and its way out."""

from tusp_rllib.depot.deciding.desk import IN_THE_THROAT, REVERSAL, Chart, Desk, leaves
from tusp_rllib.depot.deciding.features import SUM
from tusp_rllib.depot.deciding.places import clear_route, is_misplaced, wasted
from tusp_rllib.depot.engine.scene import EITHER, A, B, Scene
from tusp_rllib.depot.engine.serving import task_seconds
from tusp_rllib.depot.engine.state import ABSENT, AWAITS_EXIT, State
from tusp_rllib.depot.engine.steps import DEPART, bit_of
from tusp_rllib.depot.engine.trains import gather, outermost
from tusp_rllib.kernels.parts import part, subroutine
from tusp_rllib.kernels.records import NEVER, NONE, Record

_WAIT_FOR_ROOM = 900


@part
def look_at_train(
    scene: Scene,
    chart: Chart,
    desk: Desk,
    state: State,
    unit: int,
    busy: int,
    occupied: int,
    found: Record,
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
        found.splits += SUM * splits
    else:
        track = scene.timetable.arrivals[scene.timetable.units[unit].arrival].track
        time = scene.timetable.units[unit].comes

    # Until then it cannot leave as it came.
    reversed_at = (
        standing.since + reversal if present and not scene.ways.tracks[track].strict else 0
    )
    # The move off the gateway is counted with the arrival.
    chores = -chart.usual_move * (not present or scene.ways.tracks[track].strict)
    legs = 0
    while owed:
        task, site, has_room = _next_task(scene, chart, state, track, owed, length)
        owed &= ~(1 << task)
        goal = scene.work.sites[site].track
        leg = desk.legs[unit, legs]
        leg.earliest = leg.digs = leg.drive = 0
        if goal != track:
            if present and track == standing.track:
                set_out(scene, chart, state, unit, goal, EITHER, occupied, leg)
            else:
                leg.drive = chart.seconds[track, goal]
                leg.drive += chart.reversals[track, goal] * (reversal - REVERSAL)
                leg.hinders = chart.hinders[track, goal]
            leg.digs += not has_room and present
            leg.digs += 2 * (length > chart.tasks[task].longest)
            drive = leg.drive + leg.digs * chart.tracks[goal].hop
            reverses = chart.exits[track, goal] == standing.entered
            time = max(time, busy, leg.earliest, reversed_at * reverses) + drive
            reversed_at = time + reversal
            chores += drive
            found.waiting_for_site += SUM * (present and not has_room)
            track = goal
        seconds = task_seconds(scene.work, state, size, task, scene.work.sites[site])
        time = max(time, state.free[scene.work.sites[site].first_place]) + seconds
        leg.site = site
        leg.task = task
        leg.seconds = seconds
        legs += 1
        found.work += present * seconds / 3600
    can_choose = not scene.ways.tracks[track].parking or (
        not present and chart.tracks[track].gateway
    )
    if can_choose and standing.stance != AWAITS_EXIT:
        is_gateway = chart.tracks[track].gateway
        chores += chart.usual_move if is_gateway else chart.tracks[track].hop
        time += chart.usual_move * is_gateway
        leg = desk.legs[unit, legs]
        leg.earliest = leg.digs = 0
        leg.drive = chart.usual_move if is_gateway else chart.tracks[track].hop
        leg.hinders = IN_THE_THROAT if is_gateway else chart.tracks[track].hop_hinders
        leg.site = NONE
        legs += 1
    gateway = chart.events[leaves(chart, desk, first)].track
    if track != standing.track or chart.exits[track, gateway] == standing.entered:
        time = max(time, reversed_at)
    out = chart.seconds[track, gateway] + chart.reversals[track, gateway] * (reversal - REVERSAL)
    for index in range(size):
        prospect = desk.prospects[state.train[index]]
        prospect.served = time + splits * scene.timetable.units[unit].split
        prospect.chores = max(chores, 0) * (state.train[index] == first)
        prospect.track = NONE if can_choose else track
        prospect.head = unit
        prospect.legs = legs
        prospect.splitting = splits * scene.timetable.units[unit].split
        prospect.blockers = 0
        prospect.cut_off = False
        prospect.out = chart.usual_move if chart.tracks[track].gateway else out


@subroutine
def set_out(
    scene: Scene,
    chart: Chart,
    state: State,
    unit: int,
    goal: int,
    side: int,
    occupied: int,
    leg: Record,
) -> None:
    """Fill in the drive of a unit's train, past the trains that stand in the yard now."""
    standing = state.units[unit]
    origin = standing.track
    reversal = scene.timetable.units[unit].reversal + scene.timetable.units[unit].carriage_reversal
    least = NEVER
    leg.earliest = 0
    leg.digs = 1
    leg.drive = chart.seconds[origin, goal]
    leg.hinders = chart.hinders[origin, goal]
    for end in range(2):
        route = clear_route(scene, chart, origin, end, goal, side, occupied & ~bit_of(origin))
        digs = int(route == NONE)
        if route == NONE:
            route = clear_route(scene, chart, origin, end, goal, side, 0)
        if route == NONE:
            continue
        earliest = standing.since + reversal if end == standing.entered else 0
        other = state.beside[outermost(state, unit, end), end]
        while other < len(state.units):
            digs += not state.coupled[other, end]
            earliest = max(earliest, state.units[other].ready)
            other = state.beside[other, end]
        drive = scene.ways.routes[route].seconds + reversal * scene.ways.routes[route].reversals
        cost = max(earliest, standing.ready) + drive + digs * chart.tracks[origin].hop
        if cost < least:
            least = cost
            leg.earliest = earliest
            leg.digs = digs
            leg.drive = drive
            leg.hinders = chart.route_hinders[route]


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
    found.owing += SUM * (owed != 0)
    found.must_move += not (scene.ways.tracks[track].parking or scene.ways.tracks[track].strict)
    found.on_gateways += chart.tracks[track].gateway
    found.wasting += wasted(chart, desk, track, owed)
    found.misplaced += SUM * is_misplaced(scene, desk, state, unit)
    if owed & ~chart.tracks[track].tasks:
        dead_ends = chart.tracks[track].dead_ends
        shut_a = dead_ends & 1 != 0 or state.beside[unit, A] < len(state.units)
        shut_b = dead_ends & 2 != 0 or state.beside[state.train[size - 1], B] < len(state.units)
        found.buried_work += SUM * (shut_a + shut_b) ** 2 / 4


@part
def look_at_ways_out(scene: Scene, chart: Chart, desk: Desk, state: State, track: int) -> None:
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
                        scene,
                        chart,
                        track,
                        end,
                        event.track,
                        EITHER,
                        _staying_past(desk, own, track),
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
