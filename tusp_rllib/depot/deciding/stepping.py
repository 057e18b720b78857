"""The kernel that plays a night from one decision to the next."""

from tusp_rllib.batch import Array
from tusp_rllib.depot.deciding.describing import describe_situation
from tusp_rllib.depot.deciding.desk import LOST, PLAYING, SOLVED, Chart, Desk
from tusp_rllib.depot.deciding.features import Sheet
from tusp_rllib.depot.deciding.lookahead import force, look_ahead
from tusp_rllib.depot.deciding.offers import carry_out, clear, layout_of, list_offers
from tusp_rllib.depot.deciding.pairing import anneal_matching, improve
from tusp_rllib.depot.deciding.survey import survey
from tusp_rllib.depot.engine.scene import A, Scene
from tusp_rllib.depot.engine.sense import FROWN
from tusp_rllib.depot.engine.state import ABSENT, DONE, State, copy_words
from tusp_rllib.depot.engine.steps import (
    ARRIVE,
    DEPART,
    JOIN,
    MOVE_EFFORT,
    PARK,
    SERVE,
    WHOLE,
    bit_of,
)
from tusp_rllib.depot.engine.trains import outermost
from tusp_rllib.kernels.decorators import kernel
from tusp_rllib.kernels.parts import part
from tusp_rllib.kernels.records import NONE, Record

# In place of an action.
MATCH = -2
"""Find the night's first matching, and do no more."""
BEGIN = -1

LOSS = 1.0
_FOR_PROGRESS = 0.5
"""So much of the loss is forgiven for getting through the events."""
_FURTHER_MISS = 0.25
"""For a play that goes on after a dead end. The first costs what a loss at the very end does."""
REWARD_PER_EFFORT = 0.008 / MOVE_EFFORT
_MOST_NONSENSE = 2 * FROWN
_NONSENSE_PER_EFFORT = 3
_SOON = 7200
"""A unit that comes within so many seconds counts in the demand for its tasks."""


@kernel
def advance(
    scene: Scene,
    chart: Chart,
    desk: Desk,
    state: State,
    journaled: State,
    sheet: Sheet,
    random: Array,
    action: int,
) -> None:
    """Carry out an option, and every one after it that is the only one. Then fill in the sheet.

    `journaled` is the same state with a journal, which only what is really done is written to.
    """
    progress = desk.progress[0]
    progress.reward = 0
    if action >= progress.options or action < MATCH:
        progress.status = LOST
    while progress.status == PLAYING:
        if action >= 0:
            _take(scene, chart, desk, journaled, desk.steps[action])
        if progress.event == len(chart.events):
            progress.status = LOST if progress.forced else SOLVED
            break
        _take_stock(scene, chart, desk, state, sheet, random, action == MATCH)
        if action == MATCH:
            return
        list_offers(scene, chart, desk, state, sheet)
        if progress.options > 1:
            break
        action = progress.options - 1
        if not progress.options and progress.forced < progress.lives:
            force(scene, chart, desk, journaled, progress.event, sheet.glimpses[0])
            progress.busy = max(progress.busy, chart.events[progress.event].time)
            progress.event += 1
            progress.reward -= _cost_of_miss(progress)
            progress.forced += 1
        elif not progress.options:
            progress.status = LOST
    if progress.status != PLAYING:
        progress.options = 0
    if progress.status == LOST and progress.event < len(chart.events):
        progress.reward -= _cost_of_miss(progress)
        progress.reward -= _FOR_PROGRESS * (1 - progress.event / len(chart.events))
    progress.earned += progress.reward
    for place in range(len(sheet.mask)):
        sheet.mask[place] = place < progress.options


@part
def _cost_of_miss(progress: Record) -> float:
    return _FURTHER_MISS if progress.forced else LOSS - _FOR_PROGRESS


@part
def _take(scene: Scene, chart: Chart, desk: Desk, state: State, step: Record) -> None:
    progress = desk.progress[0]
    progress.event, progress.busy = carry_out(scene, chart, desk, state, step)
    effort = step.effort + min(step.nonsense, _MOST_NONSENSE) // _NONSENSE_PER_EFFORT
    # Each event and task pays for a move, so that it never pays to lose a night early.
    earned = (step.kind in (ARRIVE, SERVE, DEPART)) * (MOVE_EFFORT + chart.usual_move)
    progress.reward += REWARD_PER_EFFORT * (earned - effort)
    progress.wishes = (progress.wishes + 1) * (step.kind in (PARK, SERVE, JOIN))
    is_parking = step.kind == PARK and step.scope == WHOLE
    progress.parked = outermost(state, step.subject, A) if is_parking else NONE
    for unit in range(len(state.units) if step.effort else 0):
        desk.shunts[unit] += step.members & bit_of(unit) != 0


@part
def _take_stock(
    scene: Scene, chart: Chart, desk: Desk, state: State, sheet: Sheet, random: Array, afresh: bool
) -> None:
    """Mend the matching, write the context, and keep the state to come back to."""
    progress = desk.progress[0]
    clear(desk.demand)
    for unit in range(len(state.units)):
        if scene.timetable.units[unit].comes <= progress.busy + _SOON:
            for task in range(len(desk.demand)):
                desk.demand[task] += scene.work.seconds[unit, task] * (
                    state.units[unit].owed >> task & 1
                )
    for is_mended in (False, True):
        copy_words(desk.pairs, desk.kept_pairs)
        clear(sheet.context)
        survey(scene, chart, desk, state, progress.event, progress.busy, sheet.survey[0], True)
        for unit in range(len(state.units)):
            desk.standing_prospects[unit] = desk.prospects[unit]
        if afresh:
            anneal_matching(scene, chart, desk, state, random)
            return
        if not is_mended:
            _mend_matching(scene, chart, desk, state)
        if _is_same(desk.pairs, desk.kept_pairs):
            break
    describe_situation(scene, chart, desk, state, sheet.situation[0])
    copy_words(state.words, desk.kept)
    if not progress.wishes:
        clear(desk.layouts)
    desk.layouts[progress.wishes % len(desk.layouts)] = layout_of(state)
    force(scene, chart, desk, state, progress.event, sheet.glimpses[0])
    look_ahead(scene, chart, desk, state, progress.event, sheet.glimpses, sheet.survey[0])
    copy_words(desk.kept, state.words)


@part
def _mend_matching(scene: Scene, chart: Chart, desk: Desk, state: State) -> None:
    """Try to swap the units of the next departures, and those that moved last."""
    progress = desk.progress[0]
    for unit in range(len(state.units)):
        standing = state.units[unit]
        is_next = chart.event_of[desk.matching.slot_of[unit]] < progress.event + 2
        has_moved = (
            standing.stance != ABSENT and max(standing.ready, standing.since) >= progress.busy
        )
        if standing.stance != DONE and (is_next or has_moved):
            improve(scene, chart, desk, state, unit)


@part
def _is_same(words: Array, others: Array) -> bool:
    difference = 0
    for word in range(len(words)):
        difference |= words[word] ^ others[word]
    return difference == 0
