"""A rough schedule of the rest of the night, in which trains queue for places and for the throat.

The departures book what they need in turn, each at the earliest time that is left. The arrivals
that are still to come are taken to find a good track.
"""

from tusp_rllib.depot.deciding.desk import IN_THE_THROAT, LANES, OVER_A_GATEWAY, Chart, Desk
from tusp_rllib.depot.deciding.features import SUM, pressure, squashed
from tusp_rllib.depot.deciding.pairing import are_joined, awaits, moves_to_join, seconds_to_join
from tusp_rllib.depot.deciding.places import occupied_tracks
from tusp_rllib.depot.deciding.prospects import set_out
from tusp_rllib.depot.engine.scene import A, Scene
from tusp_rllib.depot.engine.serving import window_for
from tusp_rllib.depot.engine.state import ABSENT, State
from tusp_rllib.depot.engine.steps import DEPART, bit_of
from tusp_rllib.kernels.parts import part, subroutine
from tusp_rllib.kernels.records import NEVER, NONE, Record

_MOST_SLACK = 1 << 20


@subroutine
def forecast(
    scene: Scene,
    chart: Chart,
    desk: Desk,
    state: State,
    first: int,
    busy: int,
    found: Record,
    row: int,
) -> None:
    """Fill in its part of a Survey, and a row of `desk.slacks`. It needs the prospects."""
    _clear_diary(scene, chart, desk, state, first, busy)
    occupied = occupied_tracks(state)
    least = _MOST_SLACK
    found.due_first = found.due_second = found.due_third = 2
    dug = rank = 0
    for place in range(len(chart.events)):
        event = chart.events[place]
        desk.slacks[row, place] = _MOST_SLACK
        if place < first or event.kind != DEPART:
            continue
        departure = scene.timetable.departures[event.subject]
        ready = busy
        out = 0
        for slot in range(departure.first, departure.first + departure.units):
            out = max(out, desk.prospects[desk.matching.holder[slot]].out)
        desk.gaps[place].closes = event.time - (out + scene.facts[0].ready) * (not event.stays)
        for slot in range(departure.first, departure.first + departure.units):
            unit = desk.matching.holder[slot]
            ready = max(ready, _through_legs(scene, chart, desk, state, first, busy, unit, found))
            before = desk.matching.holder[slot - 1]
            if before != NONE and not are_joined(scene, state, before, unit):
                ready = _joined(scene, chart, desk, state, first, before, unit, occupied, ready)
        for slot in range(departure.first, departure.first + departure.units):
            unit = desk.matching.holder[slot]
            ready = max(ready, _dug_out(chart, desk, state, first, busy, unit, dug))
            dug |= desk.prospects[unit].blockers

        track = desk.prospects[desk.matching.holder[departure.first]].track
        soon = 4 / (4 + place - first)
        if event.stays and track != NONE:
            ready = _book_move(desk, first, ready, out, chart.hinders[track, event.track])
        elif track != NONE and out > event.time - max(event.gateway_free, 0) - scene.facts[0].ready:
            found.too_far += SUM
            found.too_far_soon += soon
        slack = desk.gaps[place].closes - ready
        desk.slacks[row, place] = slack
        least = min(least, slack)
        found.due_pressure += pressure(slack, 900)
        found.due_pressure_soon += soon * pressure(slack, 400)
        found.overdue += SUM * (slack < 0)
        found.overdue_by += SUM * squashed(max(-slack, 0), 2400)
        found.due_slack += SUM * squashed(slack, 3600)
        if rank == 0:
            found.due_first = squashed(slack, 600)
        elif rank == 1:
            found.due_second = squashed(slack, 600)
        elif rank == 2:
            found.due_third = squashed(slack, 600)
        rank += 1
    found.due_least = squashed(least, 900)
    for place in range(first, len(chart.events)):
        found.shunting += SUM * desk.gaps[place].used / (3 * chart.usual_move)
    gap = desk.gaps[first]
    found.shunting_now = squashed(gap.used, 2 * chart.usual_move)
    found.idle_now = squashed(max(gap.closes - gap.opens - gap.used, 0), 2 * chart.usual_move)


@part
def _clear_diary(
    scene: Scene, chart: Chart, desk: Desk, state: State, first: int, busy: int
) -> None:
    for place in range(first, len(chart.events)):
        event = chart.events[place]
        gap = desk.gaps[place]
        gap.opens = busy if place == first else max(event.gap_opens, busy)
        gap.closes = event.time - chart.usual_move * (event.kind == DEPART and not event.stays)
        gap.used = 0
    for unit in range(len(desk.ready)):
        desk.ready[unit] = NONE
    for task in range(len(chart.tasks)):
        places = chart.tasks[task].places
        for lane in range(places if places <= LANES and scene.work.tasks[task].sites else 0):
            site = scene.work.sites[scene.work.tasks[task].first_site]
            own = site.places - places + lane
            desk.bookings[task, lane, 0, 1] = state.free[site.first_place + own] if own >= 0 else 0
            desk.bookings[task, lane, 1, 0] = NEVER


