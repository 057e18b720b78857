"""The flags that `sweep` and `submit` share."""

from pathlib import Path
from typing import Annotated

import typer

from tusp_rllib.errors import InputError
from tusp_rllib.settings import unknown

_MODES = ("auto", "online", "offline", "disabled")
OTHER_WORDS_FOR_MODES = {"run": "online", "shared": "online", "dryrun": "offline"}
"""WANDB_MODE and wandb's settings files may hold these too."""


def _known_mode(mode: str) -> str:
    mode = OTHER_WORDS_FOR_MODES.get(mode, mode)
    if mode not in _MODES:
        raise InputError(f"--wandb: {unknown('mode', mode, _MODES)}")
    return mode


Overrides = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Change a setting, as in seeds=[0,1,2]."),
]
TestNights = Annotated[Path | None, typer.Option(help="Test on these, not on generated nights.")]
Resume = Annotated[
    bool, typer.Option("--resume", help="Go on with a run, or add seeds, arms or cases to it.")
]
WandbMode = Annotated[
    str,
    typer.Option(envvar="WANDB_MODE", metavar="MODE", callback=_known_mode, help=", ".join(_MODES)),
]
