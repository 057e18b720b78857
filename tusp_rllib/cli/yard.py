"""`tusp yard`."""

from pathlib import Path
from typing import Annotated

import typer

from tusp_rllib.cli.options import ColumnsOption
from tusp_rllib.errors import InputError


def yard(
    file: Annotated[
        str, typer.Argument(help="YAML, a sheet, a TORS location, 'paper' or 'kleine-binckhorst'.")
    ],
    out: Annotated[
        Path | None, typer.Option(metavar="PAGE.html", help="Also draw it on a page.")
    ] = None,
    columns: ColumnsOption = None,
) -> None:
    """Draw a yard, and list what is odd in it."""
    from tusp_rllib.formats.files import refuse_overwriting, write_file
    from tusp_rllib.planning.door import survey_yard
    from tusp_rllib.views.surveys import as_html, as_text

    if out and out.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"--out: the drawing is a page, so name it like {out.stem}.html")
    refuse_overwriting(out, file)
    survey = survey_yard(file, columns=columns)
    if out:
        write_file(out, as_html(survey))
    print(as_text(survey))