@subroutine
def _book_move(desk: Desk, first: int, earliest: int, seconds: int, hinders: int) -> int:
    """When it ends. One that keeps off the gateways may straddle an event."""
    if not (hinders and seconds):
        return earliest + seconds
    last = len(desk.gaps) - 1
    for place in range(first, last):
        gap = desk.gaps[place]
        start = max(earliest, gap.opens + gap.used)
        if start >= gap.closes:
            continue
        excess = start + seconds - gap.closes
        if excess <= 0:
            gap.used += seconds
            return start + seconds
        after = desk.gaps[place + 1]
        if hinders != OVER_A_GATEWAY and after.opens + after.used + excess <= after.closes:
            gap.used += seconds - excess
            after.used += excess
            return after.opens + after.used
    gap = desk.gaps[last]
    gap.used += seconds
    return max(earliest + seconds, gap.opens + gap.used)


@part
def _book_place(chart: Chart, desk: Desk, task: int, earliest: int, seconds: int) -> int:
    """When a task can start. At a scarce place, the next train also needs time to get there."""
    if chart.tasks[task].places > LANES:
        return earliest
    seconds += int(chart.tasks[task].scarcity * chart.usual_move)
    bookings = desk.bookings
    soonest = NEVER
    best_lane = best_index = 0
    for lane in range(chart.tasks[task].places):
        index = 1
        start = max(earliest, bookings[task, lane, 0, 1])
        while min(start + seconds, NEVER) > bookings[task, lane, index, 0]:
            start = max(earliest, bookings[task, lane, index, 1])
            index += 1
        if start < soonest:
            soonest, best_lane, best_index = start, lane, index
    if soonest >= NEVER - seconds:
        return earliest
    start, end = soonest, soonest + seconds
    while start != NEVER:
        start, bookings[task, best_lane, best_index, 0] = (
            bookings[task, best_lane, best_index, 0],
            start,
        )
        end, bookings[task, best_lane, best_index, 1] = (
            bookings[task, best_lane, best_index, 1],
            end,
        )
        best_index += 1
    bookings[task, best_lane, best_index, 0] = NEVER
    return soonest


@part
def _through_legs(
    scene: Scene,
    chart: Chart,
    desk: Desk,
    state: State,
    first: int,
    busy: int,
    unit: int,
    found: Record,
) -> int:
    """When a unit's train has had its tasks, and is parked and split."""
    prospect = desk.prospects[unit]
    head = prospect.head
    if desk.ready[head] != NONE:
        return desk.ready[head]
    standing = state.units[head]
    is_coming = standing.stance == ABSENT
    time = scene.timetable.units[head].comes if is_coming else standing.ready
    for index in range(prospect.legs):
        leg = desk.legs[head, index]
        if is_coming and not index:
            time += leg.drive  # The gaps leave this move out.
        elif leg.drive:
            track = chart.tracks[chart.gateway if is_coming else standing.track]
            cleared = max(busy, leg.earliest)
            for _ in range(leg.digs):
                cleared = _book_move(desk, first, cleared, track.hop, track.hop_hinders)
            time = _book_move(desk, first, max(time, cleared), leg.drive, leg.hinders)
        if leg.site != NONE:
            opens, closes = window_for(scene.work, scene.work.sites[leg.site], time, leg.seconds)
            start = _book_place(chart, desk, leg.task, opens, leg.seconds)
            found.queueing += SUM * squashed(start - time, 3600)
            time = start + leg.seconds
            found.after_hours += SUM * (time > closes)
    desk.ready[head] = time + prospect.splitting
    return desk.ready[head]


@part
def _is_settled(desk: Desk, state: State, unit: int) -> bool:
    """Whether it is there, and no task takes it elsewhere."""
    standing = state.units[unit]
    return standing.stance != ABSENT and desk.prospects[unit].track == standing.track


@part
def _joined(
    scene: Scene,
    chart: Chart,
    desk: Desk,
    state: State,
    first: int,
    unit: int,
    other: int,
    occupied: int,
    time: int,
) -> int:
    """When the units of a slot and the next are coupled."""
    moves = moves_to_join(scene, state, unit, other)
    is_coming = state.units[other].stance == ABSENT
    track = chart.tracks[chart.gateway if is_coming else state.units[other].track]
    if moves == 1 and _is_settled(desk, state, unit) and _is_settled(desk, state, other):
        host, guest = (other, unit) if awaits(scene, state, other, unit, A) else (unit, other)
        leg = desk.legs[len(state.units), 0]
        goal = state.units[host]
        set_out(scene, chart, state, guest, goal.track, goal.entered, occupied, leg)
        for _ in range(leg.digs):
            time = _book_move(desk, first, max(time, leg.earliest), track.hop, track.hop_hinders)
        time = _book_move(desk, first, max(time, leg.earliest), leg.drive, leg.hinders)
    else:
        for _ in range(moves):
            seconds = seconds_to_join(scene, chart, state, unit, other) // moves
            time = _book_move(desk, first, time, seconds, max(track.hop_hinders, IN_THE_THROAT))
    return time + scene.timetable.units[other].combine


@part
def _dug_out(
    chart: Chart, desk: Desk, state: State, first: int, busy: int, unit: int, dug: int
) -> int:
    """When its way out is clear, if the trains in `dug` have made way before."""
    if not _is_settled(desk, state, unit):
        return busy
    prospect = desk.prospects[unit]
    track = chart.tracks[prospect.track]
    blockers = prospect.blockers & ~dug
    time = busy
    for other in range(len(state.units) if blockers else 0):
        if blockers & bit_of(other) and state.units[other].track == prospect.track:
            time = max(time, state.units[other].ready)
            time = _book_move(desk, first, time, track.hop, track.hop_hinders)
    if prospect.cut_off:
        time = _book_move(desk, first, time, track.hop, track.hop_hinders)
    return time
