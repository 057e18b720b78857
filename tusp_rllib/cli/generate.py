"""`tusp generate`."""

from pathlib import Path
from typing import Annotated, get_args

import typer

from tusp_rllib.cli.options import Seed
from tusp_rllib.console import say
from tusp_rllib.errors import InputError
from tusp_rllib.settings import unknown

_TRAINS = (3, 4, 5, 10, 15, 20)
"""The sizes of servicing nights, unless --trains gives others."""


def generate(
    out: Annotated[Path, typer.Option(help="The file to write, one night per line.")],
    kind: Annotated[
        str, typer.Option(help="paper, crowded, yards, interleaved, servicing or servicing-mixed.")
    ] = "paper",
    count: Annotated[int, typer.Option(min=1, max=200_000)] = 1000,
    seed: Seed = 0,
    trains: Annotated[
        list[int] | None,
        typer.Option(min=1, max=100, help="For servicing; may be repeated. Default: 3 to 20."),
    ] = None,
) -> None:
    """Write a set of nights. No training, validation or test set is drawn from the same seeds."""
    from tusp_rllib.formats.files import write_file
    from tusp_rllib.formats.night_sets import json_lines
    from tusp_rllib.formats.parking.night_sets import night_record
    from tusp_rllib.formats.tors.export import scenario_record
    from tusp_rllib.parking.generator import Kind
    from tusp_rllib.parking.problem import generate_nights
    from tusp_rllib.servicing.problem import KINDS, generate_servicing_nights

    if kind in KINDS:
        nights = generate_servicing_nights(trains or _TRAINS, count, seed, kind)
        records = list(map(scenario_record, nights))
    elif kind not in get_args(Kind):
        raise InputError(unknown("kind", kind, (*get_args(Kind), *KINDS)))
    elif trains:
        raise InputError(f"--trains: only for the kinds {' and '.join(KINDS)}")
    else:
        records = list(map(night_record, generate_nights(kind, count, seed)))
    write_file(out, json_lines(records))
    say(f"Wrote {count:,} nights to {out}")
