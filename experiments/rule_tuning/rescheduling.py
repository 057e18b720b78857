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
    episodes = crowded.episodes(maps, random_stream("train", seed))
    problem = baseline("rule").problem
    of_rule = asdict(Rule())
    of_problem = {name: getattr(problem, name) for name in _GRID if name not in of_rule}
    best = of_rule | of_problem

    @cache
    def arrived(**settings: float) -> float:
        rule = Rule(**{name: settings[name] for name in of_rule})
        changed = problem.model_copy(update={name: settings[name] for name in of_problem})
        return changed.score(rule, episodes).metrics["arrived"]

    for name, values in _GRID.items():
        shares = {value: arrived(**best | {name: value}) for value in values}
        best[name] = max(shares, key=shares.__getitem__)
        results = (f"{value} gives {share:.1%}" for value, share in shares.items())
        console.say(f"{name}: {', '.join(results)}")
    return best
