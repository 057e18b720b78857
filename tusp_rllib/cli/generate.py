"""`tusp generate`."""

from pathlib import Path
from typing import Annotated

import typer

from tusp_rllib.cli.options import Seed
from tusp_rllib.console import say


def generate(
    out: Annotated[Path, typer.Option(help="The file to write, one night per line.")],
    kind: Annotated[str, typer.Option(help="paper, crowded, yards or interleaved.")] = "paper",
    count: Annotated[int, typer.Option(min=1, max=200_000)] = 1000,
    seed: Seed = 0,
) -> None:
    """Write a set of nights. No training, validation or test set is drawn from the same seeds."""
    from tusp_rllib.formats.files import write_file
    from tusp_rllib.formats.night_sets import json_lines, night_record
    from tusp_rllib.parking.problem import generate_nights

    nights = generate_nights(kind, count, seed)
    write_file(out, json_lines([night_record(night) for night in nights]))
    say(f"Wrote {count:,} nights to {out}")
