"""Kernel parts for what the timetable fixes: arrivals, departures and the end of the night."""

from tusp_rllib.depot.engine.driving import check_closures, drive, trip
from tusp_rllib.depot.engine.joining import detach
from tusp_rllib.depot.engine.noting import ARRIVED, DEPARTED, note
from tusp_rllib.depot.engine.scene import EITHER, B, Scene, Timetable
from tusp_rllib.depot.engine.sense import FROWN, LONGEST_WAIT
from tusp_rllib.depot.engine.state import (
    ABSENT,
    ARRIVALS_TURN,
    AWAITS_EXIT,
    DEPARTURES_TURN,
    DONE,
    FREE,
    TURNS,
    State,
)
from tusp_rllib.depot.engine.steps import (
    FAULT,
    MOVE_EFFORT,
    PIECE,
    SPARE,
    Matching,
    bit_of,
    count_change,
)
from tusp_rllib.depot.engine.trains import (
    enter,
    gather,
    lift,
    occupy,
    outermost,
    reverses_from,
    train_length,
    trains_beyond,
)
from tusp_rllib.kernels.parts import part
from tusp_rllib.kernels.records import NEVER, NONE, Record

_LONG_WAIT_EFFORT = MOVE_EFFORT + 900
"""More than the move to a parking track that a longer wait would save."""


@part
def _first_second(line: Record, turn: int) -> int:
    """When a train can next come or go, given the order of events within a second."""
    return (line.changed - turn + TURNS - 1) // TURNS


@part
def arrive(scene: Scene, state: State, step: Record) -> bool:
    """Let a train in, once its gateway allows. False if it would overtake the one before."""
    ways = scene.ways
    timetable = scene.timetable
    arrival = timetable.arrivals[step.subject]
    follows = arrival.follows
    if follows != NONE and state.units[timetable.arrivals[follows].first].stance == ABSENT:
        return False
    line = state.lines[arrival.track]
    time = max(arrival.time, state.free[arrival.track], _first_second(line, ARRIVALS_TURN))
    for index in range(len(ways.closures)):
        closure = ways.closures[index]
        if closure.lock == arrival.track and closure.start <= time < closure.end:
            step.faults += FAULT * (closure.end >= NEVER)
            time = closure.end if closure.end < NEVER else time
    for index in range(arrival.units):
        state.train[index] = arrival.first + index
        state.units[arrival.first + index].since = time
        state.units[arrival.first + index].stance = FREE
    enter(scene, state, step, arrival.units, arrival.track, arrival.end)
    occupy(state, step, arrival.units, time)
    note(state, ARRIVED, (time, time), arrival.track, NONE, arrival.units, 0)
    state.free[arrival.track] = time
    line.changed = TURNS * time + ARRIVALS_TURN
    step.start = time
    step.delay = time - arrival.time
    return True


@part
def _bring(scene: Scene, state: State, step: Record, unit: int, departure: Record) -> None:
    """Drive a train to the track from which it leaves, or on which it stays."""
    track = scene.ways.tracks[departure.track]
    standing = state.units[unit]
    facts = scene.facts[0]
    is_booked = departure.booked != NONE
    if is_booked and standing.stance != AWAITS_EXIT and departure.booked != departure.track:
        step.faults += FAULT * (standing.track != departure.booked)
    turned = EITHER
    if facts.turning:
        turned = _turn_needed(scene.timetable, state, departure, gather(state, unit))
    if standing.track != departure.track:
        due = departure.time - max(LONGEST_WAIT, facts.ready) if track.strict else 0
        asked = trip(departure.track, step.side, turned, step.not_before, 0 if step.waived else due)
        origin = standing.track if step.target == unit else len(state.lines)
        drive(scene, state, step, unit, asked)
        if standing.since < due:
            step.effort += _LONG_WAIT_EFFORT * (not (step.kept and facts.replanning))
            step.nonsense += FROWN + min(due - standing.since, 1 << 20)
        count_change(scene, step, origin)
    elif turned == 1 or (track.strict and standing.stance != AWAITS_EXIT):
        step.faults += 2 * FAULT


