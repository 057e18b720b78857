"""The change that lets units of one type swap their departures."""

from tusp_rllib.batch import Array
from tusp_rllib.depot.engine.scene import Timetable
from tusp_rllib.depot.engine.steps import ARRIVE, DEPART, PARK, SERVE, SPARE
from tusp_rllib.kernels.parts import part
from tusp_rllib.kernels.random import by_chance, random_below
from tusp_rllib.kernels.records import NONE
from tusp_rllib.planning.servicing.annealing.drafts import Draft
from tusp_rllib.planning.servicing.annealing.editing import (
    find,
    relocate,
    touch,
)

_WITH_NEIGHBOURS = 0.75


@part
def leaves_at(timetable: Timetable, draft: Draft, unit: int) -> int:
    """The place of the step with which a unit leaves or stays for good."""
    slot = draft.matching.slot_of[unit]
    departure = NONE if slot == SPARE else timetable.slots[slot].departure
    return find(draft, DEPART, departure, draft.summary[0].steps_used - 1)


@part
def _may_swap(timetable: Timetable, draft: Draft, unit: int, other: int) -> bool:
    if (
        unit == NONE
        or other == NONE
        or draft.matching.slot_of[unit] == draft.matching.slot_of[other]
    ):
        return False
    for slot in (draft.matching.slot_of[unit], draft.matching.slot_of[other]):
        if slot != SPARE and timetable.slots[slot].named != NONE:
            return False
    return timetable.units[unit].type == timetable.units[other].type


@part
def rematch(timetable: Timetable, draft: Draft, random: Array, unit: int) -> None:
    """Let two units of a type swap their departures, and often their like neighbours too."""
    other = NONE
    seen = 0
    for candidate in range(len(timetable.units)):
        if _may_swap(timetable, draft, unit, candidate):
            seen += 1
            if random_below(random, seen) == 0:
                other = candidate
    if other == NONE:
        return
    slot = draft.matching.slot_of[unit]
    other_slot = draft.matching.slot_of[other]
    first = 0
    last = 0
    if min(slot, other_slot) >= 0 and by_chance(random, _WITH_NEIGHBOURS):
        for direction in range(-1, 2, 2):
            offset = direction
            while last - first + 1 < abs(slot - other_slot) and _may_swap(
                timetable,
                draft,
                draft.matching.holder[slot + offset],
                draft.matching.holder[other_slot + offset],
            ):
                first = min(first, offset)
                last = max(last, offset)
                offset += direction

    # From some step on, each also takes over where the other was to park.
    earlier = min(leaves_at(timetable, draft, unit), leaves_at(timetable, draft, other))
    handover = earlier if by_chance(random, 0.5) else random_below(random, earlier + 1)
    for offset in range(first, last + 1):
        if offset:
            _swap_slots(
                timetable,
                draft,
                draft.matching.holder[slot + offset],
                draft.matching.holder[other_slot + offset],
                handover,
            )
    _swap_slots(timetable, draft, unit, other, handover)


@part
def _swap_slots(timetable: Timetable, draft: Draft, unit: int, other: int, handover: int) -> None:
    slot = draft.matching.slot_of[unit]
    draft.matching.slot_of[unit] = draft.matching.slot_of[other]
    draft.matching.slot_of[other] = slot
    for place in range(handover, draft.summary[0].steps_used):
        step = draft.steps[place]
        if step.kind == PARK and step.subject in (unit, other):
            step.subject = unit + other - step.subject
    for each in (unit, other):
        if draft.matching.slot_of[each] != SPARE:
            draft.matching.holder[draft.matching.slot_of[each]] = each
        leaves = leaves_at(timetable, draft, each)
        touch(draft, min(find(draft, ARRIVE, timetable.units[each].arrival, 0), leaves), leaves)
        for place in range(leaves, draft.summary[0].steps_used):
            if draft.steps[place].kind == SERVE and draft.steps[place].subject == each:
                relocate(draft, place, leaves)
                leaves += 1
