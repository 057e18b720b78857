"""`python -m experiments.imitate`: let a servicing policy learn from what the search finds."""

from pathlib import Path
from typing import Annotated

import typer

from tusp_rllib import console

app = console.new_app()
_Count = Annotated[int, typer.Option(min=1)]


@app.command()
def imitate(
    policy: Annotated[str, typer.Argument(help="pretrained:NAME, or an exported policy.")],
    out: Annotated[Path, typer.Option(help="The policy file to write.")],
    nights: _Count = 1000,
    seconds: Annotated[float, typer.Option(min=0.01, help="For searching, per lost night.")] = 1,
    epochs: _Count = 4,
    validation_nights: _Count = 600,
    seed: Annotated[int, typer.Option(min=0)] = 0,
) -> None:
    """The policy plays training nights, and is taught the search's plans for those it loses."""
    from experiments.imitation.teaching import taught
    from tusp_rllib.formats.files import refuse_overwriting, write_file
    from tusp_rllib.networks.policy import load_policy

    refuse_overwriting(out, policy)
    better = taught(
        load_policy(policy),
        nights=nights,
        seconds=seconds,
        epochs=epochs,
        validation_nights=validation_nights,
        seed=seed,
    )
    write_file(out, better.to_bytes())


if __name__ == "__main__":
    console.run(app, "python -m experiments.imitate")
