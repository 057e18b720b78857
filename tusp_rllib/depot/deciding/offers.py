"""The wishes on offer: the next event, and what could be done with each train before it."""

from tusp_rllib.batch import OPTION_SCALE, Array
from tusp_rllib.depot.deciding.describing import (
    describe_forecast,
    describe_place,
    describe_step,
    describe_train,
)
from tusp_rllib.depot.deciding.desk import MOST_OPTIONS, Chart, Desk, leaves
from tusp_rllib.depot.deciding.features import Sheet, Survey, Wish, squashed
from tusp_rllib.depot.deciding.lookahead import attempt, force, look_ahead
from tusp_rllib.depot.deciding.pairing import (
    are_joined,
    crossings,
    improve,
    may_swap,
    moves_to_join,
    swap,
)
from tusp_rllib.depot.deciding.places import (
    are_partners,
    is_misplaced,
    rank_places,
    wasted,
)
from tusp_rllib.depot.deciding.survey import survey
from tusp_rllib.depot.engine.scene import EITHER, A, B, Scene
from tusp_rllib.depot.engine.state import ABSENT, AWAITS_TASK, FREE, State, copy_words
from tusp_rllib.depot.engine.steps import (
    ARRIVE,
    CUT_AT_B,
    DEPART,
    FINISH,
    JOIN,
    MOVE_EFFORT,
    PARK,
    SERVE,
    SPARE,
    wish,
)
from tusp_rllib.depot.engine.trains import gather, outermost, train_length
from tusp_rllib.kernels.parts import part, subroutine
from tusp_rllib.kernels.records import NONE, Record

_PLACES_IF_IT_MUST_MOVE = 8
_PLACES_IF_IT_MAY = 2
_SITES = 3
_MOST_SHUNTS = 10
"""Of one unit. It ends every play."""
_LITTLE_SLACK = 1500
_GRACE = 300
"""A wish may start so long after the next event, if that is none the later for it."""
_FOR_OFFERS = 0
"""The row of `Desk.places`."""
_FIRST_CHANGE = len(Wish._fields)
_CHANGES = len(Survey._fields)
_USUAL_CHANGE = 0.4
"""Changes are squashed, so that a byte tells small ones apart."""


@part
def clear(numbers: Array) -> None:
    """Fill an array with zeros."""
    for index in range(len(numbers)):
        numbers[index] = 0


@part
def _unit_of(scene: Scene, desk: Desk, step: Record) -> int:
    """One whose train stands for the step."""
    if step.kind == ARRIVE:
        return scene.timetable.arrivals[step.subject].first
    if step.kind == DEPART and step.target == NONE:
        return desk.matching.holder[scene.timetable.departures[step.subject].first]
    if step.kind == DEPART:
        return step.target
    return desk.matching.holder[step.subject] if step.kind == JOIN else step.subject


@subroutine
def carry_out(
    scene: Scene, chart: Chart, desk: Desk, state: State, step: Record
) -> tuple[int, int]:
    """Play a wish, and mend the matching. Gives the next event, and when the moves have ended.

    The target of a DEPART is NONE, or the first unit of another train that is to take it.
    """
    progress = desk.progress[0]
    if step.kind == DEPART and step.target != NONE:
        first = scene.timetable.departures[step.subject].first
        for index in range(gather(state, step.target)):
            swap(desk, state.train[index], desk.matching.holder[first + index])
    unit = _unit_of(scene, desk, step)
    attempt(scene, desk.matching, state, step)
    if step.kind in (ARRIVE, DEPART, FINISH):
        stays = step.kind == DEPART and scene.timetable.departures[step.subject].stays
        return progress.event + 1, max(progress.busy, step.end if stays else step.start)
    if step.effort < MOVE_EFFORT or step.faults:
        return progress.event, progress.busy
    for end in range(2):
        edge = outermost(state, unit, end)
        if state.beside[edge, end] < len(state.units) and crossings(chart, desk, state, edge):
            improve(scene, chart, desk, state, edge)
    return progress.event, max(progress.busy, state.units[unit].since)


