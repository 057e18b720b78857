"""For `tusp evaluate`: a named policy plays a set of parking nights or of servicing nights."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from rich.console import Console
from rich.progress import track

from tusp_rllib.batch import Score
from tusp_rllib.errors import InputError
from tusp_rllib.formats.parking.night_sets import nights_of, plan_record, read_records
from tusp_rllib.formats.tors.plans import action_records
from tusp_rllib.formats.tors.scenarios import is_scenario, scenarios_of
from tusp_rllib.formats.yards import read_route_yard, read_yard
from tusp_rllib.parking import model as parking
from tusp_rllib.servicing import model as servicing

Night = TypeVar("Night")


class Played(NamedTuple):
    score: Score
    records: Iterable[dict[str, Any]]
    verdicts: dict[str, int]
    """For a search: how the unsolved nights ended."""


def play_set(path: Path, yard: str, policy: str, seed: int, time_limit: float | None) -> Played:
    records = read_records(path)
    if is_scenario(records[0][1]):
        scenarios = scenarios_of(records, path, read_route_yard(yard))
        return _servicing(scenarios, policy, seed, time_limit or 10)
    if not isinstance(layout := read_yard(yard), parking.Yard):
        raise InputError(f"{path}: {yard} has routes, so its nights are TORS scenarios")
    return _parking(nights_of(records, path, layout), policy, seed, time_limit or 60)


def _counted(nights: Sequence[Night], title: str) -> Iterable[Night]:
    stderr = Console(stderr=True)
    return track(nights, title, console=stderr, transient=True, disable=not stderr.is_terminal)


def _trained(problem: str, policy: str, others: Sequence[str], nights: Sequence[Any]) -> Any:
    from tusp_rllib.networks.policy import load_policy_for

    trained = load_policy_for(problem, policy, others)
    return trained.problem.plans(trained, nights)  # type: ignore[attr-defined]


def _parking(nights: list[parking.Night], policy: str, seed: int, time_limit: float) -> Played:
    from tusp_rllib.parking.baselines import greedy_plans, random_plans
    from tusp_rllib.parking.scores import score_plans

    ends = {}
    if policy in ("random", "greedy"):
        plans = random_plans(nights, seed) if policy == "random" else greedy_plans(nights)
    elif policy in ("exact", "planner"):
        from tusp_rllib.parking.exact import solve
        from tusp_rllib.planning.parking.search import plan_night

        search = solve if policy == "exact" else plan_night
        verdicts = [search(night, time_limit) for night in _counted(nights, policy)]
        statuses, plans = [it.status for it in verdicts], [it.plan for it in verdicts]
        ends = {"impossible": statuses.count("impossible"), "timed_out": statuses.count("timeout")}
    else:
        plans = _trained("parking", policy, ("random", "greedy", "exact", "planner"), nights)
    return Played(score_plans(nights, plans), map(plan_record, nights, plans), ends)


def _servicing(nights: list[servicing.Night], policy: str, seed: int, time_limit: float) -> Played:
    from tusp_rllib.servicing.baselines import greedy_plans, random_plans, rule_plans
    from tusp_rllib.servicing.scores import score_plans

    ends = {}
    if policy in ("random", "greedy"):
        plans = (random_plans if policy == "random" else greedy_plans)(nights, seed)
    elif policy == "rule":
        plans = rule_plans(nights)
    elif policy == "planner":
        from tusp_rllib.planning.servicing.reasons import why_impossible
        from tusp_rllib.planning.servicing.search import plan_night

        found = [
            None if why_impossible(night) else plan_night(night, time_limit)
            for night in _counted(nights, policy)
        ]
        late = sum(plan is not None and not plan.solved for plan in found)
        plans = [plan or servicing.Plan(False, ()) for plan in found]
        ends = {"impossible": found.count(None), "timed_out": late}
    else:
        plans = _trained("servicing", policy, ("random", "greedy", "rule", "planner"), nights)
    records = (
        {"solved": plan.solved, "actions": action_records(night, plan.actions, plan.solved)}
        for night, plan in zip(nights, plans, strict=True)
    )
    return Played(score_plans(nights, plans), records, ends)
