"""From a night on dead-end tracks to a checked plan, or to the reason why there is none."""

import time
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import accumulate, pairwise
from typing import NamedTuple

from tusp_rllib.assumptions import assume
from tusp_rllib.errors import InputError, at
from tusp_rllib.formats.parking.plans import StoredPlan
from tusp_rllib.formats.timetable.model import Entry, Timetable
from tusp_rllib.formats.timetable.times import Moment
from tusp_rllib.formats.words import says_nothing, track_meant
from tusp_rllib.parking.model import Night, Relocation, Status, Yard, shifted
from tusp_rllib.planning.parking.outcome import Outcome, PlanStep
from tusp_rllib.planning.parking.proposing import LARGE_NIGHT, Proposer, shipped_for
from tusp_rllib.planning.parking.replanning import OldPlan, closing
from tusp_rllib.planning.parking.search import plan_night
from tusp_rllib.planning.parking.steps import steps_of

_SEARCH_SHARE = 0.8
"""Of the time limit. If no plan is found by then, the rest goes to a partial one."""
_HINT_SHARE = 0.25
"""Of that rest, the least that is left for finding out whether a flag would help."""
_LEAST_SECONDS = 0.2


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
    with at("--now"):
        done = 0 if now is None else timetable.events_before(now)
    old_plan = OldPlan(old, entries, yard, done)
    past = old_plan.past()
    night = old_plan.fit_to_past(night, past)
    lost_tracks = night.yard.names[len(yard.names) :]
    remainder = closing(night.after(past.tracks, past.relocations), (*closed, *lost_tracks))

    booked = _booked_tracks(entries[done:], yard)
    wishes = old_plan.wishes() | booked
    proposer = proposer or shipped_for(remainder)
    found = _solve_in_pieces(
        remainder, entries[done:], wishes, old_plan.later_relocations(), proposer, time_limit
    )
    for event, track in booked.items():
        if found.tracks[event] not in (track, None):
            assume(
                f"{entries[done + event].place}: no plan was found that keeps its Track"
                f" {track}, so it gets {found.tracks[event]}."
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


def _booked_tracks(entries: Sequence[Entry], yard: Yard) -> dict[int, str]:
    """By event. A column that names none of the yard's tracks may hold a station's platforms."""
    written = {event: entry for event, entry in enumerate(entries) if not says_nothing(entry.track)}
    booked = {event: track_meant(entry.track, yard.names) for event, entry in written.items()}
    strange = [
        event
        for event, track in booked.items()
        if not {track, *track.split("+")}.intersection(yard.names)
    ]
    if strange and len(strange) == len(booked):
        assume(f"{entries[strange[0]].place}: no Track is one of the yard's, so none is read.")
        return {}
    if strange:
        raise InputError(
            f"{entries[strange[0]].place}: the yard has no track '{booked[strange[0]]}'"
        )
    return booked


def _pieces(night: Night) -> list[range]:
    """The events between two moments at which the yard is empty, which no plan can tie together."""
    present = accumulate(
        (len(event.units) * (1 if event.arriving else -1) for event in night.events),
        initial=sum(map(len, night.standing)),
    )
    cuts = [
        index for index, units in enumerate(present) if not units and 0 < index < len(night.events)
    ]
    pieces = [range(*pair) for pair in pairwise([0, *cuts, len(night.events)])]
    return pieces if len(night.units) >= LARGE_NIGHT else [range(len(night.events))]


def _solve_in_pieces(
    night: Night,
    entries: Sequence[Entry],
    wishes: Mapping[int, str],
    old_moves: Sequence[Relocation],
    proposer: Proposer,
    time_limit: float,
) -> _Found:
    """Each piece may use the time that those before it have left, less a share for later ones."""
    pieces = _pieces(night)
    found = []
    for index, piece in enumerate(pieces):
        standing = tuple(() for _ in night.standing) if index else night.standing
        part = replace(night, events=night.events[piece.start : piece.stop], standing=standing)
        proposer.prepare(part)  # Loading is not searching.
        began = time.monotonic()
        own_wishes = {
            event - piece.start: track for event, track in wishes.items() if event in piece
        }
        own_moves = shifted([move for move in old_moves if move.before in piece], -piece.start)
        seconds = time_limit / min(len(pieces) - index, 2)
        own = _solve(
            part, entries[piece.start : piece.stop], own_wishes, own_moves, proposer, seconds
        )
        found.append(own._replace(relocations=shifted(own.relocations, piece.start)))
        time_limit = max(time_limit - (time.monotonic() - began), _LEAST_SECONDS)
    statuses = [own.status for own in found]
    return _Found(
        status=min(statuses, key=["impossible", "timeout", "solved"].index),
        tracks=[track for own in found for track in own.tracks],
        relocations=[move for own in found for move in own.relocations],
        reason="\n".join(dict.fromkeys(own.reason for own in found if own.reason)),
        proved_best=all(own.proved_best or own.status == "solved" for own in found),
        fewest_proved=all(own.fewest_proved for own in found),
    )


def _solve(
    night: Night,
    entries: Sequence[Entry],
    wishes: Mapping[int, str],
    old_moves: Sequence[Relocation],
    proposer: Proposer,
    time_limit: float,
) -> _Found:
    try:
        return _search(night, entries, wishes, old_moves, proposer, time_limit)
    except KeyboardInterrupt:
        from tusp_rllib.planning.parking.partial import finished_greedily

        tracks = finished_greedily(night, proposer.propose(night)[0])
        reason = "Ctrl-C ended the search. A plan may still exist."
        return (
            _Found("solved", tracks, ()) if all(tracks) else _Found("timeout", tracks, (), reason)
        )


def _search(
    night: Night,
    entries: Sequence[Entry],
    wishes: Mapping[int, str],
    old_moves: Sequence[Relocation],
    proposer: Proposer,
    time_limit: float,
) -> _Found:
    began = time.monotonic()
    status, plan, fewest_proved = plan_night(
        night,
        time_limit * _SEARCH_SHARE,
        wishes,
        old_relocations=old_moves,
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
