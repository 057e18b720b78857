"""Wishes, and what comes of them. A list of them with a matching is a draft of a plan."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tusp_rllib.batch import Array
from tusp_rllib.depot.engine.scene import EITHER, Scene
from tusp_rllib.kernels.parts import part
from tusp_rllib.kernels.records import NONE, Byte, Record, Short, Wide

# What a step asks for.
ARRIVE = 0
PARK = 1
SERVE = 2
JOIN = 3
DEPART = 4
FINISH = 5

# A step's scope: the bits say how much of its unit's train is split off first.
WHOLE = 0
CUT_AT_A = 1
CUT_AT_B = 2
KEEP_PIECE = 4
"""Cut round the run of units that leave together in this order, not round the unit itself."""
ALONE = CUT_AT_A | CUT_AT_B
PIECE = ALONE | KEEP_PIECE

FAULT = 100
"""One broken rule. A worse breach counts more, so that a search can mend it bit by bit."""
MEMBER_BITS = 63

# The effort of a plan that keeps every rule. A second of driving counts 1.
MOVE_EFFORT = 1500
COUPLING_EFFORT = 700
SKIP_EFFORT = 8000
CHANGE_EFFORT = 2500
"""When replanning: for an action at a new time, and twice on top of a new one."""


class StepRecord(NamedTuple):
    """A wish, and what came of it when it was last played. Four fields depend on its kind:

            subject                 target   side                    waived
    ARRIVE  an arrival
    PARK    a unit                  a track  the end to come in by
    SERVE   a unit                  a site   the end to come in by   skips an optional task
    JOIN    the slot on the A side           which of the two moves
    DEPART  a departure             a unit   the end to come in by   may be there very early

    The unit of a DEPART is NONE, or the one that is meant to lead it.
    """

    kind: Byte = ARRIVE
    scope: Byte = WHOLE
    side: Byte = EITHER
    waived: bool = False
    kept: bool = False
    """It is as the plan had it that the search started from."""
    task: Byte = 0
    subject: Short = 0
    target: Short = 0
    not_before: int = 0
    origin: Short = NONE
    """Where its train stood in the old plan."""

    members: Wide = 0
    """The `bit_of` each unit that took part."""
    start: int = 0
    end: int = 0
    faults: int = 0
    delay: int = 0
    effort: int = 0
    nonsense: int = 0
    """In effort: what a shift would frown at. See `sense`."""
    slack: int = 0
    """Of a departure: by how much its train could be later."""
    skipped: bool = False
    idle: bool = False
    """It did nothing, and could be dropped."""
    culprit: Short = NONE
    """A unit that was in the way."""

    # For a search to keep its accounts in.
    penalty: Wide = 0
    """The price of its faults, its delay and its nonsense."""
    spent: Wide = 0
    """The cost of all steps before it, or NONE if it is new."""
    penalty_ahead: Wide = 0
    """Of this step and all after it."""


SPARE = -2
"""The slot of every unit that no train asks for."""


class Matching(NamedTuple):
    """Which unit fills which place of which train that leaves or stays."""

    holder: Array
    """(slot,) Its unit, or NONE."""
    slot_of: Array
    """(unit,) Its slot, or SPARE."""


def matching_of(holder: Sequence[int], units: int) -> Matching:
    """The matching in which these units fill the slots."""
    matching = Matching(np.array(holder, np.int16), np.full(units, SPARE, np.int16))
    [filled] = np.nonzero(matching.holder != NONE)
    matching.slot_of[matching.holder[filled]] = filled
    return matching


@part
def bit_of(unit: int) -> int:
    """A unit's or a track's bit in a set. Large nights share bits, which only misleads a guess."""
    return 1 << (unit if unit < MEMBER_BITS else unit % MEMBER_BITS)


@part
def count_change(scene: Scene, step: Record, origin: int) -> None:
    """When replanning, a step of the old plan costs only if it is at another time."""
    if not scene.facts[0].replanning:
        return
    if not step.kept or origin != step.origin:
        step.effort += 2 * CHANGE_EFFORT
    elif step.start != step.not_before:
        step.effort = CHANGE_EFFORT + min(abs(step.start - step.not_before), 3600) // 4
    else:
        step.effort = min(step.effort, 1)
        step.nonsense = 0  # What the shift has accepted stays.


@part
def wish(step: Record, kind: int, subject: int, target: int) -> None:
    """Make a step the plainest wish of its kind."""
    step.kind = kind
    step.subject = subject
    step.target = target
    step.scope = WHOLE
    step.side = EITHER
    step.waived = False
    step.kept = False
    step.not_before = 0


@part
def bits_in(bits: int) -> int:
    """The size of such a set."""
    count = 0
    while bits:
        bits &= bits - 1
        count += 1
    return count
