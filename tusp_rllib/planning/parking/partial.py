"""For a night without a plan: the plan that serves the most departures."""

from dataclasses import replace
from itertools import compress
from typing import NamedTuple

from tusp_rllib.parking.checker import checked
from tusp_rllib.parking.model import Event, Night, Plan
from tusp_rllib.parking.night_model import NightModel, search

_EFFORT = 3.0
"""Solver seconds."""


class Partial(NamedTuple):
    """A plan that leaves some events out."""

    tracks: list[str | None]
    """None for a train that does not leave, or that must be parked elsewhere."""
    proved_best: bool


def best_partial(night: Night, start: Plan, deadline: float) -> Partial:
    """Of the plans that serve equally many departures, one that turns the fewest arrivals away."""
    # One departure outweighs all arrivals together.
    weights = [1 if event.arriving else len(night.events) for event in night.events]
    best = Partial(tracks=_finish_greedily(night, start), proved_best=False)
    if found := _search_from(best, night, weights, deadline):
        best = max(found, best, key=lambda partial: sum(compress(weights, partial.tracks)))
    served = replace(night, events=tuple(compress(night.events, best.tracks)))
    if not checked(served, [track for track in best.tracks if track]).solved:
        raise AssertionError("the checker refused a partial plan")
    return best


def _search_from(
    hint: Partial, night: Night, weights: list[int], deadline: float
) -> Partial | None:
    try:
        skipping = NightModel(night, deadline, "skip")
    except TimeoutError:
        return None
    model = skipping.model
    names = night.yard.names
    model.maximize(
        sum(weight * holds for weight, holds in zip(weights, skipping.holds, strict=True))
    )
    for holds, track, hinted in zip(skipping.holds, skipping.tracks, hint.tracks, strict=True):
        model.add_hint(holds, hinted is not None)
        if hinted is not None:
            model.add_hint(track, names.index(hinted))
    answer = search(model, deadline, _EFFORT)
    if answer.status != "solved":
        return None
    tracks = [
        names[answer.solver.value(track)] if answer.solver.boolean_value(holds) else None
        for track, holds in zip(skipping.tracks, skipping.holds, strict=True)
    ]
    return Partial(tracks=tracks, proved_best=answer.optimal)


def _finish_greedily(night: Night, start: Plan) -> list[str | None]:
    """Go on from where `start` got stuck, and leave out each event that no track can serve."""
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
