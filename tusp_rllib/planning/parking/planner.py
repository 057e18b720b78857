"""From a night on dead-end tracks to a checked plan, or to the reason why there is none."""

import logging
import time
from collections.abc import Sequence
from typing import NamedTuple

from tusp_rllib.errors import at
from tusp_rllib.formats.parking.plans import StoredPlan
from tusp_rllib.formats.timetable.model import Entry, Timetable
from tusp_rllib.formats.timetable.times import Moment
from tusp_rllib.parking.model import Night, Relocation, Status, shifted
from tusp_rllib.planning.parking.outcome import Outcome, PlanStep
from tusp_rllib.planning.parking.proposing import Proposer, shipped_for
from tusp_rllib.planning.parking.replanning import OldPlan, closing
from tusp_rllib.planning.parking.search import plan_night
from tusp_rllib.planning.parking.steps import steps_of

_SEARCH_SHARE = 0.8
"""Of the time limit. If no plan is found by then, the rest goes to a partial one."""
_HINT_SHARE = 0.25
"""Of that rest, the least that is left for finding out whether a flag would help."""

logger = logging.getLogger(__name__)


class _Found(NamedTuple):
    status: Status
    tracks: Sequence[str | None]
    relocations: Sequence[Relocation]
    reason: str = ""
    proved_best: bool = False
    fewest_proved: bool = True


def plan_on_dead_ends(
    timetable: Timetable,
    night: Night,
    *,
    closed: tuple[str, ...],
    old: StoredPlan | None,
    now: Moment | None,
    time_limit: float,
    proposer: Proposer | None = None,
) -> Outcome:
    """Plan `night`, whose events are the timetable's entries.

    Events before `now` keep their tracks of the `old` plan, and later ones where they can.
    """
    entries = timetable.entries
    yard = night.yard
    _warn_of_tracks(entries)
    with at("--now"):
        done = 0 if now is None else timetable.events_before(now)
    old_plan = OldPlan(old, entries, yard, done)
    past = old_plan.past()
    night = old_plan.fit_to_past(night, past)
    lost_tracks = night.yard.names[len(yard.names) :]
    remainder = closing(night.after(past.tracks, past.relocations), (*closed, *lost_tracks))

    found = _solve(
        remainder, entries[done:], old_plan, proposer or shipped_for(remainder), time_limit
    )
    relocations = past.relocations + shifted(found.relocations, done)
    steps = steps_of(timetable, night.yard, (*past.tracks, *found.tracks), relocations)
    standing = (PlanStep.of(entry, yard.track_named(entry.track)) for entry in timetable.standing)
    return Outcome(
        status=found.status,
        steps=steps,
        standing=tuple(standing),
        yard=night.yard,
        reason=found.reason,
        proved_best=found.proved_best,
        changes=old_plan.changes(steps, relocations) if old else None,
        closed=closed,
        now=now.written if now else None,
        fewest_proved=found.fewest_proved,
    )


def _warn_of_tracks(entries: Sequence[Entry]) -> None:
    places = [entry.place for entry in entries if entry.track]
    if places:
        logger.warning("%s: tracks of arrivals and departures are not read; see --keep", places[0])


def _solve(
    night: Night, entries: Sequence[Entry], old: OldPlan, proposer: Proposer, time_limit: float
) -> _Found:
    proposer.prepare(night)  # Loading is not searching.
    began = time.monotonic()
    status, plan, fewest_proved = plan_night(
        night,
        time_limit * _SEARCH_SHARE,
        old.wishes(),
        old_relocations=old.later_relocations(),
        proposer=proposer,
    )
    if plan.solved:
        return _Found("solved", plan.tracks, plan.relocations, fewest_proved=fewest_proved)

    # These load CP-SAT, which a night that the policy solves never needs.
    from tusp_rllib.planning.parking.conflicts import explain
    from tusp_rllib.planning.parking.hints import hints
    from tusp_rllib.planning.parking.partial import best_partial

    seconds_left = max(began + time_limit - time.monotonic(), time_limit * (1 - _SEARCH_SHARE))
    deadline = time.monotonic() + seconds_left
    reason = f"No plan was found within the time limit of {time_limit:g} s. One may still exist."
    if status == "impossible":
        reason = explain(night, entries, deadline - seconds_left / 2)
    partial = best_partial(night, plan, deadline - seconds_left * _HINT_SHARE)
    if all(partial.tracks):
        return _Found("solved", partial.tracks, partial.relocations, fewest_proved=False)
    return _Found(
        status=status,
        tracks=partial.tracks,
        relocations=partial.relocations,
        reason="\n".join([reason, *hints(night, plan, deadline)]),
        proved_best=partial.proved_best,
    )
