"""Which unit is to fill which slot. Like units swap slots while a rough cost, in moves, falls."""

import math

from tusp_rllib.batch import Array
from tusp_rllib.depot.deciding.desk import REVERSAL, Chart, Desk, leaves
from tusp_rllib.depot.engine.scene import A, B, Scene
from tusp_rllib.depot.engine.state import ABSENT, AWAITS_EXIT, DONE, State
from tusp_rllib.depot.engine.steps import SPARE
from tusp_rllib.kernels.parts import part, subroutine
from tusp_rllib.kernels.random import random_below, random_fraction
from tusp_rllib.kernels.records import NONE

_SPLIT = 0.6
_JOIN = 1.0
_IN_THE_WAY = 1.0
_ELSEWHERE = 0.8
_TOO_LATE = 3.0
_TRIES_PER_UNIT = 200
_HOT = 1.0
_COLD = 0.1
_LEAST_GAIN = 0.05


@part
def are_joined(scene: Scene, state: State, unit: int, other: int) -> bool:
    """Whether two units are coupled as a slot and the next ask."""
    if state.coupled[unit, B] and state.beside[unit, B] == other:
        return True
    return scene.facts[0].turning and state.coupled[unit, A] and state.beside[unit, A] == other


@part
def awaits(scene: Scene, state: State, host: int, guest: int, end: int) -> bool:
    """Whether the guest could be driven right up to that end of the host."""
    standing = state.units[host]
    track = scene.ways.tracks[standing.track]
    room = track.length - state.lines[standing.track].filled
    is_open = standing.entered == end and state.beside[host, end] >= len(state.units)
    return is_open and track.coupling and room >= scene.timetable.units[guest].length


@part
def moves_to_join(scene: Scene, state: State, unit: int, other: int) -> int:
    """How many it takes to bring the units of a slot and the next together, besides arriving."""
    first = state.units[unit]
    second = state.units[other]
    if first.stance == ABSENT and second.stance == ABSENT:
        return 1
    if first.stance == ABSENT:
        return 1 - awaits(scene, state, other, unit, A)
    if second.stance == ABSENT:
        return 1 - awaits(scene, state, unit, other, B)
    if first.track == second.track:
        return 0 if state.beside[unit, B] == other and first.entered == second.entered else 2
    return 2 - (awaits(scene, state, other, unit, A) or awaits(scene, state, unit, other, B))


@part
def seconds_to_join(scene: Scene, chart: Chart, state: State, unit: int, other: int) -> int:
    """The driving that `moves_to_join` comes to."""
    moves = moves_to_join(scene, state, unit, other)
    first = state.units[unit]
    second = state.units[other]
    if first.stance == ABSENT or second.stance == ABSENT:
        return moves * (chart.usual_move + REVERSAL)
    if moves == 1:
        return chart.seconds[first.track, second.track]
    return moves * (chart.tracks[first.track].hop + chart.tracks[second.track].hop + REVERSAL) // 2


@part
def crossings(chart: Chart, desk: Desk, state: State, unit: int) -> int:
    """With how many units on its track it stands in the wrong order to leave."""
    track = state.units[unit].track
    own = leaves(chart, desk, unit)
    count = 0
    for end in range(2):
        other = state.beside[unit, end]
        while other < len(state.units):
            theirs = leaves(chart, desk, other)
            way_out = chart.exits[track, chart.events[min(own, theirs)].track]
            count += theirs != own and (way_out == end) == (own < theirs)
            other = state.beside[other, end]
    return count


