"""`tusp plan`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from tusp_rllib.cli.options import TimeLimit, YardOption
from tusp_rllib.console import NO_PLAN, say
from tusp_rllib.errors import InputError

_FORMATS = ("table", "json", "csv", "html", "tors")


def plan(
    timetable: Annotated[
        Path, typer.Argument(help="CSV, TSV or xlsx with Time, Type and Event; or a TORS scenario.")
    ],
    yard: YardOption = "paper",
    form: Annotated[
        str | None,
        typer.Option("--format", help=f"{', '.join(_FORMATS)}. Default: by --out, or else table."),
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
        list[str] | None, typer.Option(metavar="TRACK", help="It takes no arrival from now on.")
    ] = None,
    time_limit: TimeLimit = 10,
    scenario_out: Annotated[
        Path | None,
        typer.Option(help="Also write the night as a TORS scenario, for the evaluator."),
    ] = None,
) -> None:
    """Plan the night. If that cannot be done, say why and exit with 1."""
    from tusp_rllib.formats.files import refuse_overwriting, write_file
    from tusp_rllib.planning.parking.outcome import Outcome
    from tusp_rllib.planning.parking.planner import plan_timetable
    from tusp_rllib.views.parking import page as plan_page
    from tusp_rllib.views.parking import text as plan_text
    from tusp_rllib.views.servicing import page as route_page
    from tusp_rllib.views.servicing import text as route_text

    suffix = out.suffix.lower().lstrip(".") if out else ""
    form = (form or (suffix if suffix in (*_FORMATS, "xlsx") else "table")).lower()
    if form not in _FORMATS:
        raise InputError(f"--format: a plan is written as {', '.join(_FORMATS)}, not as {form}")
    refuse_overwriting(out, timetable, yard)
    refuse_overwriting(scenario_out, timetable, yard, keep)
    if out and scenario_out and out.resolve() == scenario_out.resolve():
        raise InputError(f"{out}: cannot hold both the plan and the scenario")
    outcome = plan_timetable(
        timetable, yard, keep=keep, now=now, closed=close or (), time_limit=time_limit
    )
    if not outcome.solved:
        refuse_overwriting(out, keep)  # A partial plan must not replace the one being followed.
    if isinstance(outcome, Outcome):
        if form == "tors" or scenario_out:
            raise InputError("TORS files need a yard with routes, such as --yard kleine-binckhorst")
        writers = plan_text.as_table, plan_text.as_json, plan_text.as_csv, plan_page.as_html
        text, summary = writers[_FORMATS.index(form)](outcome), plan_text.summary(outcome)
    else:
        routed = route_text.as_table, plan_text.as_json, route_text.as_csv, route_page.as_html
        text = (*routed, route_text.as_tors)[_FORMATS.index(form)](outcome)
        summary = route_text.summary(outcome)
        if scenario_out:
            write_file(scenario_out, route_text.as_scenario(outcome))
    if out and text:
        write_file(out, text)
    elif form == "table":
        sys.stdout.write(text)
    else:
        sys.stdout.buffer.write(text.encode())
    if out or (form != "table" and not outcome.solved):
        say("\n".join(filter(None, summary)))
    if not outcome.solved:
        raise typer.Exit(NO_PLAN)
