"""Kernel parts that find people for a job: with the skill, on shift, free, and on the spot."""

from tusp_rllib.depot.engine.scene import DRIVER, Scene
from tusp_rllib.depot.engine.state import State
from tusp_rllib.depot.engine.steps import FAULT
from tusp_rllib.kernels.parts import part
from tusp_rllib.kernels.records import NEVER, NONE, Record

_SECONDS_PER_FAULT = 1000


@part
def overrun_fault(seconds: int) -> int:
    """For work that ends so long after its facility closes or the last shift ends."""
    return FAULT + min(max(seconds, 0), 1 << 20) * FAULT // _SECONDS_PER_FAULT


@part
def _period_for(
    scene: Scene, state: State, person: int, track: int, earliest: int, seconds: int
) -> tuple[int, int]:
    """When somebody can first give so many seconds on a track, and the end of that shift."""
    hand = state.hands[person]
    walk = scene.facts[0].walk * (hand.track != track and hand.track != NONE)
    earliest = max(earliest, hand.free + walk)
    own = scene.work.people[person]
    for index in range(own.first_period, own.first_period + own.periods):
        shift = scene.work.periods[index]
        if max(earliest, shift.start) + seconds <= shift.end:
            return max(earliest, shift.start), shift.end
    return NEVER, NEVER


@part
def recruit(
    scene: Scene, state: State, hands: int, skill: int, track: int, span: tuple[int, int, int]
) -> int:
    """Add whoever can start soonest to the `hands` of the crew, and give that start or NEVER.

    The span is the earliest start, the seconds that one person must give, and the job's seconds.
    """
    earliest, least, seconds = span
    soonest = NEVER
    best_merit = 0
    for person in range(len(state.hands)):
        own = scene.work.people[person]
        able = own.skills >> skill & 1 != 0
        for index in range(hands):
            able &= state.crew[index].person != person
        if not able:
            continue
        start, shift_end = _period_for(scene, state, person, track, earliest, least)
        end = min(start + seconds, shift_end)
        # Rather one who stays to the end, is not needed for other skills, and need not walk.
        merit = 256 * (end - start) - 2 * own.versatility + (state.hands[person].track == track)
        if start < soonest or (start == soonest < NEVER and merit > best_merit):
            soonest = start
            best_merit = merit
            stint = state.crew[hands]
            stint.person = person
            stint.skill = skill
            stint.end = end
    return soonest


@part
def driver_from(scene: Scene, state: State, track: int, earliest: int, seconds: int) -> int:
    """When a driver, who is then the crew at hand, can start a job. NEVER if none can."""
    return recruit(scene, state, 0, DRIVER, track, (earliest, seconds, seconds))


@part
def employ(state: State, hands: int, track: int) -> None:
    """Put the crew at hand to work on a job that leaves them on this track."""
    for index in range(hands):
        hand = state.hands[state.crew[index].person]
        hand.free = state.crew[index].end
        hand.track = track


@part
def unstaffed(scene: Scene, step: Record, skill: int, end: int) -> None:
    """Count the fault of a job that no shift has room for. It is less if the job is sooner."""
    last = 0
    for own in scene.work.people:
        if own.skills >> skill & 1 and own.periods:
            last = max(last, scene.work.periods[own.first_period + own.periods - 1].end)
    step.faults += overrun_fault(end - last)
