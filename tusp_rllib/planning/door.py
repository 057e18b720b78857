"""The front door: files and flags are read here, once. Everything below takes values.

The yard decides the problem: dead-end tracks go to `parking`, and routes to `servicing`. Planners
are imported on use, so that a night loads only its own.
"""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from tusp_rllib.errors import InputError, at
from tusp_rllib.formats.night_sets import read_records
from tusp_rllib.formats.parking import plans as parking_plans
from tusp_rllib.formats.parking.night_sets import nights_of
from tusp_rllib.formats.parking.timetables import night_of
from tusp_rllib.formats.parking.yards import known_tracks
from tusp_rllib.formats.servicing import plans as servicing_plans
from tusp_rllib.formats.servicing.nights import read_night
from tusp_rllib.formats.timetable.reading import read_timetable
from tusp_rllib.formats.timetable.times import parse_moment
from tusp_rllib.formats.tors.fields import is_json
from tusp_rllib.formats.tors.scenarios import is_scenario, scenarios_of
from tusp_rllib.formats.yards import read_route_yard, read_yard
from tusp_rllib.parking.model import Yard as DeadEndYard
from tusp_rllib.servicing.model import Yard as RouteYard

if TYPE_CHECKING:
    from tusp_rllib.networks.policy import Policy
    from tusp_rllib.planning.parking.outcome import Outcome
    from tusp_rllib.planning.playing import Played, Progress
    from tusp_rllib.planning.servicing.outcome import ServicingOutcome


def plan_timetable(
    timetable: str | Path,
    yard: str | Path = "paper",
    *,
    keep: str | Path | None = None,
    now: str | None = None,
    closed: Sequence[str] = (),
    time_limit: float = 10,
) -> "Outcome | ServicingOutcome":
    """Plan the timetable in a file. Raises InputError for bad input; no plan is an Outcome.

    With `keep`, an earlier plan's file, the events before `now` stay as they were, and as few later
    ones as possible change. From `now` on, the `closed` tracks take no arrival.
    """
    if now is not None and keep is None:
        raise InputError("--now needs --keep: the plan that was followed until then")
    if not 0 < time_limit < math.inf:
        raise InputError("the time limit must be a number of seconds above 0")
    with at("--now"):
        moment = None if now is None else parse_moment(now)
    site = _yard_for(Path(timetable), yard)

    if isinstance(site, DeadEndYard):
        from tusp_rllib.planning.parking.planner import plan_on_dead_ends

        table = read_timetable(Path(timetable))
        return plan_on_dead_ends(
            table,
            night_of(table, site),
            closed=known_tracks(site, closed, "--close"),
            old=parking_plans.read_plan(Path(keep)) if keep else None,
            now=moment,
            time_limit=time_limit,
        )

    from tusp_rllib.planning.servicing.planner import plan_on_routes

    if closed:
        raise InputError("--close: on a yard with routes, give the track 'parking: false'")
    stored = read_night(Path(timetable), site)
    return plan_on_routes(
        stored,
        old=servicing_plans.read_plan(Path(keep), stored.night) if keep else None,
        now=moment,
        time_limit=time_limit,
    )


def check_plan(timetable: str | Path, plan: str | Path, yard: str | Path = "paper") -> str | None:
    """The first rule that the plan breaks, in words; None if it is valid."""
    site = _yard_for(Path(timetable), yard)

    if isinstance(site, DeadEndYard):
        from tusp_rllib.planning.parking.checking import check_on_dead_ends

        table = read_timetable(Path(timetable))
        return check_on_dead_ends(table, night_of(table, site), parking_plans.read_plan(Path(plan)))

    from tusp_rllib.planning.servicing.checking import check_on_routes

    stored = read_night(Path(timetable), site)
    return check_on_routes(stored, servicing_plans.read_plan(Path(plan), stored.night))


def play_set(
    path: Path, yard: str, policy: str, *, seed: int, time_limit: float | None, progress: "Progress"
) -> "Played":
    """Let the named policy play the nights in a file. The first night decides the problem."""
    records = read_records(path)

    if is_scenario(records[0].value):
        from tusp_rllib.planning.servicing import playing as servicing

        scenarios = scenarios_of(records, path, read_route_yard(yard))
        player = _player(policy, "servicing", servicing.BUILT_IN)
        return servicing.play(
            scenarios, player, seed=seed, time_limit=time_limit, progress=progress
        )

    from tusp_rllib.planning.parking import playing as parking

    site = read_yard(yard)
    if not isinstance(site, DeadEndYard):
        raise InputError(f"{path}: {yard} has routes, so its nights are TORS scenarios")
    nights = nights_of(records, path, site)
    player = _player(policy, "parking", parking.BUILT_IN)
    return parking.play(nights, player, seed=seed, time_limit=time_limit, progress=progress)


def _player(name: str, problem: str, built_in: Sequence[str]) -> "str | Policy":
    """A built-in policy stays a name; any other is loaded."""
    if name in built_in:
        return name
    from tusp_rllib.networks.policy import load_policy_for

    return load_policy_for(problem, name, built_in)


def _yard_for(timetable: Path, yard: str | Path) -> DeadEndYard | RouteYard:
    """A TORS scenario needs routes, whatever the default yard is."""
    return read_route_yard(yard) if is_json(timetable) else read_yard(yard)
