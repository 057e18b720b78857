"""The kernel part that plays one step of a draft: it does what the wish takes, as early as it can.

A step goes after every earlier step that used the same train, track, switch or place. It never
waits for a later one: what is in its way counts as a fault.
"""

from tusp_rllib.depot.engine.driving import drive
from tusp_rllib.depot.engine.events import arrive, depart, finish
from tusp_rllib.depot.engine.joining import detach, join
from tusp_rllib.depot.engine.records import (
    ABSENT,
    ALONE,
    ARRIVE,
    DEPART,
    EITHER,
    FINISH,
    JOIN,
    NONE,
    PARK,
    PIECE,
    SERVE,
    SKIP_EFFORT,
    Draft,
    Record,
    State,
    Timetable,
    Ways,
    Work,
)
from tusp_rllib.depot.engine.serving import serve, site_for
from tusp_rllib.depot.engine.trains import (
    bit_of,
    count_change,
    gather,
    occupy,
    train_length,
)
from tusp_rllib.kernels.parts import part


@part
def play(
    ways: Ways, work: Work, timetable: Timetable, draft: Draft, state: State, step: Record
) -> bool:
    """False if the draft makes no sense, as when a train would leave before its units came."""
    step.culprit = NONE
    step.members = 0
    step.faults = 0
    step.delay = 0
    step.effort = 0
    step.skipped = False
    step.idle = False
    if step.kind == ARRIVE:
        return arrive(ways, timetable, state, step)
    if step.kind == FINISH:
        return finish(ways, timetable, draft, state, step)
    if step.kind in (PARK, SERVE):
        _visit(ways, work, timetable, draft, state, step)
    else:
        first = step.subject
        last = first + 1
        if step.kind == DEPART:
            first = timetable.departures[step.subject].first
            last = first + timetable.departures[step.subject].units - 1
        for slot in range(first, last + 1):
            standing = state.units[draft.holder[slot]]
            if standing.stance >= ABSENT or (step.kind == DEPART and standing.owed):
                step.idle = True
                return step.kind == JOIN
            step.members |= bit_of(draft.holder[slot])
        for slot in range(first, last):
            join(ways, timetable, draft, state, step, slot)
        if step.kind == DEPART:
            depart(ways, timetable, draft, state, step)

    step.idle = step.effort == 0 and step.kind in (PARK, JOIN)
    return True


@part
def _visit(
    ways: Ways, work: Work, timetable: Timetable, draft: Draft, state: State, step: Record
) -> None:
    """Bring a train, or part of it, to a track: to park, or for a task that is then done."""
    unit = step.subject
    standing = state.units[unit]
    step.members = bit_of(unit)
    step.start = standing.ready
    step.end = standing.ready
    if standing.stance >= ABSENT:
        return
    goal = step.target
    site = NONE
    if step.kind == SERVE:
        if not standing.owed >> step.task & 1:
            occupy(state, step, gather(state, unit), standing.ready)
            return
        if step.waived:
            standing.owed &= ~(1 << step.task)
            step.skipped = True
            step.effort = SKIP_EFFORT
            return
        site = site_for(work, step, standing.track)
        goal = work.sites[site].track

    runs_round = step.kind == PARK and step.side == 1 - standing.entered
    moves = goal != standing.track or runs_round
    if ways.tracks[standing.track].coupling:
        only_splits = step.kind == PARK and not moves
        earliest = step.not_before if only_splits else 0
        # A train that is too long for where it goes is cut shorter than the step asks.
        scope = step.scope
        for _ in range(3):
            detach(timetable, draft, state, step, unit, scope, earliest)
            size = gather(state, unit)
            if train_length(timetable.units, state, size) <= ways.tracks[goal].length:
                break
            scope = ALONE if scope == PIECE else PIECE
    if moves:
        drive(
            ways,
            timetable.units,
            state,
            step,
            unit,
            goal=goal,
            side=step.side,
            turned=EITHER,
            earliest=step.not_before,
            earliest_end=0,
        )
    if step.kind == SERVE:
        start = serve(work, state, step, site, step.not_before)
        if not moves:
            step.start = start
    if step.effort or step.kind == SERVE:
        count_change(timetable, step)
