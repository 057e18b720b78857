"""The features of a wish itself, and of the situation."""

from tusp_rllib.depot.deciding.desk import Chart, Desk, leaves
from tusp_rllib.depot.deciding.features import squashed
from tusp_rllib.depot.deciding.pairing import are_joined, crossings
from tusp_rllib.depot.deciding.places import are_partners, own_track, wasted
from tusp_rllib.depot.engine.scene import A, Scene
from tusp_rllib.depot.engine.sense import FROWN
from tusp_rllib.depot.engine.state import ABSENT, DONE, State
from tusp_rllib.depot.engine.steps import (
    ARRIVE,
    DEPART,
    FINISH,
    JOIN,
    MOVE_EFFORT,
    PARK,
    SERVE,
    SPARE,
    WHOLE,
)
from tusp_rllib.depot.engine.trains import gather, outermost, train_length
from tusp_rllib.kernels.parts import part
from tusp_rllib.kernels.records import NONE, Record

_USUAL_TRAIN = 160_000


@part
def _urgency(desk: Desk, event: int) -> float:
    return 3 / (3 + event - desk.progress[0].event)


@part
def describe_train(
    scene: Scene, chart: Chart, desk: Desk, state: State, unit: int, wish: Record
) -> None:
    """A unit's train, before the wish is played."""
    size = gather(state, unit)
    standing = state.units[unit]
    length = train_length(scene.timetable.units, state, size)
    holder = desk.matching.holder
    own = len(chart.events) - 1
    owed = work = 0
    for index in range(size):
        member = state.train[index]
        slot = desk.matching.slot_of[member]
        own = min(own, leaves(chart, desk, member))
        owed |= state.units[member].owed
        for task in range(len(chart.tasks)):
            work += scene.work.seconds[member, task] * (state.units[member].owed >> task & 1)
        if index:
            wish.must_split += not are_partners(desk, member, state.train[index - 1], A)
        if slot != SPARE:
            wish.must_join += holder[slot - 1] != NONE and not are_joined(
                scene, state, holder[slot - 1], member
            )
            wish.must_join += holder[slot + 1] != NONE and not are_joined(
                scene, state, member, holder[slot + 1]
            )
    wish.length = length / _USUAL_TRAIN
    wish.work = squashed(work, 1200)
    wish.slack = squashed(chart.events[own].time - desk.standing_prospects[unit].served, 2400)
    wish.urgency = 2 * _urgency(desk, own)
    wish.stays = chart.events[own].time == scene.facts[0].end
    wish.shunts = desk.shunts[unit] / 4
    if standing.stance != ABSENT:
        wish.has_waited = squashed(desk.progress[0].busy - standing.ready, 600)
        wish.crossings = squashed(crossings(chart, desk, state, unit), 1)
        wish.must_move = not scene.ways.tracks[standing.track].parking
        wish.was_alone = state.lines[standing.track].filled == length
        wish.was_wasting = wasted(chart, desk, standing.track, owed)
        wish.was_far = chart.tracks[standing.track].seconds / chart.usual_move - 1


@part
def describe_step(chart: Chart, desk: Desk, step: Record, wish: Record) -> None:
    """What came of a wish."""
    progress = desk.progress[0]
    wish.arrives = step.kind == ARRIVE
    wish.departs = step.kind in (DEPART, FINISH)
    wish.parks = step.kind == PARK and step.scope == WHOLE
    wish.splits = step.kind == PARK and step.scope != WHOLE
    wish.serves = step.kind == SERVE
    wish.joins = step.kind == JOIN
    wish.drives = min(step.effort / (MOVE_EFFORT + chart.usual_move), 3)
    wish.starts_in = squashed(step.start - progress.busy, 400)
    wish.ends_before = squashed(chart.events[progress.event].time - step.end, 400)
    wish.nonsense = squashed(step.nonsense, FROWN)


