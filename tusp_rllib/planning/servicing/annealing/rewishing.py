"""The changes that alter what a step wishes, or that add and drop steps."""

from tusp_rllib.batch import Array
from tusp_rllib.depot.engine.scene import EITHER, A, B, Timetable, Ways, Work
from tusp_rllib.depot.engine.steps import (
    ALONE,
    ARRIVE,
    CUT_AT_A,
    CUT_AT_B,
    DEPART,
    FINISH,
    JOIN,
    KEEP_PIECE,
    PARK,
    PIECE,
    SERVE,
    WHOLE,
    bit_of,
)
from tusp_rllib.kernels.parts import part
from tusp_rllib.kernels.random import by_chance, random_below
from tusp_rllib.kernels.records import NEVER, NONE
from tusp_rllib.planning.servicing.annealing.drafts import EARLIER, LATER, Draft
from tusp_rllib.planning.servicing.annealing.editing import (
    find,
    insert,
    next_of,
    relocate,
    remove,
    touch,
)
from tusp_rllib.planning.servicing.annealing.rematching import leaves_at

# To draw from.
_SIDES = (A, B, EITHER, EITHER, EITHER)
_ONE_CUT = (CUT_AT_A, CUT_AT_B, CUT_AT_A | KEEP_PIECE, CUT_AT_B | KEEP_PIECE)
_SCOPES = (WHOLE,) * 5 + (PIECE,) * 5 + (ALONE,) * 2 + _ONE_CUT

# Chances.
_ANOTHER_TRACK = 0.8
_DROPS_OLD_PARKING = 0.7
_PARKS_AFTERWARDS = 0.67


@part
def _any_parking(parking: Array, random: Array) -> int:
    """NONE if the yard has none."""
    return parking[random_below(random, len(parking))] if len(parking) else NONE


@part
def _any_side(random: Array) -> int:
    return _SIDES[random_below(random, len(_SIDES))]


@part
def _any_scope(random: Array) -> int:
    return _SCOPES[random_below(random, len(_SCOPES))]


@part
def _place_beside(draft: Draft, random: Array, place: int, unit: int) -> int:
    """For a new step: in the unit's stay just before this step, or in the one after."""
    kind = draft.steps[place].kind
    after = kind == ARRIVE or (kind not in (DEPART, FINISH) and by_chance(random, 0.5))
    other = next_of(draft, place, bit_of(unit), LATER if after else EARLIER)
    first = min(place, other) + 1
    last = max(place, other)
    if by_chance(random, 0.5):
        return first + random_below(random, last - first + 1)
    return first if by_chance(random, 0.5) else last


@part
def retarget(ways: Ways, work: Work, draft: Draft, random: Array, place: int) -> None:
    """Send a train to another track, or in by another end."""
    step = draft.steps[place]
    side = _any_side(random)
    target = step.target
    if step.kind == PARK and by_chance(random, _ANOTHER_TRACK):
        target = _any_parking(ways.parking, random)
    elif step.kind == SERVE:
        task = work.tasks[step.task]
        target = task.first_site + random_below(random, task.sites)
    if step.kind == ARRIVE or target == NONE or (target == step.target and side == step.side):
        return
    step.target = target
    step.side = side
    step.kept = False
    step.not_before = 0
    touch(draft, place, place)


@part
def rescope(
    closures: Array, units: Array, draft: Draft, random: Array, place: int, unit: int
) -> None:
    """Change how long a step waits, what it waives, or what part of its train it takes."""
    step = draft.steps[place]
    if step.kind == ARRIVE:
        return
    touch(draft, place, place)
    is_optional = step.kind == SERVE and units[step.subject].optional >> step.task & 1
    if step.not_before and by_chance(random, 0.5):
        step.not_before = 0
    elif len(closures) and by_chance(random, 0.5):
        reopens = closures[random_below(random, len(closures))].end
        step.not_before = reopens if reopens < NEVER else 0
        step.kept = False  # Or its new time would pass for its old one.
    elif step.kind == DEPART or (is_optional and by_chance(random, 0.5)):
        step.waived = not step.waived
    else:
        step.scope = _any_scope(random)
        if step.kind == PARK:
            step.subject = unit


