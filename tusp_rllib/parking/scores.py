"""The paper's two measures: nights solved, and the entropy of where trains are parked."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from statistics import fmean

from tusp_rllib.batch import Score
from tusp_rllib.parking.model import Night, Plan


def entropy(counts: Iterable[int]) -> float:
    """In nats: 0 for a fixed track, 2.20 for nine equally likely ones."""
    seen = [count for count in counts if count]
    return sum(count / sum(seen) * math.log(sum(seen) / count) for count in seen)


def entropy_by_composition(parkings: Iterable[tuple[str, str]]) -> dict[str, float]:
    """The paper's Table III, from pairs of composition and track."""
    tracks: dict[str, Counter[str]] = defaultdict(Counter)
    for composition, track in parkings:
        tracks[composition][track] += 1
    return {name: entropy(tracks[name].values()) for name in sorted(tracks)}


def solve_rates(nights: Sequence[Night], solved: Sequence[bool]) -> dict[str, float]:
    """Overall, and per number of units: the paper's Table II."""
    by_size = defaultdict(list)
    for night, success in zip(nights, solved, strict=True):
        by_size[len(night.units)].append(success)
    rates = {f"solve_rate/{size}": fmean(by_size[size]) for size in sorted(by_size)}
    return {"solve_rate": fmean(solved), **rates}


def score_plans(nights: Sequence[Night], plans: Sequence[Plan]) -> Score:
    """Entropy counts solved nights only, and is left out if there are none."""
    parkings = [
        (event.composition, position, track)
        for night, plan in zip(nights, plans, strict=True)
        if plan.solved
        for position, (event, track) in enumerate(
            step for step in zip(night.events, plan.tracks, strict=True) if step[0].arriving
        )
    ]
    solved = [plan.solved for plan in plans]
    metrics = solve_rates(nights, solved)
    if entropies := entropy_by_composition((name, track) for name, _, track in parkings):
        metrics["parking_entropy"] = fmean(entropies.values())
        metrics |= {f"parking_entropy/{name}": value for name, value in entropies.items()}
    details = {
        "parkings": [[*place, count] for place, count in sorted(Counter(parkings).items())],
        "actions": dict(Counter(track for plan in plans for track in plan.tracks)),
    }
    return Score(metrics, solved, details)
