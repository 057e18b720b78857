"""Kernel parts that draw at random, and that find, move, add and remove the steps of a draft."""

import numpy as np

from tusp_rllib.batch import Array
from tusp_rllib.planning.servicing.annealing.compiling import inlined, subroutine
from tusp_rllib.planning.servicing.annealing.records import EITHER, NONE, WHOLE, Draft

_MULTIPLIER = np.uint64(6364136223846793005)
_INCREMENT = np.uint64(1442695040888963407)
_BITS = 31
_UNUSED_BITS = np.uint64(64 - _BITS)


@inlined
def below(random: Array, limit: int) -> int:
    """A random integer from 0 up to `limit`, by Knuth's linear congruential generator."""
    random[0] = random[0] * _MULTIPLIER + _INCREMENT
    return np.int64(random[0] >> _UNUSED_BITS) * limit >> _BITS  # type: ignore[return-value]


@inlined
def fraction(random: Array) -> float:
    """A random number above 0, up to 1."""
    return (below(random, 1 << _BITS) + 1) / (1 << _BITS)


@inlined
def distance(random: Array) -> int:
    """From 1 to 64, and about as often short as long by ratio."""
    return 1 + below(random, 1 << below(random, 7))


@inlined
def touch(draft: Draft, first: int, last: int) -> None:
    """Mark the steps from one place to another as changed."""
    summary = draft.summary[0]
    summary.head = min(summary.head, first)
    summary.tail = min(summary.tail, summary.steps - 1 - last)


@subroutine
def _rotate(steps: Array, source: int, target: int) -> None:
    aside = len(steps) - 1
    steps[aside] = steps[source]
    direction = 1 if target > source else -1
    while source != target:
        steps[source] = steps[source + direction]
        source += direction
    steps[target] = steps[aside]


@inlined
def relocate(draft: Draft, source: int, target: int) -> None:
    """Move a step to another place, past those in between."""
    _rotate(draft.steps, source, target)
    touch(draft, min(source, target), max(source, target))


@inlined
def insert(draft: Draft, place: int, kind: int, subject: int, members: int) -> None:
    """Add a step before the one at `place`. The draft must have room."""
    summary = draft.summary[0]
    _rotate(draft.steps, summary.steps, place)
    summary.steps += 1
    touch(draft, place, place)
    step = draft.steps[place]
    step.kind = kind
    step.subject = subject
    step.scope = WHOLE
    step.side = EITHER
    step.waived = False
    step.kept = False
    step.not_before = 0
    step.members = members
    step.spent = NONE
    step.start = draft.steps[place + 1].start
    step.end = step.start
    step.track = draft.steps[place + 1].track


@inlined
def remove(draft: Draft, place: int) -> None:
    """Take a step out."""
    summary = draft.summary[0]
    summary.steps -= 1
    _rotate(draft.steps, place, summary.steps)
    touch(draft, place, place - 1)


@inlined
def next_of(draft: Draft, place: int, members: int, direction: int) -> int:
    """The next step before (-1) or after (1) that one of these units takes part in.

    Where there is none, it is -1 or the place of FINISH.
    """
    last = draft.summary[0].steps - 1
    place += direction
    while 0 <= place < last and not draft.steps[place].members & members:
        place += direction
    return min(place, last)


@inlined
def find(draft: Draft, kind: int, subject: int, otherwise: int) -> int:
    """The place of an arrival or a departure."""
    for place in range(draft.summary[0].steps):
        if draft.steps[place].subject == subject and draft.steps[place].kind == kind:
            return place
    return otherwise


@inlined
def copy_steps(source: Draft, target: Draft, first: int, stop: int) -> None:
    """Make one draft like another, given that only some of its steps differ."""
    for place in range(first, stop):
        target.steps[place] = source.steps[place]
    for slot in range(len(source.holder)):
        target.holder[slot] = source.holder[slot]
    for unit in range(len(source.slot_of)):
        target.slot_of[unit] = source.slot_of[unit]
    target.summary[0] = source.summary[0]