@subroutine
def _try(scene: Scene, chart: Chart, desk: Desk, state: State, sheet: Sheet) -> bool:
    """Put the step that lies after the options among them, if it can be played in time."""
    progress = desk.progress[0]
    if progress.options == MOST_OPTIONS:
        return False
    step = desk.steps[progress.options]
    clear(sheet.option)
    unit = _unit_of(scene, desk, step)
    if step.kind != FINISH:
        describe_train(scene, chart, desk, state, unit, sheet.wish[0])
    event, busy = carry_out(scene, chart, desk, state, step)
    is_event = event > progress.event
    in_time = is_event or step.start <= chart.events[event].time + _GRACE
    is_offered = in_time and not (step.faults or step.delay or step.idle)
    is_offered = is_offered and (is_event or not _was_seen(desk, layout_of(state)))
    if is_offered and step.kind != FINISH:
        describe_step(chart, desk, step, sheet.wish[0])
        describe_place(scene, chart, desk, state, unit, sheet.wish[0])
        survey(scene, chart, desk, state, event, busy, sheet.survey_after[0], False)
        describe_forecast(chart, desk, unit, event, sheet.wish[0])
        force(scene, chart, desk, state, event, sheet.glimpses_after[0])
        is_offered = is_event or not _delays_next_event(sheet)
        if is_offered:
            look_ahead(
                scene, chart, desk, state, event, sheet.glimpses_after, sheet.survey_after[0]
            )
    elif is_offered:
        sheet.wish[0].departs = 1
    if is_offered:
        _write_down(sheet, progress.options, step.kind != FINISH)
        progress.options += 1
    copy_words(desk.kept, state.words)
    copy_words(desk.kept_pairs, desk.pairs)
    return is_offered


@part
def layout_of(state: State) -> int:
    """A hash of where the trains stand, and of what they owe."""
    layout = 0
    for unit in range(len(state.units)):
        standing = state.units[unit]
        place = 4 * state.beside[unit, A] + 2 * state.coupled[unit, A] + standing.entered
        layout = (layout * 8191 + place + 4096 * standing.owed) % (1 << 48)
    return layout


@part
def _was_seen(desk: Desk, layout: int) -> bool:
    seen = False
    for each in desk.layouts:
        seen |= each == layout
    return seen


@part
def _delays_next_event(sheet: Sheet) -> bool:
    """Surely, since nothing else stood in that event's way."""
    before = sheet.glimpses[0]
    is_in_doubt = before.faults + before.unserved + sheet.survey[0].on_gateways > 0
    return sheet.glimpses_after[0].delay > before.delay and not is_in_doubt


@part
def _write_down(sheet: Sheet, place: int, surveyed: bool) -> None:
    first = len(sheet.context) - (len(sheet.option) - _FIRST_CHANGE)
    for index in range(_CHANGES * surveyed):
        change = sheet.option[_FIRST_CHANGE + index] - sheet.context[first + index]
        sheet.option[_FIRST_CHANGE + index] = squashed(change, _USUAL_CHANGE) + change / 2
    for index in range(len(sheet.option)):
        # Shifted above zero, where cutting off the fraction rounds to the nearest.
        shifted = min(max(sheet.option[index] * OPTION_SCALE + 127.5, 0.0), 254.0)
        sheet.options[place, index] = int(shifted) - 127


@part
def _next(desk: Desk, kind: int, subject: int, target: int, side: int) -> None:
    step = desk.steps[desk.progress[0].options]
    wish(step, kind, subject, target)
    step.side = side


