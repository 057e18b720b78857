"""Options that several verbs share."""

from pathlib import Path
from typing import Annotated

import typer

YardOption = Annotated[
    str,
    typer.Option(help="'paper', 'kleine-binckhorst', or a file: YAML, a sheet or a TORS location."),
]
ColumnsOption = Annotated[
    list[str] | None,
    typer.Option(
        "--columns",
        metavar="COLUMN=HEADER,...",
        help="Your own headers, like 'Time=Godzina,Type=Tabor'.",
    ),
]
SheetOption = Annotated[
    str | None, typer.Option(metavar="NAME", help="Which of a workbook's timetables.")
]
Where = Annotated[
    list[str] | None,
    typer.Option(
        metavar="COLUMN=VALUE", help="Only these rows, like Depot=North; may be repeated."
    ),
]
After = Annotated[
    Path | None,
    typer.Option(metavar="PLAN", help="Start with the trains that this JSON plan leaves behind."),
]
Relocate = Annotated[
    bool | None,
    typer.Option(
        "--relocate/--no-relocate", help="On dead-end tracks, a parked unit may move to another."
    ),
]
Combine = Annotated[
    bool | None,
    typer.Option(
        "--combine/--no-combine", help="A coupled departure may take units from several tracks."
    ),
]
Seed = Annotated[int, typer.Option(min=0, help="The same seed gives the same result.")]
Json = Annotated[bool, typer.Option("--json", help="Print the results as JSON.")]


def positive(seconds: float | None) -> float | None:
    """Refuse a time limit that is not a number of seconds above 0."""
    if seconds is not None and not 0 < seconds < 1e9:
        raise typer.BadParameter("must be a number of seconds above 0")
    return seconds


TimeLimit = Annotated[
    float, typer.Option(metavar="SECONDS", callback=positive, help="For searching, per night.")
]
SkipOptional = Annotated[
    bool, typer.Option("--skip-optional", help="Optional tasks may be left undone, to be on time.")
]
