"""What a shift would frown at in a plan that breaks no rule, as costs in effort."""

from tusp_rllib.depot.engine.scene import Scene
from tusp_rllib.depot.engine.state import State
from tusp_rllib.depot.engine.steps import MOVE_EFFORT, SPARE, Matching
from tusp_rllib.kernels.parts import part
from tusp_rllib.kernels.records import NONE, Record

LONGEST_WAIT = 600
"""On a road that is not for parking."""
FROWN = 4 * MOVE_EFFORT
"""For a wait that is longer, and for work that ends too near its departure."""
_WORK_MARGIN = 3600
_SECONDS_PER_EFFORT_OF_LATE_WORK = 16
"""So it is worth a move to have a unit's work done seven hours sooner."""
_SECONDS_PER_EFFORT_OFF_BOOKED_TRACK = 2


@part
def mind_waiting(scene: Scene, state: State, step: Record, size: int, until: int) -> None:
    """Charge for the time that the train at hand stands idle where it should not."""
    standing = state.units[state.train[0]]
    track = scene.ways.tracks[standing.track]
    seconds = min(until - standing.ready, 1 << 20)
    if not track.parking:
        # At a facility a train waits twice: for its task, and after it.
        longest = LONGEST_WAIT if track.strict else LONGEST_WAIT // 2
        step.nonsense += 2 * seconds + FROWN * (seconds > longest)
        return
    for index in range(size):
        booked = scene.timetable.units[state.train[index]].booked
        if booked != NONE and booked != standing.track:
            step.nonsense += seconds // _SECONDS_PER_EFFORT_OFF_BOOKED_TRACK


@part
def mind_late_work(scene: Scene, matching: Matching, step: Record, unit: int, end: int) -> None:
    """Charge for a task that ends late in its unit's stay."""
    timetable = scene.timetable
    step.nonsense += (
        min(end - timetable.units[unit].comes, 1 << 20) // _SECONDS_PER_EFFORT_OF_LATE_WORK
    )
    if matching.slot_of[unit] != SPARE:
        departure = timetable.departures[timetable.slots[matching.slot_of[unit]].departure]
        lacking = min(end + _WORK_MARGIN - departure.time, _WORK_MARGIN)
        if lacking > 0 and not departure.stays:
            step.nonsense += FROWN // 2 + lacking
