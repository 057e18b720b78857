"""`tusp generate`."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any

import typer

from tusp_rllib.cli.options import Seed
from tusp_rllib.console import say
from tusp_rllib.errors import InputError
from tusp_rllib.settings import unknown

_TRAINS = (3, 4, 5, 10, 15, 20)
"""The sizes of servicing nights, unless --trains gives others."""

_Records = list[dict[str, Any]]


def generate(
    out: Annotated[Path, typer.Option(help="The file to write, one night per line.")],
    kind: Annotated[
        str | None,
        typer.Option(
            help="paper, crowded, ordinary, yards or interleaved; servicing, servicing-mixed,"
            " servicing-realistic, servicing-planned or servicing-yards; depot, depot-worked or"
            " depot-news. Default: paper, or"
            " ordinary on your own yard."
        ),
    ] = None,
    count: Annotated[int, typer.Option(min=1, max=200_000)] = 1000,
    seed: Seed = 0,
    trains: Annotated[
        list[int] | None,
        typer.Option(
            min=1, max=100, help="For servicing: units a night; may be repeated. Default: 3 to 20."
        ),
    ] = None,
    yard: Annotated[
        str | None, typer.Option(help="A yard's file. Default: paper, or kleine-binckhorst.")
    ] = None,
    like: Annotated[
        list[Path] | None,
        typer.Option(
            metavar="TIMETABLE", help="On dead-end tracks: draw nights like this; may be repeated."
        ),
    ] = None,
    plans: Annotated[
        Path | None,
        typer.Option(help="For nights that are built around a plan: write those plans here."),
    ] = None,
) -> None:
    """Write a set of nights. No training, validation or test set is drawn from the same seeds."""
    from tusp_rllib.depot.problem import KINDS as DEPOT_KINDS
    from tusp_rllib.formats.files import refuse_other_content, refuse_overwriting, write_file
    from tusp_rllib.formats.night_sets import is_json_lines, json_lines
    from tusp_rllib.parking.generator.nights import KINDS as PARKING_KINDS
    from tusp_rllib.servicing.problem import KINDS

    if kind not in (None, *PARKING_KINDS, *KINDS, *DEPOT_KINDS):
        raise InputError(unknown("kind", kind, (*PARKING_KINDS, *KINDS, *DEPOT_KINDS)))
    if plans and KINDS.get(kind or "", {}).get("nights") != "planned":
        raise InputError("--plans: only for the kinds servicing-planned and servicing-yards")
    if plans and plans.resolve() == out.resolve():
        raise InputError("--plans: give another file than --out")
    if yard:
        refuse_overwriting(out, yard)
        refuse_overwriting(plans, yard)
    for output in (out, plans):
        refuse_other_content(output, is_json_lines, "a set of nights or plans")
    if like and kind:
        raise InputError("give --like or --kind, not both")
    refuse_overwriting(out, *(like or ()))
    if kind is not None and kind in KINDS:
        records, witnesses = _servicing_records(kind, trains or _TRAINS, yard, count, seed)
    elif kind is not None and kind in DEPOT_KINDS:
        records = _depot_records(kind, trains, yard, count, seed)
    elif trains:
        raise InputError("--trains: only for the servicing kinds")
    else:
        records = _parking_records(kind, yard, like, count, seed)
    write_file(out, json_lines(records))
    if plans:
        write_file(plans, json_lines(witnesses))
    say(f"Wrote {count:,} nights to {out}")


def _parking_records(
    kind: str | None, yard: str | None, like: list[Path] | None, count: int, seed: int
) -> _Records:
    from tusp_rllib.batch import random_stream
    from tusp_rllib.formats.parking.night_sets import night_record
    from tusp_rllib.formats.parking_problem import ParkingFromFiles
    from tusp_rllib.parking.model import PAPER_YARD

    given = {"nights": kind, "yard": yard, "timetables": like, "observation": "relations"}
    problem = ParkingFromFiles.parse({key: value for key, value in given.items() if value}, "")
    nights = problem.episodes(count, random_stream("file", seed))
    return [night_record(night, problem.the_yard() if yard else PAPER_YARD) for night in nights]


def _depot_records(
    kind: str, trains: list[int] | None, yard: str | None, count: int, seed: int
) -> _Records:
    from tusp_rllib.batch import random_stream
    from tusp_rllib.depot.problem import KINDS
    from tusp_rllib.formats.route_problems import DepotFromFiles
    from tusp_rllib.formats.servicing.night_sets import night_record

    given = {"trains": trains} if trains else {}
    problem = DepotFromFiles.parse(
        KINDS[kind] | given | ({"yard": yard, "other_yards": 0} if yard else {}), ""
    )
    return [
        night_record(night, with_yard=True)
        for night in problem.episodes(count, random_stream("file", seed))
    ]


def _servicing_records(
    kind: str, trains: Sequence[int], yard: str | None, count: int, seed: int
) -> tuple[_Records, _Records]:
    """The nights, and the plans that they are built around, if they are."""
    from tusp_rllib.batch import random_stream
    from tusp_rllib.formats.servicing.night_sets import night_record
    from tusp_rllib.formats.yards import read_route_yard
    from tusp_rllib.planning.servicing.evaluating import plan_record
    from tusp_rllib.servicing.checker.judge import checked_plan
    from tusp_rllib.servicing.problem import problem_of_kind

    problem = problem_of_kind(kind, trains, read_route_yard(yard) if yard else None)
    own_yards = problem.other_yards > 0
    if own_yards and yard:
        raise InputError(f"--yard: each night of the kind {kind} has a yard of its own")
    rng = random_stream("file", seed)
    if problem.nights != ("planned",):
        return [night_record(night, with_yard=False) for night in problem.episodes(count, rng)], []
    planned = problem.mix.planned_nights(count, rng)
    return (
        [night_record(night, with_yard=own_yards) for night, _ in planned],
        [plan_record(night, checked_plan(night, witness)) for night, witness in planned],
    )
