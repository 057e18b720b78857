"""The kernel part that plays one step of a draft: it does what the wish takes, as early as it can.

A step goes after every earlier step that used the same train, track, switch or place. It never
waits for a later one: what is in its way counts as a fault.
"""

from tusp_rllib.depot.engine.driving import drive, trip
from tusp_rllib.depot.engine.events import arrive, depart, finish
from tusp_rllib.depot.engine.joining import detach, join
from tusp_rllib.depot.engine.scene import EITHER, Scene
from tusp_rllib.depot.engine.serving import serve, site_for, turn_for
from tusp_rllib.depot.engine.state import ABSENT, State
from tusp_rllib.depot.engine.steps import (
    ALONE,
    ARRIVE,
    DEPART,
    FINISH,
    JOIN,
    PARK,
    PIECE,
    SERVE,
    SKIP_EFFORT,
    Matching,
    bit_of,
    count_change,
)
from tusp_rllib.depot.engine.trains import gather, occupy, train_length
from tusp_rllib.kernels.parts import part
from tusp_rllib.kernels.records import NONE, Record


@part
def play(scene: Scene, matching: Matching, state: State, step: Record) -> bool:
    """False if the draft makes no sense, as when a train would leave before its units came."""
    step.culprit = NONE
    step.members = 0
    step.faults = 0
    step.delay = 0
    step.effort = 0
    step.nonsense = 0
    step.skipped = False
    step.idle = False
    if step.kind == ARRIVE:
        return arrive(scene, state, step)
    if step.kind == FINISH:
        return finish(scene, matching, state, step)
    if step.kind in (PARK, SERVE):
        _visit(scene, matching, state, step)
    else:
        first = step.subject
        last = first + 1
        if step.kind == DEPART:
            first = scene.timetable.departures[step.subject].first
            last = first + scene.timetable.departures[step.subject].units - 1
        for slot in range(first, last + 1):
            standing = state.units[matching.holder[slot]]
            if standing.stance >= ABSENT or (step.kind == DEPART and standing.owed):
                step.idle = True
                return step.kind == JOIN
            step.members |= bit_of(matching.holder[slot])
        for slot in range(first, last):
            join(scene, matching, state, step, slot)
        if step.kind == DEPART:
            depart(scene, matching, state, step)
        elif step.effort:
            count_change(scene, step, state.units[matching.holder[first]].track)

    step.idle = step.effort == 0 and step.kind in (PARK, JOIN)
    return True


@part
def _visit(scene: Scene, matching: Matching, state: State, step: Record) -> None:
    """Bring a train, or part of it, to a track: to park, or for a task that is then done."""
    ways = scene.ways
    work = scene.work
    unit = step.subject
    standing = state.units[unit]
    step.members = bit_of(unit)
    step.start = standing.ready
    step.end = standing.ready
    if standing.stance >= ABSENT:
        return
    origin = standing.track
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
            detach(scene, matching, state, step, unit, scope, earliest)
            size = gather(state, unit)
            if train_length(scene.timetable.units, state, size) <= ways.tracks[goal].length:
                break
            scope = ALONE if scope == PIECE else PIECE
    if moves:
        due = 0
        if step.kind == SERVE and ways.tracks[standing.track].parking > ways.tracks[goal].parking:
            # It waits for its turn where it is parked, and not in the washer.
            size = gather(state, unit)
            due, _, _ = turn_for(scene, state, size, step.task, work.sites[site], standing.ready)
        drive(scene, state, step, unit, trip(goal, step.side, EITHER, step.not_before, due))
    if step.kind == SERVE:
        start = serve(scene, matching, state, step, site)
        if not moves:
            step.start = start
    if step.effort or step.kind == SERVE:
        count_change(scene, step, origin)
