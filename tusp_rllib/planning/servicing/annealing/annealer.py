"""The annealer's kernel: change the draft, play it from where it differs, and keep it or not."""

import math

from tusp_rllib.depot.engine.scene import Scene
from tusp_rllib.depot.engine.sense import FROWN
from tusp_rllib.depot.engine.state import State, copy_words
from tusp_rllib.depot.engine.steps import (
    ARRIVE,
    COUPLING_EFFORT,
    DEPART,
    MOVE_EFFORT,
    PARK,
    SERVE,
    bit_of,
)
from tusp_rllib.depot.engine.wishes import play
from tusp_rllib.kernels.decorators import kernel
from tusp_rllib.kernels.parts import part
from tusp_rllib.kernels.random import random_fraction
from tusp_rllib.kernels.records import NONE, Record
from tusp_rllib.planning.servicing.annealing.changes import change
from tusp_rllib.planning.servicing.annealing.drafts import STRIDE, Annealer, Draft, grade_in
from tusp_rllib.planning.servicing.annealing.editing import copy_steps, touch

# The two rows of snapshots.
_CURRENT = 0
_TRIAL = 1

_UNLIMITED = 1 << 60
_SECONDS_FOR_BEING_LATE = 100
"""So that one late train costs less than two that are half as late."""
_NO_SLACK = 24_000
_SLACK_SECONDS = 150
"""The cost of little slack falls as the chance that an arrival or a task slips by more."""
_STRAYING = 3000
"""So that like nights get like plans: another road must save more than two moves."""
_EFFORT_HOPE = MOVE_EFFORT + 2 * COUPLING_EFFORT
_PENALTY_HOPE = 30_000
"""The most that a change is expected to save on later steps. Beyond it, a play is given up."""


@kernel
def anneal(scene: Scene, state: State, annealer: Annealer) -> bool:
    """Play the current draft, then try `climate.tries` changes. False if it makes no sense."""
    climate = annealer.climate[0]
    summary = annealer.trial.summary[0]
    copy_steps(annealer.current, annealer.trial, 0, annealer.current.summary[0].steps_used)
    for attempt in range(climate.tries + 1):
        summary.head = summary.steps_used
        summary.tail = summary.steps_used
        if attempt == 0:
            touch(annealer.trial, 0, summary.steps_used - 1)
            allowance = _UNLIMITED
        else:
            change(scene, annealer)
            allowance = int(-climate.temperature * math.log(random_fraction(annealer.random)))
        if summary.head == summary.steps_used:
            continue
        is_cheap_enough, reached = _play_trial(scene, state, annealer, allowance)
        if is_cheap_enough:
            _accept(annealer, reached)
        elif attempt == 0:
            return False
        else:
            _take_back(annealer, reached)
    return True


