"""For a night without a plan: the plan that serves the most departures."""

import time
from dataclasses import replace
from itertools import accumulate, compress
from typing import NamedTuple

from tusp_rllib.parking.checker import checked
from tusp_rllib.parking.model import Event, Night, Plan, Relocation
from tusp_rllib.planning.parking.solvers.beam import Beam
from tusp_rllib.planning.parking.solvers.night_model import NightModel, search
from tusp_rllib.planning.parking.solvers.positions import Game

_EFFORT = 3.0
"""Solver seconds."""
_BEAM_WIDTH = 4


class Partial(NamedTuple):
    """A plan that leaves some events out."""

    tracks: list[str | None]
    """None for a train that does not leave, or that must be parked elsewhere."""
    proved_best: bool
    relocations: tuple[Relocation, ...] = ()


def best_partial(night: Night, start: Plan, deadline: float) -> Partial:
    """Of the plans that serve equally many departures, one that turns the fewest arrivals away."""
    # One departure outweighs all arrivals together.
    weights = [1 if event.arriving else len(night.events) for event in night.events]
    greedy = Partial(tracks=finished_greedily(night, start), proved_best=False)
    moved = (
        _by_beam(night, start, (time.monotonic() + deadline) / 2) if night.yard.relocate else None
    )
    options = [_search_from(greedy, night, weights, deadline), greedy, moved]
    best = max(filter(None, options), key=lambda partial: sum(compress(weights, partial.tracks)))
    _check(night, best)
    # The solver's proof leaves relocations out.
    return best._replace(proved_best=False) if night.yard.relocate else best


def _check(night: Night, partial: Partial) -> None:
    served = replace(night, events=tuple(compress(night.events, partial.tracks)))
    served_before = [0, *accumulate(map(bool, partial.tracks))]
    relocations = [move._replace(before=served_before[move.before]) for move in partial.relocations]
    if not checked(served, [track for track in partial.tracks if track], relocations).solved:
        raise AssertionError("the checker refused a partial plan")


def _by_beam(night: Night, start: Plan, deadline: float) -> Partial | None:
    end = Beam(Game(night), _BEAM_WIDTH, wishes={}).search(start, deadline)
    if not end:
        return None
    tracks = [track or None for track in end.tracks]
    return Partial(tracks=tracks, proved_best=False, relocations=end.relocations)


def _search_from(
    hint: Partial, night: Night, weights: list[int], deadline: float
) -> Partial | None:
    try:
        skipping = NightModel(night, deadline, "skip")
    except TimeoutError:
        return None
    model = skipping.model
    model.maximize(
        sum(weight * holds for weight, holds in zip(weights, skipping.holds, strict=True))
    )
    for event, hinted in enumerate(hint.tracks):
        model.add_hint(skipping.holds[event], hinted is not None)
        if hinted is not None:
            for variable, track in skipping.choices(event, hinted):
                model.add_hint(variable, track)
    answer = search(model, deadline, _EFFORT)
    if answer.status != "solved":
        return None
    tracks = [
        skipping.track_in(answer.solver, event) if answer.solver.boolean_value(holds) else None
        for event, holds in enumerate(skipping.holds)
    ]
    return Partial(tracks=tracks, proved_best=answer.optimal)


def finished_greedily(night: Night, start: Plan) -> list[str | None]:
    """Go on from where `start` got stuck, and leave out each event that no track can serve."""
    if start.relocations:
        start = start.until(start.relocations[0].before)
    tracks: list[str | None] = list(start.tracks)
    rest = night.after(start.tracks)
    while rest.events:
        event = rest.events[0]
        track = _track_to_park(rest, event) if event.arriving else _track_to_leave(rest, event)
        tracks.append(track)
        rest = rest.after((track,)) if track else replace(rest, events=rest.events[1:])
    return tracks


def _track_to_park(night: Night, arrival: Event) -> str | None:
    """One that shows the train's type, else an empty one, else any that has room."""
    yard = night.yard
    fitting = {
        name: standing
        for name, capacity, standing in zip(
            yard.names, yard.capacities, night.standing, strict=True
        )
        if yard.train_length(arrival.units + standing) <= capacity
    }

    def appeal(name: str) -> tuple[bool, bool]:
        return fitting[name][:1] == arrival.units[-1:], not fitting[name]

    return max(fitting, key=appeal, default=None)


def _track_to_leave(night: Night, departure: Event) -> str | None:
    for name, standing in zip(night.yard.names, night.standing, strict=True):
        if standing[: len(departure.units)] == departure.units:
            return name
    return None
