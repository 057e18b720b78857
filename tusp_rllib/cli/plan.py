"""`tusp plan`."""

import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from tusp_rllib.cli.options import (
    After,
    ColumnsOption,
    Combine,
    Relocate,
    SheetOption,
    SkipOptional,
    TimeLimit,
    Where,
    YardOption,
)
from tusp_rllib.console import NO_PLAN, say
from tusp_rllib.errors import InputError
from tusp_rllib.views.writers import FORMATS, SCENARIO, SCENARIO2, SUMMARY, Writers


def plan(
    timetable: Annotated[Path, typer.Argument(help="CSV, xlsx, xls or ods; or a TORS scenario.")],
    yard: YardOption = "paper",
    columns: ColumnsOption = None,
    sheet: SheetOption = None,
    where: Where = None,
    after: After = None,
    format_name: Annotated[
        str | None,
        typer.Option("--format", help=f"{', '.join(FORMATS)}. Default: by --out, or else table."),
    ] = None,
    out: Annotated[Path | None, typer.Option(help="Write here, not to the screen.")] = None,
    keep: Annotated[
        Path | None,
        typer.Option(metavar="OLD_PLAN", help="Change this plan as little as possible."),
    ] = None,
    now: Annotated[
        str | None, typer.Option(metavar="TIME", help="With --keep: what came before stays fixed.")
    ] = None,
    close: Annotated[
        list[str] | None,
        typer.Option(
            metavar="TRACK",
            help="No train enters it from now on. With routes also 'TRACK from TIME until TIME'.",
        ),
    ] = None,
    opened: Annotated[
        list[str] | None,
        typer.Option("--open", metavar="TRACK", help="With --keep: lift that plan's closure."),
    ] = None,
    fail: Annotated[
        list[str] | None, typer.Option(metavar="UNIT", help="With routes: this unit cannot leave.")
    ] = None,
    skip_optional: SkipOptional = False,
    relocate: Relocate = None,
    combine: Combine = None,
    policy: Annotated[
        str | None,
        typer.Option(metavar="FILE", help="Start from what this policy would do."),
    ] = None,
    time_limit: TimeLimit = 10,
    scenario_out: Annotated[
        Path | None,
        typer.Option(help="Also write the night as a TORS scenario, for the evaluator."),
    ] = None,
) -> None:
    """Plan the night. If that cannot be done, say why and exit with 1."""
    from tusp_rllib.formats.files import refuse_other_content, refuse_overwriting, write_file
    from tusp_rllib.formats.plans import is_plan
    from tusp_rllib.formats.tors.fields import read_object
    from tusp_rllib.formats.tors.scenarios import is_scenario
    from tusp_rllib.planning.door import plan_timetable

    format_name = _format(format_name, out)
    refuse_overwriting(out, timetable, yard, policy, after)
    refuse_overwriting(scenario_out, timetable, yard, keep)
    refuse_other_content(out, is_plan, "a plan")
    refuse_other_content(
        scenario_out, lambda path: is_scenario(read_object(path).values), "a scenario"
    )
    if out and scenario_out and out.resolve() == scenario_out.resolve():
        raise InputError(f"{out}: cannot hold both the plan and the scenario")

    outcome = plan_timetable(
        timetable,
        yard,
        keep=keep,
        now=now,
        closed=close or (),
        opened=opened or (),
        time_limit=time_limit,
        columns=columns,
        sheet=sheet,
        where=where,
        after=after,
        failed=fail or (),
        skip_optional=skip_optional,
        separate_reversals=format_name == "tors2",
        relocate=relocate,
        combine=combine,
        policy=policy,
    )

    if not outcome.solved:
        refuse_overwriting(out, keep)  # A partial plan must not replace the one being followed.
    content = _written(FORMATS[format_name], outcome)
    if scenario_out:
        dialect = SCENARIO2 if format_name == "tors2" else SCENARIO
        write_file(scenario_out, _written(dialect, outcome))
    if out and content:
        write_file(out, content)
    elif out:
        say(f"{out} was not written{', and still holds an earlier plan' * out.exists()}.")
    elif format_name == "table":
        sys.stdout.write(content)
    else:  # A file's bytes, whatever the terminal's encoding.
        sys.stdout.buffer.write(content if isinstance(content, bytes) else content.encode())
    if out or (format_name != "table" and (not outcome.solved or skip_optional)):
        say("\n".join(filter(None, _written(SUMMARY, outcome))))
    if not outcome.solved:
        raise typer.Exit(NO_PLAN)


def _format(given: str | None, out: Path | None) -> str:
    """The format that was asked for, or else the one that the name of the output suggests."""
    suffix = out.suffix.lower().lstrip(".") if out else ""
    # A table in a file with one of these names would not open, so they are refused.
    suggested = suffix if suffix in (*FORMATS, "xls", "ods", "pdf") else "table"
    name = (given or suggested).lower()
    if name not in FORMATS:
        raise InputError(f"--format: a plan is written as {', '.join(FORMATS)}, not as {name}")
    if name == "xlsx" and not out and sys.stdout.isatty():
        raise InputError("--format xlsx: a workbook needs a file; add --out plan.xlsx")
    return name


def _written(writers: Writers, outcome: Any) -> Any:
    writer = writers.of(outcome.problem)
    if writer is None:
        raise InputError("TORS files need a yard with routes, such as --yard kleine-binckhorst")
    return writer(outcome)
