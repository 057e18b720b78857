"""The changes that put the steps of a draft in another order."""

from tusp_rllib.batch import Array
from tusp_rllib.depot.engine.steps import ARRIVE, DEPART, FINISH, JOIN, PARK, SERVE, bit_of
from tusp_rllib.kernels.parts import part
from tusp_rllib.kernels.random import by_chance, random_below
from tusp_rllib.kernels.records import NONE
from tusp_rllib.planning.servicing.annealing.drafts import LATER, Draft
from tusp_rllib.planning.servicing.annealing.editing import (
    any_direction,
    any_distance,
    next_of,
    relocate,
    swap,
    touch,
)

# Chances.
_CARRIES_EVENTS = 0.25
_WAITS_FOR_CULPRIT = 0.6
_ONLY_TRACKS = 0.25


@part
def _carry(draft: Draft, place: int, past: int, with_events: bool) -> None:
    """Move a step past another, with the steps of its train that lie between.

    Unless `with_events`, it stops short of its own arrival or departure.
    """
    direction = 1 if past > place else -1
    members = draft.steps[place].members
    past = min(max(past, 0), draft.summary[0].steps_used - 2)
    for ahead in range(place + direction, past + direction, direction):
        step = draft.steps[ahead]
        if not step.members & members:
            relocate(draft, ahead, place)
            place += direction
        elif with_events or step.kind not in (ARRIVE, DEPART):
            members |= step.members
        else:
            return


@part
def slide(draft: Draft, random: Array, place: int) -> None:
    """Move a step earlier or later."""
    past = place + any_direction(random) * any_distance(random)
    _carry(draft, place, past, by_chance(random, _CARRIES_EVENTS))


@part
def make_way(draft: Draft, random: Array, place: int) -> None:
    """Let a step in trouble wait until what is in its way has moved, or let that move first.

    A step that is only late goes before one that may have kept it waiting.
    """
    step = draft.steps[place]
    if step.kind == FINISH:
        return
    if step.culprit == NONE:
        before = place - 1 - random_below(random, 3)
        if before >= 0:
            cleared = next_of(draft, place, step.members, LATER) if step.kind == ARRIVE else place
            _carry(draft, before, cleared, by_chance(random, _CARRIES_EVENTS))
        return
    culprit = bit_of(step.culprit)
    leaves = next_of(draft, place, culprit, LATER)
    while draft.steps[leaves].kind == SERVE and not draft.steps[leaves].effort:
        leaves = next_of(draft, leaves, culprit, LATER)
    if draft.steps[leaves].kind == FINISH:
        return
    if by_chance(random, _WAITS_FOR_CULPRIT):
        _carry(draft, place, leaves, True)
    else:
        _carry(draft, leaves, place, True)


@part
def jump(draft: Draft, random: Array, place: int) -> None:
    """Move a step past its train's next one or the one before, or let the two swap places."""
    other = next_of(draft, place, draft.steps[place].members, any_direction(random))
    if other < 0 or draft.steps[other].kind not in (PARK, SERVE, JOIN):
        return
    if by_chance(random, 0.5):
        relocate(draft, place, other)
    else:
        swap(draft, place, other)


@part
def exchange(draft: Draft, random: Array, place: int) -> None:
    """Let two like steps of different trains swap their tracks, or their turns at a facility."""
    other_place = _like_step(draft, random, place)
    if other_place == NONE:
        return
    step = draft.steps[place]
    other = draft.steps[other_place]
    step.target, other.target = other.target, step.target
    step.kept = False
    other.kept = False
    touch(draft, min(place, other_place), max(place, other_place))
    if step.kind == PARK or by_chance(random, _ONLY_TRACKS):
        return
    following = next_of(draft, place, step.members, LATER)
    other_following = next_of(draft, other_place, other.members, LATER)
    swap(draft, place, other_place)
    if draft.steps[following].kind == PARK and draft.steps[other_following].kind == PARK:
        swap(draft, following, other_following)


@part
def _like_step(draft: Draft, random: Array, place: int) -> int:
    """The place of another train's parking, or of its step for the same task. Or NONE."""
    step = draft.steps[place]
    direction = any_direction(random)
    place += direction * (1 + any_distance(random) // 2)
    while step.kind in (PARK, SERVE) and 0 <= place < draft.summary[0].steps_used:
        other = draft.steps[place]
        alike = other.kind == step.kind and (step.kind == PARK or other.task == step.task)
        if alike and not other.members & step.members:
            return place
        place += direction
    return NONE
