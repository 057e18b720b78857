"""`python -m experiments.tune_rescheduling_rule`: tune the baseline `rule` of rescheduling."""

import json
from typing import Annotated

import typer

from experiments.rule_tuning.rescheduling import tune_settings
from tusp_rllib import console

app = console.new_app()


@app.command()
def tune(maps: Annotated[int, typer.Option(min=1)] = 64, seed: int = 0) -> None:
    """Print the best settings for the rule, starting from its present ones."""
    print(json.dumps(tune_settings(maps, seed)))


if __name__ == "__main__":
    console.run(app, "python -m experiments.tune_rescheduling_rule")
