"""`tusp example`."""

import shlex
from importlib.resources import files
from pathlib import Path
from typing import Annotated

import typer

from tusp_rllib.errors import InputError


def example(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="It is made if need be.")],
    routes: Annotated[
        bool, typer.Option("--routes", help="A yard with routes and tasks, not dead-end tracks.")
    ] = False,
) -> None:
    """Write a timetable and a yard to start from."""
    from tusp_rllib.formats.files import write_file

    starter = files("tusp_rllib") / "starters" / ("routes" if routes else "dead-ends")
    timetable = folder / "timetable.csv"
    yard = folder / "yard.yaml"
    contents = {path: (starter / path.name).read_bytes() for path in (timetable, yard)}
    for path, content in contents.items():
        if path.exists() and not (path.is_file() and path.read_bytes() == content):
            raise InputError(f"{path}: exists already; choose another folder")
    for path, content in contents.items():
        write_file(path, content)
    print(f"Wrote {timetable} and {yard}. Try:")
    print(" ", shlex.join(["tusp", "plan", str(timetable), "--yard", str(yard)]))
    print(" ", shlex.join(["tusp", "yard", str(yard)]))
