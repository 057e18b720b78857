"""A policy plays a set of nights on dead-end tracks."""

from typing import TYPE_CHECKING

from tusp_rllib.formats.parking.night_sets import plan_record
from tusp_rllib.parking.baselines import greedy_plans, random_plans
from tusp_rllib.parking.model import Night, Verdict
from tusp_rllib.parking.scores import score_plans
from tusp_rllib.planning.evaluations import Played, Progress

if TYPE_CHECKING:
    from tusp_rllib.networks.policy import Policy

BUILT_IN = ("random", "greedy", "exact", "planner")
_SECONDS_PER_NIGHT = 60


def play(
    nights: list[Night],
    policy: "str | Policy",
    *,
    seed: int,
    time_limit: float | None,
    progress: Progress,
) -> Played:
    """Score a trained policy, or one of those BUILT_IN."""
    verdicts = {}
    if not isinstance(policy, str):
        plans = policy.problem.plans(policy, nights)  # type: ignore[attr-defined]
    elif policy == "random":
        plans = random_plans(nights, seed)
    elif policy == "greedy":
        plans = greedy_plans(nights)
    else:
        searches = _search(nights, policy, time_limit or _SECONDS_PER_NIGHT, progress)
        plans = [search.plan for search in searches]
        statuses = [search.status for search in searches]
        verdicts["impossible"] = statuses.count("impossible")
        verdicts["timed_out"] = statuses.count("timeout")
    if nights[0].yard.relocate:
        verdicts["relocations"] = sum(len(plan.relocations) for plan in plans if plan.solved)
        verdicts["nights_relocating"] = sum(bool(plan.relocations) for plan in plans if plan.solved)
    records = map(plan_record, nights, plans)
    return Played(score=score_plans(nights, plans), records=records, verdicts=verdicts)


def _search(nights: list[Night], name: str, time_limit: float, progress: Progress) -> list[Verdict]:
    from tusp_rllib.planning.parking.search import plan_night
    from tusp_rllib.planning.parking.solvers.exact import solve

    search = solve if name == "exact" else plan_night
    return [search(night, time_limit) for night in progress(nights, name)]