@part
def describe_place(
    scene: Scene, chart: Chart, desk: Desk, state: State, unit: int, wish: Record
) -> None:
    """Where a unit's train stands after the wish."""
    standing = state.units[unit]
    if standing.stance == DONE:
        return
    size = gather(state, unit)
    track = standing.track
    filled = state.lines[track].filled
    owed = 0
    for index in range(size):
        owed |= state.units[state.train[index]].owed
    own = leaves(chart, desk, unit)
    wish.room = squashed(scene.ways.tracks[track].length - filled, _USUAL_TRAIN)
    wish.track_length = min(scene.ways.tracks[track].length / _USUAL_TRAIN - 2, 2)
    wish.alone = filled == train_length(scene.timetable.units, state, size)
    wish.far = min(chart.tracks[track].seconds / chart.usual_move - 1, 3) * 2
    wish.through = chart.tracks[track].passed
    wish.on_gateway = chart.tracks[track].gateway
    wish.no_parking = not scene.ways.tracks[track].parking
    wish.own_track = own_track(scene, desk, state, unit) == track
    wish.wasting = wasted(chart, desk, track, owed)
    wish.can_be_served = chart.tracks[track].tasks & owed != 0
    wish.still_owes = owed != 0
    wish.faces_exit = chart.exits[track, chart.events[own].track] == standing.entered
    wish.crossings_after = squashed(crossings(chart, desk, state, unit), 1)

    tail = desk.matching.slot_of[outermost(state, unit, standing.entered)]
    wish.awaits_partner = (
        tail != SPARE and desk.matching.holder[tail + 2 * standing.entered - 1] != NONE
    )
    head = outermost(state, unit, 1 - standing.entered)
    neighbour = state.beside[head, 1 - standing.entered]
    if neighbour < len(state.units):
        theirs = leaves(chart, desk, neighbour)
        wish.neighbour_leaves = squashed(theirs - leaves(chart, desk, head), 3)
        wish.neighbour_urgency = 2 * _urgency(desk, theirs)
        wish.neighbour_owes = state.units[neighbour].owed != 0
        wish.neighbour_busy = squashed(state.units[neighbour].ready - standing.ready, 900)
        wish.neighbour_like = (
            scene.timetable.units[neighbour].type == scene.timetable.units[head].type
        )
        wish.neighbour_partner = are_partners(desk, head, neighbour, 1 - standing.entered)


@part
def describe_forecast(chart: Chart, desk: Desk, unit: int, event: int, wish: Record) -> None:
    """What a wish does to single departures, from this event on."""
    own = leaves(chart, desk, unit)
    wish.own_due = squashed(desk.slacks[0, own], 1200)
    wish.own_due_after = squashed(desk.slacks[1, own], 1200)
    for place in range(event, len(chart.events)):
        before, after = desk.slacks[0, place], desk.slacks[1, place]
        if before == after:
            continue
        change = squashed(before, 1200) - squashed(after, 1200)
        if change > wish.harm:
            wish.harm = change
            wish.harmed_due = squashed(after, 600)
            wish.harmed_urgency = 2 * _urgency(desk, place)
        elif -change > wish.help:
            wish.help = -change
            wish.helped_due = squashed(before, 600)
            wish.helped_urgency = 2 * _urgency(desk, place)


@part
def describe_situation(
    scene: Scene, chart: Chart, desk: Desk, state: State, situation: Record
) -> None:
    """Fill in a Situation that holds zeros."""
    timetable = scene.timetable
    progress = desk.progress[0]
    last = len(chart.events) - 1
    first = chart.events[progress.event]
    second = chart.events[min(progress.event + 1, last)]
    third = chart.events[min(progress.event + 2, last)]
    situation.next_arrives = first.kind == ARRIVE
    situation.second_arrives = second.kind == ARRIVE
    situation.third_arrives = third.kind == ARRIVE
    situation.next_in = squashed(first.time - progress.busy, 600)
    situation.second_in = squashed(second.time - first.time, 600)
    situation.third_in = squashed(third.time - second.time, 600)

    room = filled = 1
    for track in range(len(state.lines)):
        room += scene.ways.tracks[track].length * scene.ways.tracks[track].parking
        filled += state.lines[track].filled
    situation.fullness = situation.fullest = 2 * filled / room
    arrivals = 0
    for place in range(progress.event, last):
        event = chart.events[place]
        if event.kind == ARRIVE:
            arrival = timetable.arrivals[event.subject]
            for unit in range(arrival.first, arrival.first + arrival.units):
                filled += timetable.units[unit].length
            situation.fullest = max(situation.fullest, 2 * filled / room)
            arrivals += 1
            continue
        if place == progress.event + arrivals:
            situation.next_departure_in = squashed(event.time - progress.busy, 3600)
        departure = timetable.departures[event.subject]
        for slot in range(departure.first, departure.first + departure.units):
            filled -= timetable.units[desk.matching.holder[slot]].length
    situation.arrivals_left = squashed(arrivals, 6)
    situation.events_left = squashed(last - progress.event, 15)
    situation.tracks = squashed(len(scene.ways.parking), 10) - 1
    situation.usual_move = squashed(chart.usual_move, 300) - 1
    situation.drivers = scene.facts[0].drivers
    situation.closures = len(scene.ways.closures) > 0
