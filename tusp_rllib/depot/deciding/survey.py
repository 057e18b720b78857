"""How a night stands, by rough sums over what is still to do."""

from tusp_rllib.depot.deciding.desk import Chart, Desk, leaves
from tusp_rllib.depot.deciding.features import SUM, pressure, squashed
from tusp_rllib.depot.deciding.forecast import forecast
from tusp_rllib.depot.deciding.pairing import are_joined, seconds_to_join
from tusp_rllib.depot.deciding.places import occupied_tracks
from tusp_rllib.depot.deciding.prospects import look_at_train, look_at_ways_out
from tusp_rllib.depot.deciding.room import look_at_room
from tusp_rllib.depot.deciding.stabling import stable_arrivals
from tusp_rllib.depot.engine.scene import A, B, Scene
from tusp_rllib.depot.engine.state import ABSENT, DONE, State
from tusp_rllib.depot.engine.steps import DEPART, bits_in
from tusp_rllib.kernels.parts import part, subroutine
from tusp_rllib.kernels.records import NONE, Record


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
    occupied = occupied_tracks(state)
    for unit in range(len(state.units)):
        stance = state.units[unit].stance
        # No wish changes the prospects of a train that is still to come.
        if stance != DONE and not state.coupled[unit, A] and (stance != ABSENT or thorough):
            look_at_train(scene, chart, desk, state, unit, busy, occupied, found)
    for track in range(len(state.lines)):
        if state.lines[track].filled:
            look_at_ways_out(scene, chart, desk, state, track)
    _look_at_departures(scene, chart, desk, state, event, busy, found)
    forecast(scene, chart, desk, state, event, busy, found, 1 - thorough)
    look_at_room(scene, chart, desk, state, event, found)
    stable_arrivals(scene, chart, desk, state, event, found)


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
                count = bits_in(prospect.blockers & ~dug)
                digs += count
                digging += count * chart.tracks[state.units[unit].track].hop
                dug |= prospect.blockers
            owed = state.units[unit].owed
            for task in range(len(desk.load) if owed else 0):
                if owed >> task & 1:
                    desk.load[task] += scene.work.seconds[unit, task] / chart.tasks[task].places
                    slack = event.time - busy - desk.load[task] - 2 * usual
                    facility_slack = min(facility_slack, slack)
                    found.facility_pressure += pressure(slack, 1800)
            if slot > departure.first and not are_joined(scene, state, holder[slot - 1], unit):
                joining += seconds_to_join(scene, chart, state, holder[slot - 1], unit)
                coupling += timetable.units[unit].combine
                found.joins += SUM
        own = digging + cut_off * usual + chores + joining
        shunting += own + out - usual
        slack = (
            event.time - max(ready + joining, busy + own) - coupling - out - scene.facts[0].ready
        )
        least_slack = min(least_slack, slack)
        found.pressure += pressure(slack, 900)
        found.hopeless += SUM * (slack < 0)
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
        found.digs += SUM * digs
        found.digs_soon += soon * digging * per_move / 2
        found.cut_off += SUM * cut_off
        found.cut_off_soon += soon * cut_off
        found.chores += SUM * chores * per_move / 3
        found.chores_soon += soon * chores * per_move / 3
        found.join_moves += SUM * joining * per_move / 2
        found.join_moves_soon += soon * joining * per_move / 2
        found.driving += SUM * (out * per_move - 1)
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
