"""The front door: files and flags are read here, once. Everything below takes values.

The yard decides the problem: dead-end tracks go to `parking`, and routes to `servicing`. Planners
are imported on use, so that a night loads only its own.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from tusp_rllib.assumptions import noting_assumptions
from tusp_rllib.errors import InputError, at
from tusp_rllib.formats.night_sets import read_records
from tusp_rllib.formats.parking import fitting
from tusp_rllib.formats.parking import plans as parking_plans
from tusp_rllib.formats.parking.night_sets import nights_of
from tusp_rllib.formats.parking.yards import known_tracks, type_names
from tusp_rllib.formats.servicing import plans as servicing_plans
from tusp_rllib.formats.servicing.nights import read_night
from tusp_rllib.formats.servicing.plan_sheets import ImpossibleRowError
from tusp_rllib.formats.servicing.terms import Closing, Terms
from tusp_rllib.formats.timetable.columns import OwnHeaders, own_headers, wanted_values
from tusp_rllib.formats.timetable.reading import Reading
from tusp_rllib.formats.timetable.times import Moment, parse_moment
from tusp_rllib.formats.timetable.unit_types import TypeNames
from tusp_rllib.formats.tors.fields import is_json
from tusp_rllib.formats.tors.scenarios import is_scenario, scenarios_of
from tusp_rllib.formats.yards import read_route_yard, read_yard
from tusp_rllib.kernels.announcing import announce_compiling
from tusp_rllib.parking.model import Yard as DeadEndYard
from tusp_rllib.planning.evaluations import Asked, Played
from tusp_rllib.planning.surveys import Survey
from tusp_rllib.servicing.model import Yard as RouteYard

if TYPE_CHECKING:
    from tusp_rllib.networks.in_numpy import Scorer
    from tusp_rllib.planning.parking.outcome import Outcome
    from tusp_rllib.planning.servicing.outcome import ServicingOutcome


class _Request(NamedTuple):
    """What `plan_timetable` was asked, as far as both kinds of yard share it."""

    timetable: Path
    reading: Reading
    keep: Path | None
    now: Moment | None
    closed: tuple[str, ...]
    opened: tuple[str, ...]
    """Closures of the kept plan that are lifted."""
    time_limit: float


def plan_timetable(
    timetable: str | Path,
    yard: str | Path = "paper",
    *,
    keep: str | Path | None = None,
    now: str | None = None,
    closed: Sequence[str] = (),
    opened: Sequence[str] = (),
    time_limit: float = 10,
    columns: OwnHeaders = None,
    sheet: str | None = None,
    where: OwnHeaders = None,
    after: str | Path | None = None,
    failed: Sequence[str] = (),
    skip_optional: bool = False,
    separate_reversals: bool = False,
    relocate: bool | None = None,
    combine: bool | None = None,
    policy: str | Path | None = None,
) -> "Outcome | ServicingOutcome":
    """Plan the timetable in a file. Raises InputError for bad input; no plan is an Outcome.

    With `keep`, an earlier plan's file, the events before `now` stay as they were, and as few later
    ones as possible change. From `now` on, the `closed` tracks take no arrival, nor do those that
    the kept plan has closed, unless they are `opened`. `columns` maps our columns to the files' own
    headers, `sheet` chooses among a workbook's timetables, and `where` among its rows. The
    trains that the plan `after` leaves in the yard stand there at the start. `policy` proposes in
    place of a shipped one.
    With routes, `failed` units cannot leave; with `skip_optional`, optional tasks are left undone
    where they would make a train late; and with `separate_reversals` no train reverses during a
    task, as in TORS 2. On dead-end tracks, `relocate` and `combine` overrule the yard's file.
    """
    if now is not None and keep is None:
        raise InputError("--now needs --keep: the plan that was followed until then")
    if not 0 < time_limit < math.inf:
        raise InputError("the time limit must be a number of seconds above 0")
    with at("--now"):
        moment = None if now is None else parse_moment(now)
    if opened and keep is None:
        raise InputError("--open needs --keep: the plan in which the track is closed")

    outcome: Outcome | ServicingOutcome
    with noting_assumptions() as assumed:
        site, reading = _yard_for(Path(timetable), yard, columns, sheet, where, after)
        request = _Request(
            timetable=Path(timetable),
            reading=reading,
            keep=Path(keep) if keep else None,
            now=moment,
            closed=tuple(map(str, closed)),
            opened=tuple(map(str, opened)),
            time_limit=time_limit,
        )
        if isinstance(site, DeadEndYard):
            site = site.allowing(relocate=relocate, combine=combine)
            if failed:
                raise InputError("--fail is for a yard with routes; here, edit the timetable")
            outcome = _plan_on_dead_ends(request, site, policy)
        else:
            _refuse_on_routes(relocate=relocate, combine=combine)
            terms = Terms(
                skip_optional=skip_optional,
                now=moment,
                failed=tuple(map(str, failed)),
                reverses_when_free=separate_reversals,
            )
            outcome = _plan_on_routes(request, site, terms, policy)
    return replace(outcome, assumptions=tuple(assumed))


def _plan_on_dead_ends(
    request: _Request, yard: DeadEndYard, policy: str | Path | None
) -> "Outcome":
    from tusp_rllib.planning.parking.planner import plan_on_dead_ends
    from tusp_rllib.planning.parking.proposing import Proposer

    table, night = fitting.read_night(request.timetable, yard, request.reading)
    old = parking_plans.read_plan(request.keep, request.reading) if request.keep else None
    was_closed = [track for track in old.closed if track in yard.names] if old else []
    opened = known_tracks(yard, request.opened, "--open")
    if strange := set(opened).difference(was_closed):
        raise InputError(f"--open: the kept plan has not closed '{min(strange)}'")
    closed = [track for track in was_closed if track not in opened]
    return plan_on_dead_ends(
        table,
        night,
        closed=tuple(dict.fromkeys([*closed, *known_tracks(yard, request.closed, "--close")])),
        old=old,
        now=request.now,
        time_limit=request.time_limit,
        proposer=None if policy in (None, "planner") else Proposer(str(policy)),
    )


def _plan_on_routes(
    request: _Request, yard: RouteYard, terms: Terms, policy: str | Path | None
) -> "ServicingOutcome":
    from tusp_rllib.planning.servicing.planner import plan_on_routes
    from tusp_rllib.planning.servicing.proposing import SHIPPED

    announce_compiling()
    keep = request.keep
    stored = read_night(request.timetable, yard, request.reading)
    old = (
        servicing_plans.read_plan(keep, stored.night, stored.clock, as_wishes=True)
        if keep
        else None
    )
    terms = replace(
        terms, closures=tuple(Closing.parse(text, request.now) for text in request.closed)
    )
    if old:
        terms = terms.after(old.terms, request.opened)
    name = SHIPPED if policy in (None, "planner") else str(policy)
    return plan_on_routes(stored, terms, old=old, time_limit=request.time_limit, policy=name)


def check_plan(
    timetable: str | Path,
    plan: str | Path,
    yard: str | Path = "paper",
    *,
    columns: OwnHeaders = None,
    sheet: str | None = None,
    where: OwnHeaders = None,
    after: str | Path | None = None,
    skip_optional: bool = False,
    relocate: bool | None = None,
    combine: bool | None = None,
) -> str | None:
    """The rules that the plan breaks, in words and a line each; None if it is valid.

    On dead-end tracks it may relocate and combine, unless the yard or that argument forbids it.
    """
    site, reading = _yard_for(Path(timetable), yard, columns, sheet, where, after)

    if isinstance(site, DeadEndYard):
        from tusp_rllib.planning.parking.checking import check_on_dead_ends

        table, night = fitting.read_night(timetable, site, reading)
        steps = parking_plans.read_plan(Path(plan), reading)
        return check_on_dead_ends(table, night, steps, relocate=relocate, combine=combine)

    from tusp_rllib.planning.servicing.checking import check_on_routes

    _refuse_on_routes(relocate=relocate, combine=combine)
    stored = read_night(Path(timetable), site, reading)
    try:
        edited = servicing_plans.read_plan(Path(plan), stored.night, stored.clock)
    except ImpossibleRowError as broken:
        return str(broken)
    return check_on_routes(stored, edited, skip_optional)


def survey_yard(yard: str | Path, *, columns: OwnHeaders = None) -> Survey:
    """A yard with what is odd in it."""
    from tusp_rllib.planning.parking import oddities as dead_ends
    from tusp_rllib.planning.servicing import oddities as routes

    site = read_yard(yard, own_headers(columns))
    found = dead_ends.oddities(site) if isinstance(site, DeadEndYard) else routes.oddities(site)
    return Survey(name=str(yard), yard=site, oddities=tuple(found))


def play_set(
    path: Path,
    yard: str,
    policy: str,
    asked: Asked,
    *,
    relocate: bool | None = None,
    combine: bool | None = None,
    night: int | None = None,
) -> "Played":
    """Let the named policy play the nights in a file. The first night decides the problem.

    With `night`, a number from 1, it plays only that one, and also tells its story.
    """
    records = read_records(path)
    if night and night > len(records):
        raise InputError(f"--night: {path} has {len(records):,} nights")
    records = records[night - 1 : night] if night else records
    announce_compiling()

    if is_scenario(records[0].value):
        from tusp_rllib.planning.servicing import evaluating as servicing

        _refuse_on_routes(relocate=relocate, combine=combine)
        scenarios = scenarios_of(records, path, read_route_yard(yard))
        player = _player(policy, ("servicing", "depot"), servicing.BUILT_IN, asked)
        played = servicing.play(scenarios, player, asked)
        if night and not isinstance(player, str):
            from tusp_rllib.planning.servicing.story import story_of

            return played._replace(story=partial(story_of, scenarios[0], player))
        return played

    from tusp_rllib.planning.parking import evaluating as parking

    site = read_yard(yard)
    if not isinstance(site, DeadEndYard):
        raise InputError(f"{path}: {yard} has routes, so its nights are TORS scenarios")
    nights = nights_of(records, path, site.allowing(relocate=relocate, combine=combine))
    player = _player(policy, ("parking",), parking.BUILT_IN, asked)
    played = parking.play(nights, player, asked)
    if night and not isinstance(player, str):
        from tusp_rllib.planning.parking import story

        return played._replace(story=partial(story.story_of, nights[0], player))
    return played


def _refuse_on_routes(**flags: object) -> None:
    """A yard with routes moves and combines trains by its own rules."""
    for name, value in flags.items():
        if value is not None:
            raise InputError(f"--{name} is for dead-end tracks, and this yard has routes")


def _player(
    name: str, problems: Sequence[str], built_in: Sequence[str], asked: Asked
) -> "str | Scorer":
    """A built-in policy stays a name; any other is loaded."""
    if name in built_in and asked.samples > 1:
        raise InputError(f"--samples is for a trained policy, and not for {name}")
    if name in built_in:
        return name
    from tusp_rllib.networks.in_numpy import Scorer
    from tusp_rllib.networks.policy import load_policy_for

    policy = load_policy_for(problems, name, built_in)
    return Scorer(policy.problem, policy.scores, policy.meaning)


def _yard_for(
    timetable: Path,
    yard: str | Path,
    columns: OwnHeaders,
    sheet: str | None,
    where: OwnHeaders,
    after: str | Path | None,
) -> tuple[DeadEndYard | RouteYard, Reading]:
    """The yard, and how to read tables for it. A TORS scenario always needs routes."""
    own = own_headers(columns)
    site = read_route_yard(yard) if is_json(timetable) else read_yard(yard, own)
    if isinstance(site, DeadEndYard):
        types = type_names(site)
    else:
        types = TypeNames(unit_type.name for unit_type in site.unit_types)
    return site, Reading(
        types=types,
        own_headers=own,
        sheet=sheet,
        where=wanted_values(where),
        after=Path(after) if after else None,
    )
