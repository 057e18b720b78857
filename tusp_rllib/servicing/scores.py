"""The metrics of a set of plans."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from statistics import fmean

from tusp_rllib.batch import Score
from tusp_rllib.entropy import entropy_metrics
from tusp_rllib.servicing.failures import failures_by_cause
from tusp_rllib.servicing.model import Night, Plan


def score_plans(nights: Sequence[Night], plans: Sequence[Plan]) -> Score:
    """The solve rate, also by number of units, and solved nights' moves and parking entropy.

    `details` counts the moves of solved and of failed nights by origin and destination.
    """
    solved_by_size = defaultdict(list)
    solved_moves = Counter[str]()
    failed_moves = Counter[str]()
    solved_units = 0
    for night, plan in zip(nights, plans, strict=True):
        solved_by_size[len(night.units)].append(plan.solved)
        if plan.solved:
            solved_moves.update(_moves_in_words(night, plan))
            solved_units += len(night.units)
        else:
            failed_moves.update(_moves_in_words(night, plan))

    solved = [plan.solved for plan in plans]
    metrics = {"solve_rate": fmean(solved)}
    for size in sorted(solved_by_size):
        metrics[f"solve_rate/{size}"] = fmean(solved_by_size[size])
    metrics |= entropy_metrics(
        stabling
        for night, plan in zip(nights, plans, strict=True)
        if plan.solved
        for stabling in _first_stablings(night, plan)
    )
    if solved_units:
        metrics["moves_per_unit"] = solved_moves.total() / solved_units
    failures = failures_by_cause(nights, plans, [False] * len(nights))
    details = {"solved_moves": solved_moves, "failed_moves": failed_moves, "failures": failures}
    return Score(metrics, solved, details)


def _first_stablings(night: Night, plan: Plan) -> Iterator[tuple[str, str]]:
    """Each arrival's composition, and the first parking track that it is driven to."""
    part = night.yard.part
    first: dict[str, str] = {}
    for action in plan.actions:
        if action.route and part[action.route[-1]].parking:
            first = dict.fromkeys(action.units, part[action.route[-1]].name) | first
    for train in night.arrivals:
        if track := first.get(train.units[0].id):
            yield train.composition, track


def _moves_in_words(night: Night, plan: Plan) -> Iterator[str]:
    part = night.yard.part
    for action in plan.actions:
        if action.route:
            yield f"{part[action.track].name} to {part[action.route[-1]].name}"
