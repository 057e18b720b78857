"""Kernel parts that find, move, add and remove the steps of a draft."""

from tusp_rllib.batch import Array
from tusp_rllib.depot.engine.steps import wish
from tusp_rllib.kernels.parts import part
from tusp_rllib.kernels.random import random_below
from tusp_rllib.kernels.records import NONE
from tusp_rllib.planning.servicing.annealing.drafts import EARLIER, LATER, Draft

_MOST_DOUBLINGS = 6


@part
def any_direction(random: Array) -> int:
    """EARLIER or LATER."""
    return LATER if random_below(random, 2) else EARLIER


@part
def any_distance(random: Array) -> int:
    """A number of places, and by ratio about as often a small as a large one."""
    return 1 + random_below(random, 1 << random_below(random, _MOST_DOUBLINGS + 1))


@part
def touch(draft: Draft, first: int, last: int) -> None:
    """Mark the steps from one place to another as changed."""
    summary = draft.summary[0]
    summary.head = min(summary.head, first)
    summary.tail = min(summary.tail, summary.steps_used - 1 - last)


@part
def _rotate(steps: Array, source: int, target: int) -> None:
    aside = len(steps) - 1
    steps[aside] = steps[source]
    direction = 1 if target > source else -1
    while source != target:
        steps[source] = steps[source + direction]
        source += direction
    steps[target] = steps[aside]


@part
def relocate(draft: Draft, source: int, target: int) -> None:
    """Move a step to another place, past those in between."""
    _rotate(draft.steps, source, target)
    touch(draft, min(source, target), max(source, target))


@part
def swap(draft: Draft, place: int, other: int) -> None:
    """Let two steps change places."""
    aside = len(draft.steps) - 1
    draft.steps[aside] = draft.steps[place]
    draft.steps[place] = draft.steps[other]
    draft.steps[other] = draft.steps[aside]
    touch(draft, min(place, other), max(place, other))


@part
def insert(draft: Draft, place: int, kind: int, subject: int, target: int, members: int) -> None:
    """Add a step before the one at `place`. The draft must have room."""
    summary = draft.summary[0]
    _rotate(draft.steps, summary.steps_used, place)
    summary.steps_used += 1
    touch(draft, place, place)
    step = draft.steps[place]
    wish(step, kind, subject, target)
    step.members = members
    step.spent = NONE
    step.start = draft.steps[place + 1].start
    step.end = step.start


@part
def remove(draft: Draft, place: int) -> None:
    """Take a step out."""
    summary = draft.summary[0]
    summary.steps_used -= 1
    _rotate(draft.steps, place, summary.steps_used)
    touch(draft, place, place - 1)


@part
def next_of(draft: Draft, place: int, members: int, direction: int) -> int:
    """The next step in a direction that one of these units takes part in.

    Where there is none, it is -1 or the place of FINISH.
    """
    last = draft.summary[0].steps_used - 1
    place += direction
    while 0 <= place < last and not draft.steps[place].members & members:
        place += direction
    return min(place, last)


@part
def find(draft: Draft, kind: int, subject: int, otherwise: int) -> int:
    """The place of the first step of this kind and subject."""
    for place in range(draft.summary[0].steps_used):
        if draft.steps[place].subject == subject and draft.steps[place].kind == kind:
            return place
    return otherwise


@part
def copy_steps(source: Draft, target: Draft, first: int, stop: int) -> None:
    """Make one draft like another, given that only some of its steps differ."""
    for place in range(first, stop):
        target.steps[place] = source.steps[place]
    for slot in range(len(source.matching.holder)):
        target.matching.holder[slot] = source.matching.holder[slot]
    for unit in range(len(source.matching.slot_of)):
        target.matching.slot_of[unit] = source.matching.slot_of[unit]
    target.summary[0] = source.summary[0]
