"""`tusp evaluate`."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from tusp_rllib.cli.options import Combine, Json, Relocate, Seed, YardOption, positive
from tusp_rllib.console import text_table, with_progress
from tusp_rllib.errors import InputError

if TYPE_CHECKING:
    from tusp_rllib.planning.evaluations import Played


def evaluate(
    nights: Annotated[
        Path, typer.Argument(help="A set of nights, one per line, or benchmark:NAME.")
    ],
    policy: Annotated[
        str,
        typer.Option(
            help="random, greedy, planner, pretrained:NAME or an exported policy; exact on dead-end"
            " tracks; rule, depot-rule or search with routes."
        ),
    ],
    yard: YardOption = "paper",
    plans: Annotated[Path | None, typer.Option(help="Write each night's plan here.")] = None,
    night: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Play only the set's N-th night.")
    ] = None,
    page: Annotated[
        Path | None,
        typer.Option(metavar="FILE.html", help="With --night: the policy's scores at each choice."),
    ] = None,
    relocate: Relocate = None,
    combine: Combine = None,
    as_json: Json = False,
    seed: Seed = 0,
    samples: Annotated[
        int, typer.Option(min=1, max=10_000, help="Play a night up to so often, and keep the best.")
    ] = 1,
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
    from tusp_rllib.formats.files import refuse_other_content, refuse_overwriting, write_file
    from tusp_rllib.formats.night_sets import is_json_lines, json_lines
    from tusp_rllib.planning.door import play_set
    from tusp_rllib.planning.evaluations import Asked
    from tusp_rllib.views.pages import render

    if page and not night:
        raise InputError("--page needs --night: the one to show")
    refuse_other_content(page, _is_story, "a page of choices")
    refuse_overwriting(plans, nights, yard, policy)
    refuse_other_content(plans, is_json_lines, "a set of plans")
    played = play_set(
        nights,
        yard,
        policy,
        Asked(seed, samples, time_limit, with_progress),
        relocate=relocate,
        combine=combine,
        night=night,
    )
    if page:
        if not played.story:
            raise InputError("--page: only a trained policy has scores to show")
        title = f"night {night} of {nights}"
        write_file(
            page, render("tusp_rllib.views", "story.html", title=title, story=played.story())
        )
    if plans:
        write_file(plans, json_lines(played.records))
    results = _results(played)
    print(json.dumps(results) if as_json else _readable(results))


def _is_story(path: Path) -> bool:
    from tusp_rllib.formats.files import read_bytes

    return b"<title>How a policy played" in read_bytes(path, 50)


def _results(played: "Played") -> dict[str, Any]:
    """What --json prints."""
    score = played.score
    results = {
        "nights": len(score.solved),
        "solved": sum(score.solved),
        **played.verdicts,
        "solve_rate": score.metrics["solve_rate"],
        "parking_entropy": score.metrics.get("parking_entropy"),
        "solve_rate_by_units": score.parts("solve_rate"),
        "entropy_by_composition": score.parts("parking_entropy"),
    }
    if "relocations" in results:
        results["relocations_per_night"] = score.metrics.get("relocations_per_night")
    if "moves_per_unit" in score.metrics:
        results["moves_per_unit"] = score.metrics["moves_per_unit"]
    return results


def _readable(results: dict[str, Any]) -> str:
    lines = [
        f"Solved {results['solved']:,} of {results['nights']:,} nights: {results['solve_rate']:.2%}"
    ]
    if "impossible" in results:
        lines.append(f"Proved impossible: {results['impossible']:,}")
    if "timed_out" in results:
        lines.append(f"Not decided in the time limit: {results['timed_out']:,}")
    if results.get("relocations_per_night") is not None:
        lines.append(
            f"Relocations: {results['relocations']:,} on {results['nights_relocating']:,} nights,"
            f" {results['relocations_per_night']:.3f} per solved night"
        )
    if "complete" in results:
        lines.append(f"With a whole plan, on time or late: {results['complete']:,}")
    if "chance_on_time" in results:
        lines.append(f"Chance that a solved night's plan holds: {results['chance_on_time']:.1%}")
    if "seconds_per_replan" in results:
        lines.append(
            f"Per piece of news: {results['steps_changed_per_replan']:.1f} steps changed, in"
            f" {results['seconds_per_replan']:.2f} s"
        )
    if failures := results["failures"]:
        causes = [[cause, f"{nights:,}"] for cause, nights in failures.items()]
        lines += ["", text_table([["why nights were lost", "nights"], *causes])]
    rates = [[size, f"{rate:.2%}"] for size, rate in results["solve_rate_by_units"].items()]
    lines += ["", text_table([["units", "solved"], *rates])]
    if entropies := results["entropy_by_composition"]:
        rows = [[name, f"{value:.2f}"] for name, value in entropies.items()]
        mean = ["mean", f"{results['parking_entropy']:.2f}"]
        lines += ["", text_table([["composition", "parking entropy"], *rows, mean])]
    return "\n".join(lines)
