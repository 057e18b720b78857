"""`python -m experiments.ceiling`: how far a parking policy is from what its lookahead allows."""

from pathlib import Path
from typing import Annotated

import typer

from tusp_rllib import console

app = console.new_app()


@app.command()
def ceiling(
    nights: Annotated[Path, typer.Argument(help="A night set.")],
    policy: Annotated[
        str, typer.Option(help="pretrained:NAME, or an exported policy.")
    ] = "pretrained:general",
    seed: Annotated[int, typer.Option(min=0)] = 0,
) -> None:
    """Play the nights with the policy, with search on sampled futures, and with more knowledge."""
    from experiments.ceilings.ladder import ladder

    solved = ladder(nights, policy, seed)
    feasible = solved["full knowledge"]
    rows = [
        [player, f"{count:,}", f"{count / max(feasible, 1):.1%}"]
        for player, count in solved.items()
    ]
    print(console.text_table([["player", "solved", "of the feasible"], *rows]))


if __name__ == "__main__":
    console.run(app, "python -m experiments.ceiling")
