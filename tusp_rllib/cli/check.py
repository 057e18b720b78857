"""`tusp check`."""

from pathlib import Path
from typing import Annotated

import typer

from tusp_rllib.cli.options import (
    After,
    ColumnsOption,
    Combine,
    Relocate,
    SheetOption,
    SkipOptional,
    Where,
    YardOption,
)
from tusp_rllib.console import NO_PLAN


def check(
    timetable: Path,
    plan: Annotated[Path, typer.Argument(help="JSON, CSV, a workbook or a TORS plan.")],
    yard: YardOption = "paper",
    columns: ColumnsOption = None,
    sheet: SheetOption = None,
    where: Where = None,
    after: After = None,
    skip_optional: SkipOptional = False,
    relocate: Relocate = None,
    combine: Combine = None,
) -> None:
    """Replay a plan. If it breaks rules, name them and exit with 1."""
    from tusp_rllib.planning.door import check_plan

    broken = check_plan(
        timetable,
        plan,
        yard,
        columns=columns,
        sheet=sheet,
        where=where,
        after=after,
        skip_optional=skip_optional,
        relocate=relocate,
        combine=combine,
    )
    if broken:
        print(f"Not valid: {broken}")
        raise typer.Exit(NO_PLAN)
    print("Valid: the plan serves every event and breaks no rule.")
