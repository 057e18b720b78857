"""The figures of a set of plans."""

from collections import Counter
from collections.abc import Sequence
from statistics import fmean

from tusp_rllib.batch import Score
from tusp_rllib.servicing.model import Night, Plan


def score_plans(nights: Sequence[Night], plans: Sequence[Plan]) -> Score:
    """`details` counts the moves of solved and of failed nights by origin and destination."""
    solved, sizes = [plan.solved for plan in plans], [len(night.units) for night in nights]
    metrics = {"solve_rate": fmean(solved)}
    for size in sorted(set(sizes)):
        own = (ok for ok, units in zip(solved, sizes, strict=True) if units == size)
        metrics[f"solve_rate/{size}"] = fmean(own)
    moves = {True: Counter[str](), False: Counter[str]()}
    for night, plan in zip(nights, plans, strict=True):
        part = night.yard.part
        routes = ((it.track, it.route[-1]) for it in plan.actions if it.route)
        moves[plan.solved].update(f"{part[a].name} to {part[b].name}" for a, b in routes)
    if units := sum(size for ok, size in zip(solved, sizes, strict=True) if ok):
        metrics["moves_per_unit"] = moves[True].total() / units
    return Score(metrics, solved, {"solved_moves": moves[True], "failed_moves": moves[False]})
