"""The kernel parts that choose a change to a draft, and where to make it. See docs/search.md.

A change marks the steps that it touches. It need not keep the draft sensible: playing will tell.
"""

from tusp_rllib.batch import Array
from tusp_rllib.depot.engine.scene import Scene
from tusp_rllib.depot.engine.steps import FINISH, bit_of
from tusp_rllib.kernels.parts import part
from tusp_rllib.kernels.random import by_chance, random_below
from tusp_rllib.kernels.records import NONE
from tusp_rllib.planning.servicing.annealing.drafts import EARLIER, LATER, Annealer, Change, Draft
from tusp_rllib.planning.servicing.annealing.editing import any_direction, next_of
from tusp_rllib.planning.servicing.annealing.rematching import rematch
from tusp_rllib.planning.servicing.annealing.reordering import exchange, jump, make_way, slide
from tusp_rllib.planning.servicing.annealing.rewishing import (
    add_join,
    add_parking,
    drop,
    rescope,
    retarget,
    revisit,
)

# Chances.
_FROM_TROUBLE = 0.6
_MAKES_WAY = 0.1
_FROM_CULPRIT = 0.5
_CULPRITS_NEXT_STEP = 0.25
_FURTHER_BACK = 0.6
_BY_OWN_TRAIN = 0.67
_ANOTHER_CHANGE = 0.35
_AT_ANOTHER_STEP = 0.67

_ROOM = 3
"""Free places that a draft needs before it is changed."""


@part
def change(scene: Scene, annealer: Annealer) -> None:
    """Make one change to the trial, or a few that concern one unit."""
    ways = scene.ways
    timetable = scene.timetable
    draft = annealer.trial
    random = annealer.random
    summary = draft.summary[0]
    if summary.troubles and by_chance(random, _FROM_TROUBLE):
        place = annealer.troubles[random_below(random, summary.troubles)]
        if by_chance(random, _MAKES_WAY):
            make_way(draft, random, place)
            return
        place, unit = _a_cause(draft, random, place, len(timetable.units))
    else:
        place = random_below(random, summary.steps_used)
        unit = _any_member(random, draft.steps[place].members, len(timetable.units))

    while True:
        kind = annealer.menu[random_below(random, len(annealer.menu))]
        if summary.steps_used + _ROOM >= len(draft.steps) or kind == Change.DROP:
            drop(draft, place)
        elif kind == Change.PARK:
            add_parking(ways.parking, draft, random, place, unit)
        elif kind == Change.JOIN:
            add_join(draft, random, place, unit)
        elif kind == Change.REMATCH:
            rematch(timetable, draft, random, unit)
        elif draft.steps[place].kind == FINISH:
            return
        elif kind == Change.SLIDE:
            slide(draft, random, place)
        elif kind == Change.JUMP:
            jump(draft, random, place)
        elif kind == Change.RETARGET:
            retarget(ways, scene.work, draft, random, place)
        elif kind == Change.RESCOPE:
            rescope(ways.closures, timetable.units, draft, random, place, unit)
        elif kind == Change.REVISIT:
            revisit(ways.parking, timetable, draft, random, place)
        elif kind == Change.EXCHANGE:
            exchange(draft, random, place)
        if summary.head == summary.steps_used or not by_chance(random, _ANOTHER_CHANGE):
            return
        place = min(place, summary.steps_used - 1)
        if by_chance(random, _AT_ANOTHER_STEP):
            place = max(next_of(draft, place, bit_of(unit), any_direction(random)), 0)


@part
def _a_cause(draft: Draft, random: Array, place: int, units: int) -> tuple[int, int]:
    """A step and a unit that may be why the step at `place` is in trouble."""
    unit = _any_member(random, draft.steps[place].members, units)
    if draft.steps[place].culprit != NONE and by_chance(random, _FROM_CULPRIT):
        unit = draft.steps[place].culprit
        direction = LATER if by_chance(random, _CULPRITS_NEXT_STEP) else EARLIER
        place = next_of(draft, place, bit_of(unit), direction)
    while place > 0 and by_chance(random, _FURTHER_BACK):
        if by_chance(random, _BY_OWN_TRAIN):
            place = next_of(draft, place, bit_of(unit), EARLIER)
        else:
            # One of the steps just before it may have kept it waiting.
            place = max(place - 1 - random_below(random, 3), 0)
            unit = _any_member(random, draft.steps[place].members, units)
    return max(place, 0), unit


@part
def _any_member(random: Array, members: int, units: int) -> int:
    """One of the units of a step, or any if it has none."""
    chosen = random_below(random, units)
    seen = 0
    for unit in range(units):
        if members & bit_of(unit):
            seen += 1
            if random_below(random, seen) == 0:
                chosen = unit
    return chosen
