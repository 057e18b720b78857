"""The annealer's kernel: change the draft, play it from where it differs, and keep it or not."""

import math

from tusp_rllib.kernel import kernel
from tusp_rllib.planning.servicing.annealing.changes import change
from tusp_rllib.planning.servicing.annealing.compiling import inlined
from tusp_rllib.planning.servicing.annealing.editing import copy_steps, fraction
from tusp_rllib.planning.servicing.annealing.playing import play
from tusp_rllib.planning.servicing.annealing.records import (
    ARRIVE,
    COUPLING_EFFORT,
    MOVE_EFFORT,
    NONE,
    STRIDE,
    Annealer,
    Record,
    State,
    Timetable,
    Ways,
    Work,
)
from tusp_rllib.planning.servicing.annealing.trains import bit_of

_CURRENT = 0
_TRIAL = 1
_UNLIMITED = 1 << 60
_SECONDS_FOR_BEING_LATE = 100
"""So that one late train costs less than two that are half as late."""
_EFFORT_HOPE = MOVE_EFFORT + 2 * COUPLING_EFFORT
_PENALTY_HOPE = 30_000
"""The most that a change is expected to save on later steps. Beyond it, a play is given up."""


@kernel
def anneal(ways: Ways, work: Work, timetable: Timetable, state: State, annealer: Annealer) -> bool:
    """Play the current draft, then try `climate.tries` changes. False if it makes no sense."""
    climate = annealer.climate[0]
    current = annealer.current
    trial = annealer.trial
    summary = trial.summary[0]
    copy_steps(current, trial, 0, current.summary[0].steps)
    for attempt in range(climate.tries + 1):
        summary.head = summary.steps
        summary.tail = summary.steps
        allowance = _UNLIMITED
        if attempt == 0:
            summary.head = 0
            summary.tail = 0
        else:
            change(ways, work, timetable, annealer)
            if summary.head == summary.steps:
                continue
            allowance = int(-climate.temperature * math.log(fraction(annealer.random)))

        first = summary.head // STRIDE * STRIDE
        unchanged = summary.steps - summary.tail
        same_length = summary.steps == current.summary[0].steps
        spent = current.steps[first].spent if first else 0
        for word in range(len(state.words)):
            state.words[word] = annealer.snapshots[_CURRENT, first // STRIDE, word]
        place = first
        accepted = True
        while place < summary.steps:
            step = trial.steps[place]
            as_before = place % STRIDE == 0 and _snapshot(annealer, state, place // STRIDE)
            if as_before and same_length and place >= unchanged:
                # From here on all goes as it did.
                spent += summary.cost - step.spent
                break
            # A step that is unchanged and not yet played still has the current draft's figures.
            mark = trial.steps[min(max(place, unchanged), summary.steps - 1)]
            limit = mark.spent if summary.tail else summary.cost
            limit += min(mark.penalty_ahead, _PENALTY_HOPE) + _EFFORT_HOPE
            is_new = step.spent == NONE
            if (
                spent > limit + allowance
                or not play(ways, work, timetable, trial, state, step)
                or (is_new and step.idle)
            ):
                accepted = False
                break
            step.penalty = _penalty(annealer, step)
            spent += step.penalty + step.effort
            place += 1

        stop = max(place + 1, unchanged) if same_length else len(trial.steps)
        if accepted and spent <= summary.cost + allowance:
            _sum_up(annealer)
            copy_steps(trial, current, 0, summary.steps)
            for index in range(first // STRIDE + 1, (place + STRIDE - 1) // STRIDE):
                for word in range(len(state.words)):
                    annealer.snapshots[_CURRENT, index, word] = annealer.snapshots[
                        _TRIAL, index, word
                    ]
            if not summary.faults and _is_better(summary, annealer.best.summary[0]):
                copy_steps(trial, annealer.best, 0, summary.steps)
        elif attempt == 0:
            return False
        else:
            copy_steps(current, trial, first, min(stop, current.summary[0].steps))
    return True


@inlined
def _snapshot(annealer: Annealer, state: State, index: int) -> bool:
    """Keep the trial's state, and say whether the current draft has the same one there."""
    difference = 0
    for word in range(len(state.words)):
        annealer.snapshots[_TRIAL, index, word] = state.words[word]
        difference |= state.words[word] ^ annealer.snapshots[_CURRENT, index, word]
    return difference == 0


@inlined
def _penalty(annealer: Annealer, step: Record) -> int:
    if not step.faults and not step.delay:
        return 0
    fault_price = 1.0
    second_price = 1.0
    for unit in range(len(annealer.prices)):
        if step.members & bit_of(unit):
            prices = annealer.prices[unit]
            fault_price = max(fault_price, prices.fault)
            second_price = max(second_price, prices.held if step.kind == ARRIVE else prices.late)
    seconds = step.delay + _SECONDS_FOR_BEING_LATE if step.delay else 0
    return int(step.faults * fault_price + seconds * second_price)


@inlined
def _sum_up(annealer: Annealer) -> None:
    """Fill in the trial's totals and its list of troubles."""
    steps = annealer.trial.steps
    summary = annealer.trial.summary[0]
    summary.troubles = 0
    summary.cost = 0
    summary.faults = 0
    summary.held = 0
    summary.lateness = 0
    summary.skipped = 0
    summary.effort = 0
    for place in range(summary.steps):
        step = steps[place]
        step.spent = summary.cost
        summary.cost += step.penalty + step.effort
        summary.effort += step.effort
        summary.skipped += step.skipped
        if step.faults or step.delay:
            annealer.troubles[summary.troubles] = place
            summary.troubles += 1
            summary.faults += step.faults
            summary.lateness += step.delay
            summary.held += step.kind == ARRIVE and step.delay > 0
    penalty = summary.cost - summary.effort
    for place in range(summary.steps):
        steps[place].penalty_ahead = penalty
        penalty -= steps[place].penalty


@inlined
def _is_better(summary: Record, best: Record) -> bool:
    if not best.steps:
        return True
    if (summary.held > 0) != (best.held > 0):
        return best.held > 0
    if summary.lateness != best.lateness:
        return summary.lateness < best.lateness
    if summary.skipped != best.skipped:
        return summary.skipped < best.skipped
    return summary.effort < best.effort
