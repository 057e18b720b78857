"""From a planner's files to a checked plan, and the check of a plan that someone edited."""

import logging
import math
import time
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from tusp_rllib.errors import InputError
from tusp_rllib.formats.parking.plans import read_plan
from tusp_rllib.formats.timetable.reading import Entry, read_timetable
from tusp_rllib.formats.tors.fields import is_json
from tusp_rllib.formats.yards import read_route_yard, read_yard
from tusp_rllib.parking.checker import first_violation
from tusp_rllib.parking.model import Night, Yard
from tusp_rllib.planning.parking.matching import CHANGED, UNCHANGED, pair
from tusp_rllib.planning.parking.outcome import Change, Outcome, PlanStep
from tusp_rllib.planning.servicing.outcome import ServicingOutcome
from tusp_rllib.planning.servicing.planner import check_on_routes, plan_on_routes
from tusp_rllib.servicing.model import Yard as RouteYard

_SEARCH_SHARE = 0.8
"""Of the time limit. If no plan is found by then, the rest goes to a partial one."""

logger = logging.getLogger(__name__)


def plan_timetable(
    timetable: str | Path,
    yard: str | Path = "paper",
    *,
    keep: str | Path | None = None,
    now: str | None = None,
    closed: Sequence[str] = (),
    time_limit: float = 10,
) -> Outcome | ServicingOutcome:
    """Plan the timetable in a file. Raises InputError for bad input; no plan is an Outcome.

    With `keep`, an earlier plan's file, the events before `now` stay as they were, and as few later
    ones as possible change. From `now` on, the `closed` tracks take no arrival.
    """
    if now is not None and keep is None:
        raise InputError("--now needs --keep: the plan that was followed until then")
    if not 0 < time_limit < math.inf:
        raise InputError("the time limit must be a number of seconds above 0")
    if not isinstance(layout := _yard_for(Path(timetable), yard), Yard):
        if closed:
            raise InputError("--close: on a yard with routes, give the track 'parking: false'")
        old_plan = Path(keep) if keep else None
        return plan_on_routes(Path(timetable), layout, old_plan, now, time_limit)
    table = read_timetable(Path(timetable))
    entries, whole = table.entries, table.night(layout)
    shut = _known_tracks(layout, closed, "--close")
    if fixed := next((entry for entry in entries if entry.track), None):
        logger.warning(
            "%s: tracks of arrivals and departures are not read; see --keep", fixed.place
        )
    old = read_plan(Path(keep)).steps if keep else ()
    pairs = pair(entries, old, CHANGED)
    had = {
        event: layout.track_named(old[step].track)
        for event, step in pairs.items()
        if old[step].track
    }
    done = 0 if now is None else table.events_before(now)
    whole, past = _replay_past(whole, entries[:done], had, keep)
    gone = whole.yard.names[len(layout.names) :]
    rest = closing(whole.after(past), (*shut, *gone))
    wishes = {event - done: track for event, track in had.items() if event >= done}

    outcome, future = _solve(rest, entries[done:], wishes, time_limit)
    steps = tuple(map(_step, entries, (*past, *future)))
    changes = [Change(step, had.get(e)) for e, step in enumerate(steps) if step.track != had.get(e)]
    dropped = sorted(set(range(len(old))) - set(pairs.values()))
    changes += [
        Change(_step(old[step], None), old[step].track) for step in dropped if old[step].track
    ]
    return replace(
        outcome,
        steps=steps,
        standing=tuple(_step(entry, layout.track_named(entry.track)) for entry in table.standing),
        yard=whole.yard,
        changes=tuple(changes) if keep else None,
        closed=shut,
        now=now,
    )