@part
def _cost(scene: Scene, chart: Chart, desk: Desk, state: State, unit: int) -> float:
    slot = desk.matching.slot_of[unit]
    standing = state.units[unit]
    cost = 0.0
    prospect = desk.standing_prospects[unit]
    needs = chart.usual_move if prospect.track == NONE else chart.tracks[prospect.track].seconds
    for end in range(2):
        wanted = NONE if slot == SPARE else desk.matching.holder[slot + 2 * end - 1]
        pair = (wanted, unit) if end == A else (unit, wanted)
        if wanted != NONE and are_joined(scene, state, pair[0], pair[1]):
            continue
        if state.coupled[unit, end]:
            cost += _SPLIT
        if wanted != NONE:
            seconds = seconds_to_join(scene, chart, state, pair[0], pair[1])
            cost += _JOIN + seconds / (chart.usual_move + REVERSAL)
            needs += scene.timetable.units[unit].combine + seconds
    if standing.stance != ABSENT:
        cost += _IN_THE_WAY * min(crossings(chart, desk, state, unit), 2)
    if slot == SPARE:
        return cost

    departure = scene.timetable.departures[scene.timetable.slots[slot].departure]
    goal = departure.track if departure.stays else departure.booked
    if standing.stance == AWAITS_EXIT:
        is_its_gateway = departure.track == standing.track
        return cost + _TOO_LATE * (
            leaves(chart, desk, unit) - desk.progress[0].event + 2 * (not is_its_gateway)
        )
    if goal != NONE:
        own = scene.timetable.units[unit].booked if standing.stance == ABSENT else standing.track
        cost += _ELSEWHERE * (own != goal)
    elif standing.stance != ABSENT and prospect.cut_off:
        cost += 4 * _IN_THE_WAY / (4 + leaves(chart, desk, unit) - desk.progress[0].event)
    # In coarse steps, so that a minute more or less seldom changes the matching.
    slack = (departure.time - prospect.served - needs) // 300
    return cost + (_TOO_LATE - slack if slack < 0 else (2 / (1 + slack) if slack < 12 else 0.0))


@part
def may_swap(scene: Scene, desk: Desk, state: State, unit: int, other: int) -> bool:
    """Whether each could fill the other's slot."""
    if unit == NONE or other == NONE:
        return False
    timetable = scene.timetable
    slot_of = desk.matching.slot_of
    if timetable.units[unit].type != timetable.units[other].type or slot_of[unit] == slot_of[other]:
        return False
    for each in (unit, other):
        if state.units[each].stance == DONE:
            return False
        if slot_of[each] != SPARE and timetable.slots[slot_of[each]].named != NONE:
            return False
    return True


@part
def swap(desk: Desk, unit: int, other: int) -> None:
    """Let two units change slots."""
    matching = desk.matching
    matching.slot_of[unit], matching.slot_of[other] = (
        matching.slot_of[other],
        matching.slot_of[unit],
    )
    for each in (unit, other):
        if matching.slot_of[each] != SPARE:
            matching.holder[matching.slot_of[each]] = each


@subroutine
def _swap_if(
    scene: Scene,
    chart: Chart,
    desk: Desk,
    state: State,
    unit: int,
    other: int,
    whole: bool,
    allowance: float,
) -> bool:
    """Swap two units, if `whole` with their coupled neighbours, if the allowance covers it."""
    holder = desk.matching.holder
    slot = desk.matching.slot_of[unit]
    other_slot = desk.matching.slot_of[other]
    run = desk.line
    run[0], run[1] = unit, other
    size = 2
    for end in range(2 if whole and min(slot, other_slot) >= 0 else 0):
        offset = 0
        while size // 2 < abs(slot - other_slot) and size + 2 <= len(run):
            tied = (
                state.coupled[holder[slot + offset], end]
                or state.coupled[holder[other_slot + offset], end]
            )
            offset += 2 * end - 1
            if not tied or not may_swap(
                scene, desk, state, holder[slot + offset], holder[other_slot + offset]
            ):
                break
            run[size], run[size + 1] = holder[slot + offset], holder[other_slot + offset]
            size += 2
    change = 0.0
    for sign in range(-1, 2, 2):
        for index in range(size):
            change += sign * _cost(scene, chart, desk, state, run[index])
        if sign < 0 or change > allowance:
            for index in range(0, size, 2):
                swap(desk, run[index], run[index + 1])
    return change <= allowance


@part
def improve(scene: Scene, chart: Chart, desk: Desk, state: State, unit: int) -> None:
    """Make each swap of one unit that pays."""
    for other in range(len(state.units)):
        if may_swap(scene, desk, state, unit, other):
            _swap_if(scene, chart, desk, state, unit, other, True, -_LEAST_GAIN)


@part
def anneal_matching(scene: Scene, chart: Chart, desk: Desk, state: State, random: Array) -> None:
    """Find a good matching from any."""
    units = len(state.units)
    tries = _TRIES_PER_UNIT * units
    for attempt in range(tries):
        unit = random_below(random, units)
        other = random_below(random, units)
        for _ in range(units):
            if may_swap(scene, desk, state, unit, other):
                temperature = _HOT * (_COLD / _HOT) ** (attempt / tries)
                allowance = -temperature * math.log(random_fraction(random))
                _swap_if(scene, chart, desk, state, unit, other, attempt % 3 > 0, allowance)
                break
            other = (other + 1) % units
    for unit in range(units):
        improve(scene, chart, desk, state, unit)