@part
def _play_trial(scene: Scene, state: State, annealer: Annealer, allowance: int) -> tuple[bool, int]:
    """Whether the trial adds at most `allowance` to the cost, and the place where that showed."""
    trial = annealer.trial
    summary = trial.summary[0]
    first = summary.head // STRIDE * STRIDE
    tail_start = summary.steps_used - summary.tail
    same_length = summary.steps_used == annealer.current.summary[0].steps_used
    copy_words(annealer.snapshots[_CURRENT, first // STRIDE], state.words)
    spent = annealer.current.steps[first].spent if first else 0
    for place in range(first, summary.steps_used):
        step = trial.steps[place]
        as_before = place % STRIDE == 0 and _snapshot(annealer, state, place // STRIDE)
        if as_before and same_length and place >= tail_start:
            # From here on, all goes as it did.
            return spent <= step.spent + allowance, place
        if spent > _affordable(trial, max(place, tail_start)) + allowance:
            return False, place
        is_new = step.spent == NONE
        if not play(scene, trial.matching, state, step) or (is_new and step.idle):
            return False, place
        step.nonsense += _unwelcome(scene, step)
        step.penalty = _penalty(annealer, step)
        spent += step.penalty + step.effort
    return spent <= summary.cost + allowance, summary.steps_used


@part
def _unwelcome(scene: Scene, step: Record) -> int:
    """For a departure that a small delay would make late, and for straying from the first draft."""
    if step.kind == DEPART and not scene.timetable.departures[step.subject].stays:
        return int(_NO_SLACK * math.exp(-max(step.slack, 0) / _SLACK_SECONDS))
    return _STRAYING * (step.kind in (PARK, SERVE) and not step.kept and step.effort >= MOVE_EFFORT)


@part
def _affordable(trial: Draft, place: int) -> int:
    """What a promising trial may have cost before an unchanged step."""
    summary = trial.summary[0]
    if place == summary.steps_used:
        return summary.cost + _EFFORT_HOPE
    # These two fields are still the current draft's.
    step = trial.steps[place]
    return step.spent + min(step.penalty_ahead, _PENALTY_HOPE) + _EFFORT_HOPE


@part
def _snapshot(annealer: Annealer, state: State, index: int) -> bool:
    """Keep the trial's state, and say whether the current draft has the same one there."""
    difference = 0
    for word in range(len(state.words)):
        annealer.snapshots[_TRIAL, index, word] = state.words[word]
        difference |= state.words[word] ^ annealer.snapshots[_CURRENT, index, word]
    return difference == 0


@part
def _penalty(annealer: Annealer, step: Record) -> int:
    nonsense = step.nonsense * annealer.climate[0].minds_sense
    if not step.faults and not step.delay:
        return nonsense
    fault_price = 0.0
    second_price = 0.0
    for unit in range(len(annealer.prices)):
        if step.members & bit_of(unit):
            prices = annealer.prices[unit]
            fault_price = max(fault_price, prices.fault)
            second_price = max(second_price, prices.held if step.kind == ARRIVE else prices.late)
    seconds = step.delay + _SECONDS_FOR_BEING_LATE if step.delay else 0
    return nonsense + int(step.faults * fault_price + seconds * second_price)


@part
def _accept(annealer: Annealer, reached: int) -> None:
    """Make the trial the current draft, and the best one if it is that."""
    trial = annealer.trial
    summary = trial.summary[0]
    snapshots = annealer.snapshots
    for index in range(summary.head // STRIDE + 1, (reached + STRIDE - 1) // STRIDE):
        for word in range(snapshots.shape[2]):
            snapshots[_CURRENT, index, word] = snapshots[_TRIAL, index, word]
    _sum_up(annealer)
    copy_steps(trial, annealer.current, 0, summary.steps_used)
    best = annealer.best.summary[0]
    if not summary.faults and (not best.steps_used or grade_in(summary) < grade_in(best)):
        copy_steps(trial, annealer.best, 0, summary.steps_used)


@part
def _take_back(annealer: Annealer, reached: int) -> None:
    """Make the trial like the current draft again."""
    summary = annealer.trial.summary[0]
    stop = annealer.current.summary[0].steps_used
    if summary.steps_used == stop:
        stop = min(stop, max(reached + 1, stop - summary.tail))
    copy_steps(annealer.current, annealer.trial, summary.head // STRIDE * STRIDE, stop)


@part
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
    summary.nonsense = 0
    for place in range(summary.steps_used):
        step = steps[place]
        step.spent = summary.cost
        summary.cost += step.penalty + step.effort
        summary.effort += step.effort
        summary.skipped += step.skipped
        summary.nonsense += step.nonsense
        if step.faults or step.delay or step.penalty >= FROWN:
            annealer.troubles[summary.troubles] = place
            summary.troubles += 1
            summary.faults += step.faults
            summary.lateness += step.delay
            summary.held += step.kind == ARRIVE and step.delay > 0
    penalty = summary.cost - summary.effort
    for place in range(summary.steps_used):
        steps[place].penalty_ahead = penalty
        penalty -= steps[place].penalty
