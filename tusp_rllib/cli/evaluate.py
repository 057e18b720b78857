"""`tusp evaluate`."""

import json
from pathlib import Path
from typing import Annotated, Any

import typer

from tusp_rllib.cli.options import Json, Seed, YardOption, positive
from tusp_rllib.console import text_table


def evaluate(
    nights: Annotated[Path, typer.Argument(help="A set of nights, one per line.")],
    policy: Annotated[
        str,
        typer.Option(
            help="random, greedy, exact (parking), rule (servicing), planner, pretrained:NAME, or"
            " an exported policy."
        ),
    ],
    yard: YardOption = "paper",
    plans: Annotated[Path | None, typer.Option(help="Write each night's plan here.")] = None,
    as_json: Json = False,
    seed: Seed = 0,
    time_limit: Annotated[
        float | None,
        typer.Option(
            metavar="SECONDS",
            callback=positive,
            help="For searching, per night. Default: 60 for parking, 10 for servicing.",
        ),
    ] = None,
) -> None:
    """Let a policy play a set of nights. A night counts only if the checker passes its plan."""
    from tusp_rllib.cli.playing import play_set
    from tusp_rllib.formats.files import refuse_overwriting, write_file
    from tusp_rllib.formats.parking.night_sets import json_lines

    refuse_overwriting(plans, nights, yard, policy)
    score, records, verdicts = play_set(nights, yard, policy, seed, time_limit)
    if plans:
        write_file(plans, json_lines(list(records)))
    figures = {
        "nights": len(score.solved),
        "solved": sum(score.solved),
        **verdicts,
        "solve_rate": score.metrics["solve_rate"],
        "parking_entropy": score.metrics.get("parking_entropy"),
        "solve_rate_by_units": score.parts("solve_rate"),
        "entropy_by_composition": score.parts("parking_entropy"),
    } | {key: score.metrics[key] for key in score.metrics.keys() & {"moves_per_unit"}}
    print(json.dumps(figures) if as_json else _readable(figures))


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
