"""Kernel parts for what the timetable fixes: arrivals, departures and the end of the night."""

from tusp_rllib.depot.engine.driving import check_closures, drive
from tusp_rllib.depot.engine.joining import detach
from tusp_rllib.depot.engine.records import (
    ABSENT,
    ARRIVALS_TURN,
    ARRIVED,
    AWAITS_EXIT,
    DEPARTED,
    DEPARTURES_TURN,
    DONE,
    EITHER,
    FAULT,
    FREE,
    MOVE_EFFORT,
    NEVER,
    NONE,
    PIECE,
    SPARE,
    TURNS,
    B,
    Draft,
    Record,
    State,
    Timetable,
    Ways,
)
from tusp_rllib.depot.engine.trains import (
    bit_of,
    count_change,
    enter,
    gather,
    lift,
    note,
    occupy,
    outermost,
    train_length,
    trains_beyond,
)
from tusp_rllib.kernels.parts import part

_LONGEST_WAIT = 600
"""A train comes to a gateway without parking at most so long before it leaves, unless waived."""
_LONG_WAIT_EFFORT = MOVE_EFFORT + 900
"""More than the move to a parking track that a longer wait would save."""


@part
def _first_second(line: Record, turn: int) -> int:
    """When a train can next come or go, given the order of events within a second."""
    return (line.changed - turn + TURNS - 1) // TURNS


@part
def arrive(ways: Ways, timetable: Timetable, state: State, step: Record) -> bool:
    """Let a train in, once its gateway allows. False if it would overtake the one before."""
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
    length = 0
    for index in range(arrival.units):
        unit = arrival.first + index
        state.train[index] = unit
        length += timetable.units[unit].length
        standing = state.units[unit]
        standing.track = arrival.track
        standing.entered = arrival.end
        standing.since = time
        standing.stance = FREE
    enter(ways.tracks, state, step, arrival.units, length, arrival.track, arrival.end)
    occupy(state, step, arrival.units, time)
    note(state, ARRIVED, time, time, arrival.track, NONE, arrival.units)
    state.free[arrival.track] = time
    line.changed = TURNS * time + ARRIVALS_TURN
    step.start = time
    step.delay = time - arrival.time
    return True


@part
def depart(ways: Ways, timetable: Timetable, draft: Draft, state: State, step: Record) -> None:
    """Bring a train whose units are coupled to its track, and let it leave or stay."""
    departure = timetable.departures[step.subject]
    track = ways.tracks[departure.track]
    unit = draft.holder[departure.first]
    standing = state.units[unit]
    may_couple = ways.tracks[standing.track].coupling
    if detach(timetable, draft, state, step, unit, PIECE, 0) and not may_couple:
        step.faults += FAULT

    turned = EITHER
    if timetable.facts[0].turning:
        turned = _turn_needed(timetable, state, departure, gather(state, unit))
    if standing.track != departure.track:
        due = departure.time - _LONGEST_WAIT if track.strict and not step.waived else 0
        drive(
            ways,
            timetable.units,
            state,
            step,
            unit,
            goal=departure.track,
            side=step.side,
            turned=turned,
            earliest=step.not_before,
            earliest_end=due,
        )
        count_change(timetable, step)
        if track.strict and standing.since < departure.time - _LONGEST_WAIT and not step.kept:
            step.effort += _LONG_WAIT_EFFORT
    elif turned == 1 or (track.strict and standing.stance != AWAITS_EXIT):
        step.faults += 2 * FAULT

    size = gather(state, unit)
    reversal = timetable.units[outermost(state, unit, 1 - departure.end)].reversal
    for index in range(size):
        reversal += timetable.units[state.train[index]].carriage_reversal
        state.units[state.train[index]].stance = DONE
    if departure.stays:
        return

    line = state.lines[departure.track]
    time = max(departure.time, standing.ready, state.free[departure.track])
    time = max(time, _first_second(line, DEPARTURES_TURN))
    if departure.end == standing.entered:
        time = max(time, standing.since + reversal)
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
    note(state, DEPARTED, time, time, departure.track, NONE, size)
    state.free[departure.track] = time
    line.changed = TURNS * time + DEPARTURES_TURN
    step.start = time
    step.delay = time - departure.time


@part
def _turn_needed(timetable: Timetable, state: State, departure: Record, size: int) -> int:
    """Whether the gathered train must be turned round to fill its slots: 0, 1 or EITHER."""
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
def finish(ways: Ways, timetable: Timetable, draft: Draft, state: State, step: Record) -> bool:
    """Judge the trains that are left in the yard."""
    night_end = timetable.facts[0].end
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
            if not state.coupled[unit, B]:
                step.delay += max(standing.ready - night_end, 0)
                check_closures(ways.closures, step, track, standing.since, step.end)
                if draft.slot_of[unit] == SPARE:
                    step.faults += FAULT * (ways.tracks[track].reserved)
                    step.faults += FAULT * (not ways.tracks[track].parking)
                else:
                    asked = timetable.departures[timetable.slots[draft.slot_of[unit]].departure]
                    step.faults += FAULT * (asked.rank < rank)
                    rank = asked.rank
            if step.faults + step.delay > before:
                step.members |= bit_of(unit)
            unit = state.beside[unit, B]
    return True
