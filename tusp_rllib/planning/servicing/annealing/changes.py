"""The kernel part that changes a draft at random. docs/search.md lists the changes.

Each change starts from a step and one of its units, and marks the steps that it touches. It need
not keep the draft sensible: playing it will tell.
"""

from tusp_rllib.batch import Array
from tusp_rllib.planning.servicing.annealing.compiling import inlined, subroutine
from tusp_rllib.planning.servicing.annealing.editing import (
    below,
    distance,
    find,
    fraction,
    insert,
    next_of,
    relocate,
    remove,
    touch,
)
from tusp_rllib.planning.servicing.annealing.records import (
    ALONE,
    ARRIVE,
    CHANGES,
    DEPART,
    EITHER,
    FINISH,
    JOIN,
    NEVER,
    NONE,
    PARK,
    PIECE,
    SERVE,
    WHOLE,
    Annealer,
    Draft,
    Timetable,
    Ways,
    Work,
)
from tusp_rllib.planning.servicing.annealing.rematching import leaves_at, rematch
from tusp_rllib.planning.servicing.annealing.trains import bit_of

_SLIDE, _JUMP, _RETARGET, _PARK, _DROP, _RESCOPE, _JOIN, _REMATCH, _REVISIT, _EXCHANGE = range(
    len(CHANGES)
)
_FOCUS = 0.6
"""The share of changes that start from a step with a penalty."""
_AGAIN = 0.35
"""The chance that a change is followed by another."""
_ROOM = 3
"""Free places that a draft needs before it is changed."""


@inlined
def change(ways: Ways, work: Work, timetable: Timetable, annealer: Annealer) -> None:
    """Make one change to the trial, or a few that concern one unit."""
    draft = annealer.trial
    random = annealer.random
    summary = draft.summary[0]
    units = len(timetable.units)
    place = below(random, summary.steps)
    if summary.troubles and fraction(random) < _FOCUS:
        place = annealer.troubles[below(random, summary.troubles)]
        culprit = draft.steps[place].culprit
        unit = _member(random, draft.steps[place].members, units)
        if culprit != NONE and below(random, 2):
            unit = culprit
            place = next_of(draft, place, bit_of(unit), 1 if below(random, 4) == 0 else -1)
        # The cause lies earlier: with the unit itself, or with a train that it had to wait for.
        while place > 0 and below(random, 5) < 3:
            if below(random, 3):
                place = next_of(draft, place, bit_of(unit), -1)
            else:
                place = max(place - 1 - below(random, 3), 0)
                unit = _member(random, draft.steps[place].members, units)
        place = max(place, 0)
    else:
        unit = _member(random, draft.steps[place].members, units)

    while True:
        kind = annealer.menu[below(random, len(annealer.menu))]
        if summary.steps + _ROOM >= len(draft.steps):
            kind = _DROP
        if kind == _PARK:
            _add_parking(ways.parking, draft, random, place, unit)
        elif kind == _JOIN:
            _add_join(draft, random, place, unit)
        elif kind == _REMATCH:
            rematch(timetable, draft, random, unit)
        elif draft.steps[place].kind == FINISH:
            pass
        elif kind == _SLIDE:
            _slide(draft, random, place)
        elif kind == _JUMP:
            _jump(draft, random, place)
        elif kind == _RETARGET:
            _retarget(ways, work, draft, random, place)
        elif kind == _DROP:
            _drop(draft, place)
        elif kind == _RESCOPE:
            _rescope(ways, timetable, draft, random, place, unit)
        elif kind == _REVISIT:
            _revisit(ways.parking, timetable, draft, random, place)
        elif kind == _EXCHANGE:
            _exchange(draft, random, place)
        if summary.head == summary.steps or fraction(random) > _AGAIN:
            return
        place = min(place, summary.steps - 1)
        if below(random, 3):
            place = max(next_of(draft, place, bit_of(unit), 2 * below(random, 2) - 1), 0)


@subroutine
def _member(random: Array, members: int, units: int) -> int:
    """One of the units of a step, or any if it has none."""
    chosen = below(random, units)
    seen = 0
    for unit in range(units):
        if members & bit_of(unit):
            seen += 1
            if seen == 1 or below(random, seen) == 0:
                chosen = unit
    return chosen


