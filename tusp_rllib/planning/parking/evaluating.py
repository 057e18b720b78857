"""A policy plays a set of nights on dead-end tracks."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from tusp_rllib.batch import Score
from tusp_rllib.formats.parking.night_sets import plan_record
from tusp_rllib.networks.decoding import best_of
from tusp_rllib.networks.in_numpy import Scorer
from tusp_rllib.parking.baselines import greedy_plans, random_plans
from tusp_rllib.parking.model import Night, Plan, Verdict
from tusp_rllib.parking.scores import score_plans, solve_rates
from tusp_rllib.parking.shortages import shortage
from tusp_rllib.planning.evaluations import Asked, Played, Progress

BUILT_IN = ("random", "greedy", "exact", "planner")
_SECONDS_PER_NIGHT = 60
_EXACT_SAMPLE = 200
"""The exact solver's entropy comes from this many nights; solving all would take minutes."""
_EXACT_SECONDS = 10


def play(nights: list[Night], policy: str | Scorer, asked: Asked) -> Played:
    """Score a trained policy, or one of those BUILT_IN."""
    verdicts: dict[str, Any] = {}
    if not isinstance(policy, str):
        plays = policy.problem.plans  # type: ignore[attr-defined]
        plans = best_of(
            asked.samples,
            policy,
            plays,
            nights,
            seed=asked.seed,
            shortfall=lambda plan: -len(plan.tracks),
        )
    elif policy == "random":
        plans = random_plans(nights, asked.seed)
    elif policy == "greedy":
        plans = greedy_plans(nights)
    else:
        searches = _search(nights, policy, asked.time_limit or _SECONDS_PER_NIGHT, asked.progress)
        plans = [search.plan for search in searches]
        statuses = [search.status for search in searches]
        verdicts["impossible"] = statuses.count("impossible")
        verdicts["timed_out"] = statuses.count("timeout")
    if nights[0].yard.relocate:
        verdicts["relocations"] = sum(len(plan.relocations) for plan in plans if plan.solved)
        verdicts["nights_relocating"] = sum(bool(plan.relocations) for plan in plans if plan.solved)
    verdicts["failures"] = dict(
        Counter(
            _cause(*pair) for pair in zip(nights, plans, strict=True) if not pair[1].solved
        ).most_common()
    )
    records = map(plan_record, nights, plans)
    return Played(score=score_plans(nights, plans), records=records, verdicts=verdicts)


def references(nights: Sequence[Night], solved: Sequence[bool]) -> dict[str, Score]:
    """The ceiling, for a study. `solved` marks the nights that are known to have a plan."""
    from tusp_rllib.planning.parking.solvers.exact import solve

    sample = range(0, len(nights), math.ceil(len(nights) / _EXACT_SAMPLE))
    unsolved = (row for row, is_solved in enumerate(solved) if not is_solved)
    verdicts = {row: solve(nights[row], _EXACT_SECONDS) for row in {*sample, *unsolved}}
    exact = score_plans([nights[row] for row in sample], [verdicts[row].plan for row in sample])
    # A night that ran out of time may have a plan, so it stays under the ceiling.
    possible = [
        row not in verdicts or verdicts[row].status != "impossible" for row in range(len(nights))
    ]
    return {
        "exact": replace(
            exact, metrics=exact.metrics | solve_rates(nights, possible), solved=possible
        )
    }


def _cause(night: Night, plan: Plan) -> str:
    if shortage(night):
        return "no plan is on time"
    is_arrival = night.events[min(len(plan.tracks), len(night.events) - 1)].arriving
    return "an arrival finds no track" if is_arrival else "a departure is shut in"


def _search(nights: list[Night], name: str, time_limit: float, progress: Progress) -> list[Verdict]:
    from tusp_rllib.planning.parking.search import plan_night
    from tusp_rllib.planning.parking.solvers.exact import solve

    search = solve if name == "exact" else plan_night
    return [search(night, time_limit) for night in progress(nights, name)]