@part
def _fills(scene: Scene, desk: Desk, state: State, unit: int, departure: Record) -> bool:
    """Whether a unit's train could take a departure as it is, in place of the one that is to."""
    size = gather(state, unit)
    differs = False
    for index in range(size if size == departure.units else 0):
        member = state.train[index]
        holder = desk.matching.holder[departure.first + index]
        differs |= member != holder
        if state.units[member].owed or not (
            member == holder or may_swap(scene, desk, state, member, holder)
        ):
            return False
    return differs


@part
def _offer_event(scene: Scene, chart: Chart, desk: Desk, state: State, sheet: Sheet) -> None:
    event = chart.events[desk.progress[0].event]
    for unit in range(NONE, len(state.units) if event.kind == DEPART else 0):
        if unit == NONE or (
            state.units[unit].stance < ABSENT
            and not state.coupled[unit, A]
            and _fills(scene, desk, state, unit, scene.timetable.departures[event.subject])
        ):
            _next(desk, event.kind, event.subject, unit, EITHER)
            _try(scene, chart, desk, state, sheet)


@part
def _site_at(scene: Scene, task: int, track: int) -> int:
    site = scene.work.tasks[task].first_site
    while scene.work.sites[site].track != track:
        site += 1
    return site


@part
def _offer_tasks(
    scene: Scene, chart: Chart, desk: Desk, state: State, sheet: Sheet, first: int, may_move: bool
) -> None:
    track = state.units[first].track
    for task in range(len(chart.tasks)):
        unit = first
        while not state.units[unit].owed >> task & 1 and state.coupled[unit, B]:
            unit = state.beside[unit, B]
        if not state.units[unit].owed >> task & 1:
            continue
        is_there = chart.tracks[track].tasks >> task & 1
        places = (
            rank_places(scene, chart, desk, state, unit, task, _FOR_OFFERS)
            if may_move and not is_there
            else 0
        )
        offered = 0
        for index in range(-is_there, min(places, 2 * _SITES)):
            place = desk.places[_FOR_OFFERS, max(index, 0)]
            _next(
                desk,
                SERVE,
                unit,
                _site_at(scene, task, track if is_there else place.track),
                EITHER if is_there else place.side,
            )
            desk.steps[desk.progress[0].options].task = task
            offered += _try(scene, chart, desk, state, sheet)
            if offered == _SITES:
                break


@part
def _offer_parking(
    scene: Scene, chart: Chart, desk: Desk, state: State, sheet: Sheet, unit: int, most: int
) -> None:
    offered = 0
    for index in range(
        min(rank_places(scene, chart, desk, state, unit, NONE, _FOR_OFFERS), 2 * most)
    ):
        place = desk.places[_FOR_OFFERS, index]
        _next(desk, PARK, unit, place.track, place.side)
        offered += _try(scene, chart, desk, state, sheet)
        if offered == most:
            break


@part
def _offer_couplings(
    scene: Scene, chart: Chart, desk: Desk, state: State, sheet: Sheet, unit: int
) -> None:
    """Splits between units that are not to leave together, or that owe other tasks; and joins."""
    while True:
        slot = desk.matching.slot_of[unit]
        partner = NONE if slot == SPARE else desk.matching.holder[slot + 1]
        if (
            partner != NONE
            and state.units[partner].stance == FREE
            and not are_joined(scene, state, unit, partner)
            and moves_to_join(scene, state, unit, partner) < 2
        ):
            _next(desk, JOIN, slot, NONE, EITHER)
            _try(scene, chart, desk, state, sheet)
        if not state.coupled[unit, B]:
            return
        other = state.beside[unit, B]
        may_part = not are_partners(desk, unit, other, B) or _gains_by_parting(
            scene, chart, desk, state, unit
        )
        if may_part and scene.ways.tracks[state.units[unit].track].coupling:
            _next(desk, PARK, unit, state.units[unit].track, EITHER)
            desk.steps[desk.progress[0].options].scope = CUT_AT_B
            _try(scene, chart, desk, state, sheet)
        unit = other