@inlined
def _parking_track(parking: Array, random: Array) -> int:
    """NONE if the yard has none."""
    return parking[below(random, len(parking))] if len(parking) else NONE


@inlined
def _any_side(random: Array) -> int:
    return min(below(random, 5), EITHER)


@inlined
def _any_scope(random: Array) -> int:
    draw = below(random, 10)
    if draw < 3:
        return WHOLE
    return PIECE if draw < 6 else ALONE if draw < 7 else 1 + below(random, PIECE)


@inlined
def _beside(draft: Draft, random: Array, place: int, unit: int) -> int:
    """A place for a new step: in the unit's stay just before this step, or in the one after."""
    kind = draft.steps[place].kind
    forward = kind == ARRIVE or (kind < DEPART and below(random, 2) == 0)
    other = next_of(draft, place, bit_of(unit), 1 if forward else -1)
    first = min(place, other) + 1
    last = max(place, other)
    draw = below(random, 4)
    return first if draw == 0 else last if draw == 1 else first + below(random, last - first + 1)


@inlined
def _slide(draft: Draft, random: Array, place: int) -> None:
    """Move a step earlier or later, with the steps of its train that it would pass."""
    direction = 2 * below(random, 2) - 1
    members = draft.steps[place].members
    carried = 1
    for _ in range(distance(random)):
        ahead = place + direction * carried
        if not 0 <= ahead < draft.summary[0].steps - 1:
            break
        step = draft.steps[ahead]
        if not step.members & members:
            relocate(draft, ahead, place)
            place += direction
        elif step.kind in (ARRIVE, DEPART) and below(random, 4):
            break
        else:
            members |= step.members
            carried += 1


@inlined
def _jump(draft: Draft, random: Array, place: int) -> None:
    """Move a step past its train's next one, or the one before."""
    direction = 2 * below(random, 2) - 1
    other = next_of(draft, place, draft.steps[place].members, direction)
    if other < 0 or draft.steps[other].kind not in (PARK, SERVE, JOIN):
        return
    relocate(draft, place, other)
    if below(random, 2):
        relocate(draft, other - direction, place)


@inlined
def _retarget(ways: Ways, work: Work, draft: Draft, random: Array, place: int) -> None:
    """Send a train to another track, or in by another end."""
    step = draft.steps[place]
    if step.kind == ARRIVE:
        return
    side = _any_side(random)
    target = step.target
    if step.kind == PARK and below(random, 5):
        target = _parking_track(ways.parking, random)
    elif step.kind == SERVE:
        first = work.first_site[step.task]
        target = first + below(random, work.first_site[step.task + 1] - first)
    if target == NONE or (target == step.target and side == step.side):
        return
    step.target = target
    step.side = side
    step.kept = False
    step.not_before = 0
    touch(draft, place, place)


@inlined
def _add_parking(parking: Array, draft: Draft, random: Array, place: int, unit: int) -> None:
    track = _parking_track(parking, random)
    if track == NONE:
        return
    members = draft.steps[place].members | bit_of(unit)
    place = _beside(draft, random, place, unit)
    insert(draft, place, PARK, unit, members)
    step = draft.steps[place]
    step.target = track
    step.side = _any_side(random)
    step.scope = _any_scope(random) if below(random, 2) else WHOLE


@inlined
def _drop(draft: Draft, place: int) -> None:
    if draft.steps[place].kind not in (PARK, JOIN):
        return
    remove(draft, place)


@inlined
def _rescope(
    ways: Ways, timetable: Timetable, draft: Draft, random: Array, place: int, unit: int
) -> None:
    """Change what part of its train a step takes, what it waives, or how long it waits."""
    step = draft.steps[place]
    if step.kind == ARRIVE:
        return
    touch(draft, place, place)
    if (step.not_before or len(ways.closures)) and below(random, 2):
        reopens = ways.closures[below(random, len(ways.closures))].end if len(ways.closures) else 0
        step.not_before = reopens if reopens < NEVER and not step.not_before else 0
        return
    optional = step.kind == SERVE and timetable.units[step.subject].optional >> step.task & 1
    if step.kind == DEPART or (optional and below(random, 2)):
        step.waived = not step.waived
        return
    step.scope = _any_scope(random)
    if step.kind == PARK:
        step.subject = unit


