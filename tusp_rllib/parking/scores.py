"""The paper's two measures: nights solved, and the entropy of where trains are parked."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from itertools import chain
from statistics import fmean
from typing import NamedTuple

from tusp_rllib.batch import Score
from tusp_rllib.entropy import entropy_metrics
from tusp_rllib.parking.model import Night, Plan


class Parked(NamedTuple):
    """Where one arriving train went."""

    composition: str
    arrival: int
    """How many trains arrived before it that night."""
    track: str


def solve_rates(nights: Sequence[Night], solved: Sequence[bool]) -> dict[str, float]:
    """Overall, and per number of units: the paper's Table II."""
    by_size = defaultdict(list)
    for night, success in zip(nights, solved, strict=True):
        by_size[len(night.units)].append(success)
    rates = {f"solve_rate/{size}": fmean(by_size[size]) for size in sorted(by_size)}
    return {"solve_rate": fmean(solved), **rates}


def score_plans(nights: Sequence[Night], plans: Sequence[Plan]) -> Score:
    """Entropy and relocations count solved nights only, and are left out if there are none."""
    parkings: list[Parked] = []
    for night, plan in zip(nights, plans, strict=True):
        if plan.solved:
            parkings += _parkings(night, plan)
    solved = [plan.solved for plan in plans]
    metrics = solve_rates(nights, solved)
    if any(solved) and any(night.yard.relocate for night in nights):
        metrics["relocations_per_night"] = fmean(
            len(plan.relocations) for plan in plans if plan.solved
        )
    metrics |= entropy_metrics((parked.composition, parked.track) for parked in parkings)
    details = {
        "parkings": [[*parked, count] for parked, count in sorted(Counter(parkings).items())],
        "actions": dict(Counter(chain.from_iterable(map(_tracks_used, nights, plans)))),
    }
    return Score(metrics=metrics, solved=solved, details=details)


def parkings_of(score: Score) -> dict[Parked, int]:
    """How often each happened on the solved nights, read back from a score's JSON."""
    return {
        Parked(composition=composition, arrival=arrival, track=track): count
        for composition, arrival, track, count in score.details["parkings"]
    }


def _tracks_used(night: Night, plan: Plan) -> Iterable[str]:
    if not night.yard.combine:
        return plan.tracks
    steps = zip(night.events, plan.tracks, strict=False)
    sources = (night.yard.sources(track, len(event.units)) for event, track in steps)
    return chain.from_iterable(map(dict.fromkeys, sources))


def _parkings(night: Night, plan: Plan) -> list[Parked]:
    events = night.unnamed().events if night.yard.named_units else night.events
    steps = zip(events, plan.tracks, strict=True)
    arrivals = [(event, track) for event, track in steps if event.arriving]
    return [
        Parked(composition=event.composition, arrival=arrival, track=track)
        for arrival, (event, track) in enumerate(arrivals)
    ]
