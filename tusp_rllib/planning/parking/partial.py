"""For a night without a plan: the plan that serves the most departures."""

from dataclasses import replace
from typing import NamedTuple

from tusp_rllib.parking.checker import checked
from tusp_rllib.parking.exact import NightModel
from tusp_rllib.parking.model import Night, Plan

_EFFORT = 3.0


class Partial(NamedTuple):
    tracks: list[str | None]
    """None for a train that does not leave, or that must be parked elsewhere."""
    proved_best: bool


def best_partial(night: Night, start: Plan, deadline: float) -> Partial:
    """Of the plans that serve equally many departures, one that turns the fewest arrivals away."""
    weights = [1 if event.arriving else len(night.events) for event in night.events]

    def worth(partial: Partial) -> int:
        return sum(weight for weight, track in zip(weights, partial.tracks, strict=True) if track)

    best = Partial(_finish_greedily(night, start), proved_best=False)
    try:
        problem = NightModel(night, deadline, "skip")
    except TimeoutError:
        return _checked(night, best)
    problem.model.maximize(sum(w * holds for w, holds in zip(weights, problem.holds, strict=True)))
    for holds, variable, track in zip(problem.holds, problem.tracks, best.tracks, strict=True):
        problem.model.add_hint(holds, track is not None)
        if track is not None:
            problem.model.add_hint(variable, night.yard.names.index(track))
    status, solver = problem.search(deadline, _EFFORT)
    if status == "solved":
        found = [
            night.yard.names[solver.value(track)] if solver.boolean_value(holds) else None
            for track, holds in zip(problem.tracks, problem.holds, strict=True)
        ]
        best = max(Partial(found, problem.optimal), best, key=worth)
    return _checked(night, best)


def _checked(night: Night, partial: Partial) -> Partial:
    served = tuple(e for e, track in zip(night.events, partial.tracks, strict=True) if track)
    if not checked(replace(night, events=served), list(filter(None, partial.tracks))).solved:
        raise AssertionError("the checker refused a partial plan")
    return partial


def _finish_greedily(night: Night, start: Plan) -> list[str | None]:
    yard, rest = night.yard, night.after(start.tracks)
    standing = dict(zip(yard.names, rest.standing, strict=True))
    room = {
        n: c - yard.train_length(standing[n])
        for n, c in zip(yard.names, yard.capacities, strict=True)
    }
    tracks: list[str | None] = list(start.tracks)
    for event in rest.events:
        units, length = event.units, yard.train_length(event.units)
        if event.arriving:
            fitting = [name for name in yard.names if room[name] >= length]
            track = max(
                fitting,
                key=lambda n: (standing[n][:1] == units[-1:], not standing[n]),
                default=None,
            )
        else:
            track = next(
                (name for name in yard.names if standing[name][: len(units)] == units), None
            )
        if track:
            standing[track] = (
                units + standing[track] if event.arriving else standing[track][len(units) :]
            )
            room[track] += -length if event.arriving else length
        tracks.append(track)
    return tracks
