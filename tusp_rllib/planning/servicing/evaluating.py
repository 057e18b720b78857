"""A policy plays a set of nights on a yard with routes."""

from typing import TYPE_CHECKING, Any

from tusp_rllib.formats.servicing.terms import VERSION
from tusp_rllib.formats.tors.export import action_records
from tusp_rllib.planning.evaluations import Played, Progress
from tusp_rllib.servicing.baselines import greedy_plans, random_plans, rule_plans
from tusp_rllib.servicing.model import Night, Plan
from tusp_rllib.servicing.scores import score_plans

if TYPE_CHECKING:
    from tusp_rllib.networks.policy import Policy

BUILT_IN = ("random", "greedy", "rule", "planner")
_SECONDS_PER_NIGHT = 10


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
        plans = greedy_plans(nights, seed)
    elif policy == "rule":
        plans = rule_plans(nights)
    else:
        seconds = time_limit or _SECONDS_PER_NIGHT
        found = [_search(night, seconds) for night in progress(nights, policy)]
        plans = [plan for plan, _ in found]
        verdicts["impossible"] = sum(is_impossible for _, is_impossible in found)
        verdicts["timed_out"] = sum(not plan.solved for plan in plans) - verdicts["impossible"]
    verdicts["complete"] = sum(plan.complete for plan in plans)
    records = (plan_record(night, plan) for night, plan in zip(nights, plans, strict=True))
    return Played(score=score_plans(nights, plans), records=records, verdicts=verdicts)


def plan_record(night: Night, plan: Plan) -> dict[str, Any]:
    """A plan's line in a file of them."""
    record: dict[str, Any] = {"version": VERSION, "solved": plan.solved}
    if plan.lateness:
        record["lateness"] = plan.lateness
    return record | {"actions": action_records(night, plan.actions, plan.complete)}


def _search(night: Night, time_limit: float) -> tuple[Plan, bool]:
    """The planner's plan, and whether it is proved that none is on time."""
    from tusp_rllib.planning.servicing.proofs.reasons import why_impossible, why_no_plan
    from tusp_rllib.planning.servicing.search import plan_night

    if why_no_plan(night):
        return Plan(solved=False, actions=()), True
    plan = plan_night(night, time_limit)
    return plan, not plan.solved and bool(why_impossible(night))
