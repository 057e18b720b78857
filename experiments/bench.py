"""`python -m experiments.bench`: speed, measured side by side with the peers."""

import json
import os
from importlib import import_module
from typing import Annotated, Any

import typer

from experiments.studies.ranges import leaves
from tusp_rllib import console
from tusp_rllib.errors import InputError
from tusp_rllib.settings import unknown

app = console.new_app()
_USUAL = ("simulator", "servicing", "depot", "rescheduling", "stock", "race", "planner")
_PARTS = (*_USUAL, "scaling")
_TUNED = ("stock", "race")


@app.command()
def bench(
    only: Annotated[
        list[str] | None,
        typer.Option(metavar="PART", help=f"{', '.join(_PARTS)}. Default: all but scaling."),
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False,
    tune: Annotated[
        bool, typer.Option("--tune", help="First search our settings and the peers' anew.")
    ] = False,
) -> None:
    """Measure simulators, training against stock RLlib and SB3, the planner, or whole sweeps."""
    parts = only or _USUAL
    if strange := [part for part in parts if part not in _PARTS]:
        raise InputError(f"--only: {unknown('part', strange[0], _PARTS)}")
    os.environ["OMP_NUM_THREADS"] = "1"  # Before torch loads. Everything is compared on one core.
    metrics: dict[str, Any] = {}
    for part in parts:
        module = import_module(f"experiments.benchmarks.{part}")
        if tune and part in _TUNED:
            module.tune()
        console.say(f"Measuring: {part}")
        metrics |= module.measure()
    rows = [[name, _shown(value)] for name, value in leaves(metrics)]
    print(json.dumps(metrics) if as_json else console.text_table([["metric", "value"], *rows]))


def _shown(value: Any) -> str:
    if isinstance(value, list):
        return "; ".join(map(_shown, value))
    if isinstance(value, dict):
        return ", ".join(f"{name} {_shown(each)}" for name, each in value.items())
    if isinstance(value, float):
        return f"{value:,.0f}" if value >= 1000 else f"{value:.3g}"
    return str(value)


if __name__ == "__main__":
    console.run(app, "python -m experiments.bench")
