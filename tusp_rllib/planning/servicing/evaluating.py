"""A policy or the planner plays a set of nights on a yard with routes, each as it unfolds."""

import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import pairwise
from statistics import fmean
from typing import Any, NamedTuple

from tusp_rllib.batch import Score
from tusp_rllib.depot import baselines as depot_baselines
from tusp_rllib.depot.playing import opening_at, plans_of
from tusp_rllib.formats.servicing.terms import VERSION
from tusp_rllib.formats.tors.export import action_records
from tusp_rllib.networks.decoding import best_of
from tusp_rllib.networks.in_numpy import Scorer
from tusp_rllib.planning.evaluations import Asked, Played
from tusp_rllib.planning.servicing.proofs.reasons import why_impossible, why_no_plan
from tusp_rllib.planning.servicing.proposing import proposal
from tusp_rllib.planning.servicing.replanning.changes import changes_between
from tusp_rllib.planning.servicing.replanning.slipping import slipped
from tusp_rllib.planning.servicing.risk import risk_of
from tusp_rllib.planning.servicing.search import load_kernels, plan_night
from tusp_rllib.servicing.baselines import greedy_plans, random_plans, rule_plans
from tusp_rllib.servicing.checker.judge import checked_plan
from tusp_rllib.servicing.failures import failures_by_cause
from tusp_rllib.servicing.model import Action, Night, Plan
from tusp_rllib.servicing.news import Moment, as_it_happened, unfolded
from tusp_rllib.servicing.scores import score_plans

BUILT_IN = ("random", "greedy", "rule", "depot-rule", "planner", "search")
_SECONDS_PER_NIGHT = 10
_SECONDS_AS_REFERENCE = 1

Planner = Callable[[Moment], Sequence[Action]]


class _Lived(NamedTuple):
    """A night to its end."""

    plan: Plan
    changed: list[int]
    """Per piece of news, the steps that the answer to it changed."""
    seconds: list[float]
    """And how long that answer took."""


def play(nights: list[Night], policy: str | Scorer, asked: Asked) -> Played:
    """Score a trained policy, or one of those BUILT_IN."""
    expected = [replace(night, news=()) for night in nights]
    first: Sequence[Plan | None] = [None] * len(nights)
    if policy in ("planner", "search"):
        planner = _searching(asked.time_limit or _SECONDS_PER_NIGHT, alone=policy == "search")
    elif policy == "depot-rule":
        first = plans_of(depot_baselines.rule(), expected)
        planner = _keeping_to_it
    elif isinstance(policy, str):
        plans_by = {"random": random_plans, "greedy": greedy_plans}.get(policy)
        first = plans_by(expected, asked.seed) if plans_by else rule_plans(expected)
        planner = _keeping_to_it
    else:
        plays = policy.problem.plans  # type: ignore[attr-defined]
        first = best_of(
            asked.samples,
            policy,
            plays,
            expected,
            seed=asked.seed,
            shortfall=lambda plan: -len(plan.actions),
        )
        planner = _deciding_on(policy, asked) if policy.problem.name == "depot" else _keeping_to_it

    title = policy if isinstance(policy, str) else "policy"
    lived = [
        _live(night, plan, planner)
        for night, plan in asked.progress(list(zip(nights, first, strict=True)), title)
    ]
    happened = list(map(as_it_happened, nights))
    plans = [each.plan for each in lived]
    pairs = list(zip(happened, plans, strict=True))
    impossible = [not plan.solved and bool(why_impossible(night)) for night, plan in pairs]
    verdicts: dict[str, Any] = {"impossible": sum(impossible)}
    if policy in ("planner", "search"):
        verdicts["timed_out"] = sum(not plan.solved for plan in plans) - sum(impossible)
    verdicts["complete"] = sum(plan.complete for plan in plans)
    verdicts["failures"] = failures_by_cause(happened, plans, impossible)
    if chances := [risk_of(night, plan.actions).on_time for night, plan in pairs if plan.solved]:
        verdicts["chance_on_time"] = fmean(chances)
    if changed := [steps for each in lived for steps in each.changed]:
        verdicts["steps_changed_per_replan"] = fmean(changed)
        verdicts["seconds_per_replan"] = fmean(
            seconds for each in lived for seconds in each.seconds
        )
    records = (plan_record(night, plan) for night, plan in pairs)
    return Played(score=score_plans(happened, plans), records=records, verdicts=verdicts)


def references(nights: Sequence[Night], solved: Sequence[bool]) -> dict[str, Score]:
    """The planner, for a study. It stops at its first plan on time."""
    planner = _searching(_SECONDS_AS_REFERENCE, alone=False, polishes=False)
    plans = [_live(night, None, planner).plan for night in nights]
    return {"planner": score_plans(list(map(as_it_happened, nights)), plans)}


def plan_record(night: Night, plan: Plan) -> dict[str, Any]:
    """A plan's line in a file of them."""
    record: dict[str, Any] = {"version": VERSION, "solved": plan.solved}
    if plan.lateness:
        record["lateness"] = plan.lateness
    return record | {"actions": action_records(night, plan.actions, plan.complete)}


def _live(night: Night, first: Plan | None, planner: Planner) -> _Lived:
    if first and not night.news:
        return _Lived(first, [], [])
    answers: list[Sequence[Action]] = []
    seconds = []

    def answer(moment: Moment) -> Sequence[Action]:
        began = time.monotonic()
        answers.append(first.actions if first and not answers else planner(moment))
        seconds.append(time.monotonic() - began)
        return answers[-1]

    *_, last = unfolded(night, answer)
    changed = [len(changes_between(*pair)) for pair in pairwise(answers)]
    return _Lived(checked_plan(as_it_happened(night), last.old), changed, seconds[1:])


def _searching(seconds: float, *, alone: bool, polishes: bool = True) -> Planner:
    settings: dict[str, Any] = {"policy": None} if alone else {}
    load_kernels(**settings)

    def plan(moment: Moment) -> Sequence[Action]:
        if why_no_plan(moment.night):
            return moment.done
        if moment.old and checked_plan(moment.night, moment.old).solved:
            return moment.old
        return (
            plan_night(
                moment.night, seconds, moment.old, moment.now, polishes=polishes, **settings
            ).actions
            or moment.done
        )

    return plan


def _deciding_on(policy: Scorer, asked: Asked) -> Planner:
    return lambda moment: proposal(
        policy, opening_at(moment), samples=asked.samples, seed=asked.seed
    )


def _keeping_to_it(moment: Moment) -> Sequence[Action]:
    """For a policy that cannot start in the middle of a night."""
    assert moment.now is not None
    return slipped(moment.night, moment.old, moment.now)