@inlined
def _add_join(draft: Draft, random: Array, place: int, unit: int) -> None:
    """Couple a unit to a neighbour of its departure here, instead of just before they leave."""
    slot = draft.slot_of[unit] - below(random, 2)
    if slot < 0 or draft.holder[slot] == NONE or draft.holder[slot + 1] == NONE:
        return
    members = bit_of(draft.holder[slot]) | bit_of(draft.holder[slot + 1])
    if draft.steps[place].kind == PARK and below(random, 2):
        remove(draft, place)
    else:
        place = _beside(draft, random, place, unit)
    insert(draft, place, JOIN, slot, members)
    draft.steps[place].side = below(random, 2)
    for other in range(draft.summary[0].steps):
        if (
            other != place
            and draft.steps[other].kind == JOIN
            and draft.steps[other].subject == slot
        ):
            remove(draft, other)
            break


@inlined
def _revisit(parking: Array, timetable: Timetable, draft: Draft, random: Array, place: int) -> None:
    """Do a task at quite another time, with or without the parking that follows it."""
    step = draft.steps[place]
    if step.kind != SERVE:
        return
    unit = step.subject
    members = step.members
    task = step.task
    seconds = step.end - step.start
    track = _parking_track(parking, random)
    following = place
    while draft.steps[following].kind == SERVE and draft.steps[following].task == task:
        following = next_of(draft, following, members, 1)
    if draft.steps[following].kind == PARK and below(random, 3):
        track = draft.steps[following].target if below(random, 2) else track
        remove(draft, following)
    before = next_of(draft, place, members, -1)
    if before >= 0 and draft.steps[before].kind == ARRIVE and track != NONE:
        insert(draft, place, PARK, unit, members)
        draft.steps[place].target = track
        place += 1

    first = find(draft, ARRIVE, timetable.units[unit].arrival, -1) + 1
    last = leaves_at(timetable, draft, unit) - 1
    if first > last:
        return
    target = first + below(random, last - first + 1)
    until = draft.steps[target].start + seconds
    relocate(draft, place, target)
    # The same task of a coupled unit would be done first, and bring the whole train there.
    for other in range(target - 1, first - 1, -1):
        twin = draft.steps[other]
        if twin.kind == SERVE and twin.task == task and bit_of(twin.subject) & members:
            relocate(draft, other, target)
            target -= 1

    following = target + 1
    while following <= last and draft.steps[following].start < until:
        step = draft.steps[following]
        if step.kind == PARK and step.members & members and below(random, 4):
            remove(draft, following)
            last -= 1
        else:
            following += 1
    if track != NONE and below(random, 3):
        insert(draft, following, PARK, unit, members)
        draft.steps[following].target = (
            _parking_track(parking, random) if below(random, 2) else track
        )


@inlined
def _exchange(draft: Draft, random: Array, place: int) -> None:
    """Let two like steps of different trains swap their tracks, or their turns."""
    step = draft.steps[place]
    if step.kind not in (PARK, SERVE):
        return
    direction = 2 * below(random, 2) - 1
    other_place = place + direction * (distance(random) // 2)
    while True:
        other_place += direction
        if not 0 <= other_place < draft.summary[0].steps:
            return
        other = draft.steps[other_place]
        alike = other.kind == step.kind and (step.kind == PARK or other.task == step.task)
        if alike and not other.members & step.members:
            break
    target = step.target
    step.target = other.target
    other.target = target
    step.kept = False
    other.kept = False
    touch(draft, min(place, other_place), max(place, other_place))
    if step.kind == PARK or below(random, 4) == 0:
        return

    following = next_of(draft, place, step.members, 1)
    other_following = next_of(draft, other_place, other.members, 1)
    _swap_steps(draft, place, other_place)
    if draft.steps[following].kind == PARK and draft.steps[other_following].kind == PARK:
        _swap_steps(draft, following, other_following)


@inlined
def _swap_steps(draft: Draft, place: int, other: int) -> None:
    aside = len(draft.steps) - 1
    draft.steps[aside] = draft.steps[place]
    draft.steps[place] = draft.steps[other]
    draft.steps[other] = draft.steps[aside]
    touch(draft, min(place, other), max(place, other))
