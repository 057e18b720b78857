"""Tunes rescheduling's rule on training maps, one setting at a time."""

from dataclasses import asdict
from functools import cache

from tusp_rllib import console
from tusp_rllib.batch import random_stream
from tusp_rllib.rescheduling.baselines import Rule
from tusp_rllib.rescheduling.problem import Rescheduling, baseline

_GRID = {
    "longest_detour": (1, 5, 20, 60),
    "not_clear": (0, 20, 60),
    "most_on_map": (10, 15, 25, 200),
    "patience": (1, 2, 4),
    "pause": (1, 2, 4),
    "entry_pause": (1, 4, 8),
}


def tune_settings(maps: int, seed: int) -> dict[str, float]:
    """The best settings for the rule, starting from its present ones."""
    crowded = Rescheduling(maps=("medium", "big"), settings=("B",), trains=(20, 50))
    episodes, (problem, _) = crowded.episodes(maps, random_stream("train", seed)), baseline("rule")
    own = asdict(Rule())
    best = own | {name: getattr(problem, name) for name in _GRID if name not in own}

    @cache
    def arrived(**figures: float) -> float:
        rule = Rule(**{name: figures.pop(name) for name in own})
        return problem.model_copy(update=figures).score(rule, episodes).metrics["arrived"]

    for name, values in _GRID.items():
        shares = {value: arrived(**best | {name: value}) for value in values}
        best[name] = max(shares, key=shares.__getitem__)
        console.say(f"{name}: " + ", ".join(f"{it} gives {shares[it]:.1%}" for it in shares))
    return best
