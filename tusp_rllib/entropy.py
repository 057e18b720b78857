"""How predictably trains are parked."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable
from statistics import fmean


def entropy(counts: Iterable[int]) -> float:
    """In nats: 0 for a fixed track, 2.20 for nine equally likely ones."""
    seen = [count for count in counts if count]
    total = sum(seen)
    return sum(count / total * math.log(total / count) for count in seen)


def entropy_by_composition(parkings: Iterable[tuple[str, str]]) -> dict[str, float]:
    """The paper's Table III, from pairs of composition and track."""
    tracks: dict[str, Counter[str]] = defaultdict(Counter)
    for composition, track in parkings:
        tracks[composition][track] += 1
    return {name: entropy(tracks[name].values()) for name in sorted(tracks)}


def entropy_metrics(parkings: Iterable[tuple[str, str]]) -> dict[str, float]:
    """`parking_entropy`, with its breakdown. Nothing, if nothing was parked."""
    entropies = entropy_by_composition(parkings)
    parts = {f"parking_entropy/{name}": value for name, value in entropies.items()}
    return {"parking_entropy": fmean(entropies.values()), **parts} if entropies else {}
