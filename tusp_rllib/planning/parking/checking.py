"""The check of a plan for dead-end tracks that someone may have edited."""

from itertools import takewhile

from tusp_rllib.errors import at
from tusp_rllib.formats.parking.plans import StoredPlan
from tusp_rllib.formats.parking.yards import known_tracks
from tusp_rllib.formats.timetable.model import Timetable
from tusp_rllib.parking.checker import first_violation
from tusp_rllib.parking.model import Night
from tusp_rllib.planning.parking.matching import UNCHANGED, pair


def check_on_dead_ends(timetable: Timetable, night: Night, plan: StoredPlan) -> str | None:
    """The first rule that the plan breaks, with its place in the file; None if it is valid."""
    entries = timetable.entries
    step_of_event = pair(entries, plan.steps, UNCHANGED)
    tracks = [""] * len(entries)
    places = [entry.place for entry in entries]
    for event, step in step_of_event.items():
        tracks[event] = night.yard.track_named(plan.steps[step].track)
        places[event] = plan.steps[step].place

    faults = _arrivals_on_closed_tracks(timetable, night, plan, tracks)
    violation = first_violation(night, list(takewhile(bool, tracks)))
    if violation:
        faults[violation.event] = violation.reason
    if faults:
        first = min(faults)
        return f"{places[first]}: {entries[first]}: {faults[first]}"

    paired = set(step_of_event.values())
    extra = [step for index, step in enumerate(plan.steps) if index not in paired]
    return f"{extra[0].place}: {extra[0]} is not in the timetable" if extra else None


def _arrivals_on_closed_tracks(
    timetable: Timetable, night: Night, plan: StoredPlan, tracks: list[str]
) -> dict[int, str]:
    closed = known_tracks(night.yard, plan.closed, f"{plan.source}: closed")
    with at(f"{plan.source}: now"):
        done = timetable.events_before(plan.now) if plan.now else 0
    return {
        event: f"track {track} is closed"
        for event, track in enumerate(tracks)
        if event >= done and track in closed and night.events[event].arriving
    }
