"""The arrays that the annealer works on."""

from enum import IntEnum, auto
from typing import NamedTuple

from tusp_rllib.batch import Array
from tusp_rllib.depot.engine.steps import Matching
from tusp_rllib.kernels.parts import part
from tusp_rllib.kernels.records import Record, Wide

EARLIER = -1
LATER = 1
STRIDE = 6
"""The state is kept before every so manieth step, to play a changed draft from near the change."""


class Summary(NamedTuple):
    """A draft's totals."""

    steps_used: Wide
    head: Wide = 0
    """So many steps at the start are as they were before the draft was changed."""
    tail: Wide = 0
    """The same at the end."""
    troubles: Wide = 0
    cost: Wide = 0
    faults: Wide = 0
    held: Wide = 0
    """Arrivals that wait outside."""
    lateness: Wide = 0
    skipped: Wide = 0
    effort: Wide = 0
    nonsense: Wide = 0


class Grade(NamedTuple):
    """Of a draft without faults. Lower is better."""

    holds_arrivals: bool
    lateness: int
    skipped: int
    effort: int
    """With its nonsense."""


@part
def grade_in(summary: Record) -> Grade:
    """The grade of the draft with this summary."""
    effort = summary.effort + summary.nonsense
    return Grade(summary.held > 0, summary.lateness, summary.skipped, effort)


class Draft(NamedTuple):
    """A whole plan as a list of wishes, which may break rules and be late."""

    summary: Array
    """(1,) Summary"""
    steps: Array
    """StepRecord. The last one in use is FINISH. The very last is room for swapping."""
    matching: Matching


def copy_of(draft: Draft) -> Draft:
    """A draft that shares no memory with this one."""
    matching = Matching(*(array.copy() for array in draft.matching))
    return Draft(draft.summary.copy(), draft.steps.copy(), matching)


def grade_of(draft: Draft) -> Grade:
    """How good a draft without faults is."""
    return grade_in(draft.summary[0])


class Change(IntEnum):
    """A kind of change to a draft."""

    SLIDE = auto()
    JUMP = auto()
    EXCHANGE = auto()
    RETARGET = auto()
    RESCOPE = auto()
    PARK = auto()
    JOIN = auto()
    DROP = auto()
    REVISIT = auto()
    REMATCH = auto()


class Climate(NamedTuple):
    """What one call of the kernel is to do."""

    temperature: float
    tries: Wide
    minds_sense: bool
    """Nonsense costs as effort does. Otherwise it is free."""


class Prices(NamedTuple):
    """In effort: of 1 / FAULT of a broken rule, and of a second that a train is late or held."""

    fault: float
    late: float
    held: float


class Annealer(NamedTuple):
    """One chain of drafts."""

    climate: Array
    """(1,) Climate"""
    random: Array
    prices: Array
    """(unit,) Prices. A step pays the highest of its members'."""
    menu: Array
    """Each Change, as often as it should be drawn."""
    current: Draft
    trial: Draft
    best: Draft
    """The best that broke no rule; it has no steps until there is one."""
    troubles: Array
    """The places of the current draft's steps that are most in need of a change."""
    snapshots: Array
    """(current or trial, step // STRIDE, word) The state before that step."""