@part
def add_parking(parking: Array, draft: Draft, random: Array, place: int, unit: int) -> None:
    """Park a unit's train, or part of it, before or after a step."""
    if not len(parking):
        return
    members = draft.steps[place].members | bit_of(unit)
    place = _place_beside(draft, random, place, unit)
    insert(draft, place, PARK, unit, _any_parking(parking, random), members)
    draft.steps[place].side = _any_side(random)
    if by_chance(random, 0.5):
        draft.steps[place].scope = _any_scope(random)


@part
def add_join(draft: Draft, random: Array, place: int, unit: int) -> None:
    """Couple a unit to a neighbour of its departure here, instead of wherever that was done."""
    slot = draft.matching.slot_of[unit] - random_below(random, 2)
    if slot < 0 or draft.matching.holder[slot] == NONE or draft.matching.holder[slot + 1] == NONE:
        return
    if draft.steps[place].kind == PARK and by_chance(random, 0.5):
        remove(draft, place)
    else:
        place = _place_beside(draft, random, place, unit)
    former = find(draft, JOIN, slot, NONE)
    members = bit_of(draft.matching.holder[slot]) | bit_of(draft.matching.holder[slot + 1])
    insert(draft, place, JOIN, slot, NONE, members)
    draft.steps[place].side = random_below(random, 2)
    if former != NONE:
        remove(draft, former + (former >= place))


@part
def drop(draft: Draft, place: int) -> None:
    """Take out a step that a whole plan can do without."""
    if draft.steps[place].kind in (PARK, JOIN):
        remove(draft, place)


@part
def revisit(parking: Array, timetable: Timetable, draft: Draft, random: Array, place: int) -> None:
    """Do a task at quite another time, and often park the train afterwards."""
    step = draft.steps[place]
    if step.kind != SERVE or not len(parking):
        return
    unit = step.subject
    members = step.members
    seconds = step.end - step.start
    track = _leave_out_visit(parking, draft, random, place)
    place += draft.steps[place].kind == PARK

    first = find(draft, ARRIVE, timetable.units[unit].arrival, -1) + 1
    leaves = leaves_at(timetable, draft, unit)
    if first >= leaves:
        return
    target = first + random_below(random, leaves - first)
    done = draft.steps[target].start + seconds
    target = _move_task(draft, place, target, first)

    # Until the task is done, the train should not be parked elsewhere.
    after = target + 1
    while after < leaves and draft.steps[after].start < done:
        step = draft.steps[after]
        if step.kind == PARK and step.members & members and by_chance(random, _DROPS_OLD_PARKING):
            remove(draft, after)
            leaves -= 1
        else:
            after += 1
    if by_chance(random, _PARKS_AFTERWARDS):
        track = track if by_chance(random, 0.5) else _any_parking(parking, random)
        insert(draft, after, PARK, unit, track, members)


@part
def _leave_out_visit(parking: Array, draft: Draft, random: Array, place: int) -> int:
    """Fit the train's parking to a task that will move away. Gives a track that may suit it.

    A train that came for the task straight from its arrival is parked at `place` instead.
    """
    step = draft.steps[place]
    track = _any_parking(parking, random)
    after = place
    while draft.steps[after].kind == SERVE and draft.steps[after].task == step.task:
        after = next_of(draft, after, step.members, LATER)
    if draft.steps[after].kind == PARK and by_chance(random, _DROPS_OLD_PARKING):
        track = draft.steps[after].target if by_chance(random, 0.5) else track
        remove(draft, after)
    before = next_of(draft, place, step.members, EARLIER)
    if before >= 0 and draft.steps[before].kind == ARRIVE:
        insert(draft, place, PARK, step.subject, track, step.members)
    return track


@part
def _move_task(draft: Draft, place: int, target: int, first: int) -> int:
    """Move a task's step, and give its new place.

    The same task of a coupled unit is moved behind it, since that would serve the whole train.
    """
    members = draft.steps[place].members
    task = draft.steps[place].task
    relocate(draft, place, target)
    for other in range(target - 1, first - 1, -1):
        twin = draft.steps[other]
        if twin.kind == SERVE and twin.task == task and bit_of(twin.subject) & members:
            relocate(draft, other, target)
            target -= 1
    return target