def check_plan(timetable: str | Path, plan: str | Path, yard: str | Path = "paper") -> str | None:
    """The first rule that the plan breaks, in words; None if it is valid."""
    if not isinstance(layout := _yard_for(Path(timetable), yard), Yard):
        return check_on_routes(Path(timetable), Path(plan), layout)
    table, stored = read_timetable(Path(timetable)), read_plan(Path(plan))
    entries, night = table.entries, table.night(layout)
    pairs = pair(entries, stored.steps, UNCHANGED)
    steps = [
        stored.steps[pairs[event]] if event in pairs else None for event in range(len(entries))
    ]
    tracks = [layout.track_named(step.track) if step else "" for step in steps]
    faults = {}
    shut = _known_tracks(layout, stored.closed, f"{plan}: closed")
    for event in range(table.events_before(stored.now) if stored.now else 0, len(entries)):
        if tracks[event] in shut and entries[event].kind == "arrival":
            faults[event] = f"track {tracks[event]} is closed"
    if violation := first_violation(night, tracks[: [*tracks, ""].index("")]):
        faults[violation.event] = violation.reason
    if faults:
        first = min(faults)
        return f"{(steps[first] or entries[first]).place}: {entries[first]}: {faults[first]}"
    for extra in sorted(set(range(len(stored.steps))) - set(pairs.values())):
        return f"{stored.steps[extra].place}: {stored.steps[extra]} is not in the timetable"
    return None


def _yard_for(timetable: Path, yard: str | Path) -> Yard | RouteYard:
    return read_route_yard(yard) if is_json(timetable) else read_yard(yard)


def _solve(
    night: Night, entries: Sequence[Entry], keep: dict[int, str], time_limit: float
) -> tuple[Outcome, Sequence[str | None]]:
    from tusp_rllib.planning.parking.search import plan_night, policy_for

    policy_for(night)  # Loading is not searching.
    began = time.monotonic()
    status, plan = plan_night(night, time_limit * _SEARCH_SHARE, keep)
    if plan.solved:
        return Outcome("solved", (), (), night.yard), plan.tracks
    from tusp_rllib.planning.parking.conflicts import explain
    from tusp_rllib.planning.parking.partial import best_partial

    left = max(began + time_limit - time.monotonic(), time_limit * (1 - _SEARCH_SHARE))
    deadline = time.monotonic() + left
    reason = f"No plan was found within the time limit of {time_limit:g} s. One may still exist."
    if status == "impossible":
        reason = explain(night, entries, deadline - left / 2)
    tracks, proved_best = best_partial(night, plan, deadline)
    if all(tracks):
        return Outcome("solved", (), (), night.yard), tracks
    return Outcome(status, (), (), night.yard, reason, proved_best), tracks


def _step(entry: Entry, track: str | None) -> PlanStep:
    return PlanStep(entry.time, entry.kind, entry.units, track, entry.train)


def _known_tracks(yard: Yard, written: Sequence[str], place: str) -> tuple[str, ...]:
    tracks = tuple(yard.track_named(str(name)) for name in written)
    for name in set(tracks) - set(yard.names):
        raise InputError(f"{place}: the yard has no track '{name}'")
    return tracks


def closing(night: Night, closed: Sequence[str]) -> Night:
    yard = night.yard
    left = (0 if n in closed else size for n, size in zip(yard.names, yard.capacities, strict=True))
    return replace(night, yard=replace(yard, capacities=tuple(left)))


def _replay_past(
    night: Night, past: Sequence[Entry], had: dict[int, str], keep: object
) -> tuple[Night, tuple[str, ...]]:
    """The past's tracks. One that the yard's file has lost since is added, to be closed."""
    for event, entry in enumerate(past):
        if event not in had:
            raise InputError(
                f"{entry.place}: {entry} lies before --now, but {keep} gives it no track"
            )
    tracks, yard = tuple(had[event] for event in range(len(past))), night.yard
    for lost in sorted(set(tracks) - set(yard.names)):
        logger.warning("%s: the yard has no track '%s', so it is taken to be closed", keep, lost)
        used = [entry.units for entry, track in zip(past, tracks, strict=True) if track == lost]
        size = sum(map(yard.train_length, used))
        yard = replace(yard, names=(*yard.names, lost), capacities=(*yard.capacities, size))
        night = replace(night, yard=yard, standing=(*night.standing, ()))
    if violation := first_violation(replace(night, events=night.events[: len(past)]), tracks):
        entry = past[violation.event]
        raise InputError(
            f"{entry.place}: {entry} cannot have gone as {keep} says: {violation.reason}"
        )
    return night, tracks
