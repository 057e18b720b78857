"""`tusp evaluate`."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from tusp_rllib.cli.options import Json, Seed, TimeLimit, YardOption
from tusp_rllib.console import text_table
from tusp_rllib.errors import InputError

if TYPE_CHECKING:
    from tusp_rllib.parking.model import Night, Plan

_NAMED = ("random", "greedy", "exact", "planner")


def evaluate(
    nights: Annotated[Path, typer.Argument(help="A set of nights, one per line.")],
    policy: Annotated[
        str, typer.Option(help=f"{', '.join(_NAMED)}, pretrained:NAME, or an exported policy.")
    ],
    yard: YardOption = "paper",
    plans: Annotated[Path | None, typer.Option(help="Write each night's plan here.")] = None,
    as_json: Json = False,
    seed: Seed = 0,
    time_limit: TimeLimit = 60,
) -> None:
    """Let a policy play a set of nights. A night counts only if the checker passes its plan."""
    from tusp_rllib.formats.files import refuse_overwriting, write_file
    from tusp_rllib.formats.night_sets import json_lines, plan_record, read_nights
    from tusp_rllib.formats.yards import read_yard
    from tusp_rllib.parking.scores import score_plans

    refuse_overwriting(plans, nights, yard, policy)
    given = read_nights(nights, read_yard(yard))
    made, verdicts = _play(policy, given, seed, time_limit)
    if plans:
        write_file(plans, json_lines(list(map(plan_record, given, made))))
    score = score_plans(given, made)
    figures = {
        "nights": len(given),
        "solved": sum(score.solved),
        **verdicts,
        "solve_rate": score.metrics["solve_rate"],
        "parking_entropy": score.metrics.get("parking_entropy"),
        "solve_rate_by_units": score.parts("solve_rate"),
        "entropy_by_composition": score.parts("parking_entropy"),
    }
    print(json.dumps(figures) if as_json else _readable(figures))


def _play(
    policy: str, nights: Sequence["Night"], seed: int, time_limit: float
) -> tuple[list["Plan"], dict[str, int]]:
    """The plans, and for a search how the unsolved nights ended."""
    from rich.console import Console
    from rich.progress import track

    from tusp_rllib.parking.baselines import greedy_plans, random_plans

    if policy == "random":
        return random_plans(nights, seed), {}
    if policy == "greedy":
        return greedy_plans(nights), {}
    if policy in ("exact", "planner"):
        from tusp_rllib.parking.exact import solve
        from tusp_rllib.planning.search import plan_night

        search = solve if policy == "exact" else plan_night
        stderr = Console(stderr=True)
        counted = track(
            nights, policy, console=stderr, transient=True, disable=not stderr.is_terminal
        )
        verdicts = [search(night, time_limit) for night in counted]
        statuses = [verdict.status for verdict in verdicts]
        ends = {"impossible": statuses.count("impossible"), "timed_out": statuses.count("timeout")}
        return [verdict.plan for verdict in verdicts], ends
    if not policy.startswith("pretrained:") and not Path(policy).exists():
        names = ", ".join(_NAMED)
        raise InputError(f"{policy}: no such policy; give {names}, pretrained:NAME or a file")
    from tusp_rllib.networks.policy import load_policy
    from tusp_rllib.parking.problem import Parking

    trained = load_policy(policy)
    if not isinstance(trained.problem, Parking):
        raise InputError(f"{policy}: is a policy for {trained.problem.name}, not for parking")
    return trained.problem.plans(trained, nights), {}


def _readable(figures: dict[str, Any]) -> str:
    lines = [
        f"Solved {figures['solved']:,} of {figures['nights']:,} nights: {figures['solve_rate']:.2%}"
    ]
    if "impossible" in figures:
        lines.append(f"Proved impossible: {figures['impossible']:,}")
        lines.append(f"Not decided in the time limit: {figures['timed_out']:,}")
    rates = [[size, f"{rate:.2%}"] for size, rate in figures["solve_rate_by_units"].items()]
    lines += ["", text_table([["units", "solved"], *rates])]
    if entropies := figures["entropy_by_composition"]:
        rows = [[name, f"{value:.2f}"] for name, value in entropies.items()]
        mean = ["mean", f"{figures['parking_entropy']:.2f}"]
        lines += ["", text_table([["composition", "parking entropy"], *rows, mean])]
    return "\n".join(lines)