@part
def depart(scene: Scene, matching: Matching, state: State, step: Record) -> None:
    """Bring a train whose units are coupled to its track, and let it leave or stay."""
    ways = scene.ways
    timetable = scene.timetable
    departure = timetable.departures[step.subject]
    track = ways.tracks[departure.track]
    unit = matching.holder[departure.first]
    standing = state.units[unit]
    may_couple = ways.tracks[standing.track].coupling
    if detach(scene, matching, state, step, unit, PIECE, 0) and not may_couple:
        step.faults += FAULT
    _bring(scene, state, step, unit, departure)

    size = gather(state, unit)
    step.slack = departure.time - standing.ready - scene.facts[0].ready
    reversal = timetable.units[outermost(state, unit, 1 - departure.end)].reversal
    for index in range(size):
        reversal += timetable.units[state.train[index]].carriage_reversal
        step.faults += FAULT * state.units[state.train[index]].unstabled
        state.units[state.train[index]].stance = DONE
    if departure.stays:
        return

    line = state.lines[departure.track]
    time = max(departure.time, standing.ready + scene.facts[0].ready, state.free[departure.track])
    time = max(time, _first_second(line, DEPARTURES_TURN))
    if departure.end == standing.entered:
        time = max(time, reverses_from(scene, standing) + reversal)
        step.faults += FAULT * (not track.reversing)
    head = outermost(state, unit, departure.end)
    in_the_way = trains_beyond(state, head, departure.end)
    if in_the_way:
        step.faults += FAULT * in_the_way
        step.culprit = state.beside[head, departure.end]
    if track.cleared:
        check_closures(ways.closures, step, departure.track, standing.since, time)
    lift(state, size, train_length(timetable.units, state, size))
    occupy(state, step, size, time)
    note(state, DEPARTED, (time, time), departure.track, NONE, size, 0)
    state.free[departure.track] = time
    line.changed = TURNS * time + DEPARTURES_TURN
    step.start = time
    step.delay = time - departure.time


@part
def _turn_needed(timetable: Timetable, state: State, departure: Record, size: int) -> int:
    """Whether the train at hand must be turned round to fill its slots: 0, 1 or EITHER."""
    for index in range(size):
        slot = timetable.slots[departure.first + index]
        unit = state.train[index]
        mirrored = state.train[size - 1 - index]
        for turned in range(2):
            other = mirrored if turned else unit
            fits = other == slot.named if slot.named != NONE else True
            if not fits or timetable.units[other].type != slot.type:
                return 1 - turned
    return EITHER


@part
def finish(scene: Scene, matching: Matching, state: State, step: Record) -> bool:
    """Judge the trains that are left in the yard."""
    ways = scene.ways
    timetable = scene.timetable
    night_end = scene.facts[0].end
    step.start = night_end
    step.end = night_end
    for unit in range(len(state.units)):
        step.end = max(step.end, state.units[unit].ready)
    for track in range(len(ways.tracks)):
        rank = 0
        unit = state.beside[len(state.units) + track, B]
        while unit < len(state.units):
            standing = state.units[unit]
            if standing.owed:
                return False
            before = step.faults + step.delay
            step.faults += FAULT * (standing.unstabled and standing.stance != DONE)
            if not state.coupled[unit, B]:
                step.delay += max(standing.ready - night_end, 0)
                check_closures(ways.closures, step, track, standing.since, step.end)
                if matching.slot_of[unit] == SPARE:
                    step.faults += FAULT * (ways.tracks[track].reserved)
                    step.faults += FAULT * (not ways.tracks[track].parking)
                else:
                    asked = timetable.departures[timetable.slots[matching.slot_of[unit]].departure]
                    step.faults += FAULT * (asked.rank < rank)
                    rank = asked.rank
            if step.faults + step.delay > before:
                step.members |= bit_of(unit)
            unit = state.beside[unit, B]
    return True
