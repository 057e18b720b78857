"""`python -m experiments.tune_servicing_rule`: tune the baseline `rule` of servicing."""

import json
from typing import Annotated

import typer

from experiments.rule_tuning.servicing import tune_depot_points, tune_points
from tusp_rllib import console

app = console.new_app()


@app.command()
def tune(
    rounds: Annotated[int, typer.Option(min=1)] = 40,
    seed: int = 0,
    depot: Annotated[bool, typer.Option("--depot", help="The rule of that problem.")] = False,
) -> None:
    """Print better points for the rule, starting from its present ones."""
    print(json.dumps((tune_depot_points if depot else tune_points)(rounds, seed)))


if __name__ == "__main__":
    console.run(app, "python -m experiments.tune_servicing_rule")
