"""Playing the next events as they come, with nothing done in between but to park the arrivals."""

from tusp_rllib.batch import Array
from tusp_rllib.depot.deciding.desk import MOST_OPTIONS, Chart, Desk
from tusp_rllib.depot.deciding.features import squashed
from tusp_rllib.depot.deciding.places import rank_places
from tusp_rllib.depot.engine.scene import B, Scene
from tusp_rllib.depot.engine.state import ABSENT, AWAITS_EXIT, AWAITS_TASK, FREE, State
from tusp_rllib.depot.engine.steps import ARRIVE, DEPART, FAULT, FINISH, PARK, Matching, wish
from tusp_rllib.depot.engine.wishes import play
from tusp_rllib.kernels.parts import part, subroutine
from tusp_rllib.kernels.records import NONE, Record

_RUSH = 6
_TIGHT = 120
_FOR_LOOKING = 1
"""The row of `Desk.places`."""


@subroutine
def attempt(scene: Scene, matching: Matching, state: State, step: Record) -> None:
    """The engine's `play`, compiled once. What makes no sense counts as faults."""
    if not play(scene, matching, state, step):
        step.faults += 3 * FAULT
    if step.kind != FINISH and step.kind != ARRIVE:
        step.delay = max(step.delay, step.end - scene.facts[0].end)


@part
def _park_arrivals(scene: Scene, chart: Chart, desk: Desk, state: State) -> int:
    """Clear the gateways without parking. Gives the faults."""
    step = desk.steps[MOST_OPTIONS]
    faults = 0
    for track in range(len(state.lines)):
        unit = state.beside[len(state.units) + track, B]
        if not scene.ways.tracks[track].strict or unit >= len(state.units):
            continue
        if state.units[unit].stance != AWAITS_EXIT:
            if rank_places(scene, chart, desk, state, unit, NONE, _FOR_LOOKING):
                wish(step, PARK, unit, desk.places[_FOR_LOOKING, 0].track)
            else:
                wish(step, PARK, unit, _roomiest(scene, state))
            attempt(scene, desk.matching, state, step)
            faults += step.faults
    return faults


@part
def _roomiest(scene: Scene, state: State) -> int:
    best = 0
    most = -(1 << 60)
    for track in scene.ways.parking:
        room = scene.ways.tracks[track].length - state.lines[track].filled
        if room > most:
            best = track
            most = room
    return best


@part
def _forgive_tasks(scene: Scene, desk: Desk, state: State, event: Record) -> int:
    """Drop the tasks that would keep an event from being played. Gives how many units had some."""
    first = 0
    stop = len(desk.matching.holder) * (event.kind == FINISH)
    if event.kind == DEPART:
        first = scene.timetable.departures[event.subject].first
        stop = first + scene.timetable.departures[event.subject].units
    owing = 0
    for slot in range(first, stop):
        unit = desk.matching.holder[slot]
        if unit != NONE and state.units[unit].owed and state.units[unit].stance != ABSENT:
            owing += 1
            state.units[unit].owed = 0
    return owing


@subroutine
def force(
    scene: Scene, chart: Chart, desk: Desk, state: State, place: int, glimpse: Record
) -> None:
    """Play an event, whatever is in its way, and say what came of it."""
    event = chart.events[place]
    step = desk.steps[MOST_OPTIONS]
    faults = _park_arrivals(scene, chart, desk, state)
    owing = _forgive_tasks(scene, desk, state, event)
    slack = event.time - state.free[event.track]
    wish(step, event.kind, event.subject, NONE)
    attempt(scene, desk.matching, state, step)
    if event.kind == DEPART:
        unit = desk.matching.holder[scene.timetable.departures[event.subject].first]
        slack = event.time - state.units[unit].since
    glimpse.faults = squashed(faults + step.faults, FAULT)
    glimpse.delay = 0.5 + squashed(step.delay, 300) if step.delay else 0.0
    glimpse.slack = squashed(slack, 300) if event.kind in (ARRIVE, DEPART) else 2.0
    glimpse.unserved = squashed(owing, 1)


@part
def _rush(scene: Scene, chart: Chart, desk: Desk, state: State, first: int, found: Record) -> None:
    """Let the trains leave that are there, each when the survey has its work done."""
    timetable = scene.timetable
    step = desk.steps[MOST_OPTIONS]
    played = clear = delay = 0
    for place in range(first, len(chart.events)):
        event = chart.events[place]
        if event.kind != DEPART or played == _RUSH:
            continue
        departure = timetable.departures[event.subject]
        is_there = True
        for slot in range(departure.first, departure.first + departure.units):
            unit = desk.matching.holder[slot]
            standing = state.units[unit]
            is_there &= standing.stance != ABSENT
            if standing.owed and standing.stance != ABSENT:
                standing.ready = max(standing.ready, desk.prospects[unit].served)
                standing.stance = FREE if standing.stance == AWAITS_TASK else standing.stance
                standing.owed = 0
        if not is_there:
            continue
        if not played:
            _park_arrivals(scene, chart, desk, state)
        wish(step, DEPART, event.subject, NONE)
        attempt(scene, desk.matching, state, step)
        soon = 3 / (3 + played)
        is_later = step.delay > delay
        found.rush_faults += 0.4 * (step.faults > 0)
        found.rush_faults_soon += soon * (step.faults > 0)
        found.rush_late += 0.4 * is_later
        found.rush_late_soon += soon * is_later
        found.rush_delay = max(found.rush_delay, squashed(step.delay, 600))
        since = state.units[desk.matching.holder[departure.first]].since
        found.rush_tight += 0.2 * (event.time - since < _TIGHT)
        clear += clear == played and not (step.faults or step.delay)
        delay = step.delay
        played += 1
    found.rush_clear = 2.0 if clear == played else squashed(clear, 4)


@subroutine
def look_ahead(
    scene: Scene, chart: Chart, desk: Desk, state: State, event: int, glimpses: Array, found: Record
) -> None:
    """Fill in the glimpses after the first, and the rest of a survey. It spoils the state."""
    for ahead in range(1, min(len(glimpses), len(chart.events) - event)):
        force(scene, chart, desk, state, event + ahead, glimpses[ahead])
    _rush(scene, chart, desk, state, event + len(glimpses), found)