@part
def _gains_by_parting(scene: Scene, chart: Chart, desk: Desk, state: State, unit: int) -> bool:
    """Whether a train owes a task for whose tracks it is too long, or has little time for it."""
    size = gather(state, unit)
    length = train_length(scene.timetable.units, state, size)
    slack = chart.events[leaves(chart, desk, unit)].time - desk.standing_prospects[unit].served
    for index in range(size):
        for task in range(len(chart.tasks)):
            if state.units[state.train[index]].owed >> task & 1 and (
                length > chart.tasks[task].longest or slack < _LITTLE_SLACK
            ):
                return True
    return False


@part
def _reason_to_move(
    scene: Scene, chart: Chart, desk: Desk, state: State, sheet: Sheet, unit: int
) -> int:
    """How many places to offer a train: none, if it is well where it is."""
    track = state.units[unit].track
    if not scene.ways.tracks[track].parking or chart.tracks[track].gateway:
        return _PLACES_IF_IT_MUST_MOVE
    size = gather(state, unit)
    holder = desk.matching.holder
    owed = 0
    is_astray = False
    for index in range(size):
        member = state.train[index]
        owed |= state.units[member].owed
        is_astray |= (
            desk.standing_prospects[member].cut_off or crossings(chart, desk, state, member) > 0
        )
        is_astray |= is_misplaced(scene, desk, state, member)
        slot = desk.matching.slot_of[member]
        if slot != SPARE:
            is_astray |= holder[slot - 1] != NONE and not are_joined(
                scene, state, holder[slot - 1], member
            )
            is_astray |= holder[slot + 1] != NONE and not are_joined(
                scene, state, member, holder[slot + 1]
            )
    if is_astray or wasted(chart, desk, track, owed) > 0.1:
        return 2 * _PLACES_IF_IT_MAY
    found = sheet.survey[0]
    is_alone = state.lines[track].filled == train_length(scene.timetable.units, state, size)
    is_crowded = min(found.good_places_for_first, found.good_places_for_second) < 1
    is_pressed = (
        sheet.glimpses[0].faults
        + sheet.glimpses[0].delay
        + sheet.glimpses[1].faults
        + sheet.glimpses[1].delay
        > 0
    )
    is_in_the_way = chart.tracks[track].passed and found.empty_through == 0
    shuts_in = not is_alone and found.buried_work + found.join_moves > 0
    is_far = desk.standing_prospects[unit].out > 1.5 * chart.usual_move
    return _PLACES_IF_IT_MAY * (is_crowded or is_pressed or is_in_the_way or shuts_in or is_far)


@part
def list_offers(scene: Scene, chart: Chart, desk: Desk, state: State, sheet: Sheet) -> None:
    """Fill `desk.steps` and the sheet's options. A train that has just come goes first, alone."""
    progress = desk.progress[0]
    progress.options = 0
    deadline = chart.events[progress.event].time + _GRACE
    for has_arrived in (True, False):
        if not has_arrived:
            _offer_event(scene, chart, desk, state, sheet)
        for is_parking in (False, True):
            for unit in range(len(state.units)):
                standing = state.units[unit]
                if (
                    standing.stance > AWAITS_TASK
                    or state.coupled[unit, A]
                    or standing.ready > deadline
                ):
                    continue
                if scene.ways.tracks[standing.track].strict != has_arrived:
                    continue
                may_move = standing.stance == FREE and desk.shunts[unit] < _MOST_SHUNTS
                if not is_parking:
                    _offer_tasks(scene, chart, desk, state, sheet, unit, may_move)
                    if may_move:
                        _offer_couplings(scene, chart, desk, state, sheet, unit)
                elif may_move and unit != progress.parked:
                    most = _reason_to_move(scene, chart, desk, state, sheet, unit)
                    if most:
                        _offer_parking(scene, chart, desk, state, sheet, unit, most)
        if progress.options:
            return
