"""From a timetable with tasks or a TORS scenario to a checked plan, and the check of a plan."""

import json
from collections.abc import Sequence
from pathlib import Path

from tusp_rllib.errors import InputError
from tusp_rllib.formats.parking.plans import VERSION
from tusp_rllib.formats.servicing.timetables import night_of
from tusp_rllib.formats.timetable.reading import at, read_timetable
from tusp_rllib.formats.timetable.times import DAY, parse_moment
from tusp_rllib.formats.tors.fields import Fields, is_json, read_object
from tusp_rllib.formats.tors.plans import actions_of
from tusp_rllib.formats.tors.scenarios import ScenarioReader
from tusp_rllib.planning.servicing.outcome import Clock, ServicingOutcome, step_of
from tusp_rllib.servicing.checker import first_violation
from tusp_rllib.servicing.model import Action, Night, Yard

_STEP_KEYS = "time", "until", "event", "track", "to"


def read_night(path: Path, yard: Yard) -> tuple[Night, Clock]:
    if is_json(path):
        return ScenarioReader(yard).night(read_object(path)), Clock()
    table = read_timetable(path, with_tasks=True)
    night, zero = night_of(table, yard)
    return night, Clock(zero, dated=" " in table.entries[0].time, counts_on=False)


def plan_on_routes(
    timetable: Path, yard: Yard, keep: Path | None, now: str | None, time_limit: float
) -> ServicingOutcome:
    from tusp_rllib.planning.servicing.reasons import why_impossible

    night, clock = read_night(timetable, yard)
    old = [action for _, action in _read_actions(keep, night)[1]] if keep else []
    moment = None if now is None else _second_of(now, night, clock)
    if reason := why_impossible(night, clock):
        return ServicingOutcome("impossible", night, (), clock, reason)
    if old and not first_violation(night, old):
        return ServicingOutcome("solved", night, tuple(old), clock, kept=len(old))

    from tusp_rllib.planning.servicing.following import PastError
    from tusp_rllib.planning.servicing.search import plan_night

    try:
        plan = plan_night(night, time_limit, old, moment)
    except PastError as error:
        what = _in_words(night, clock, error.action) if error.action else f"the plan until {now}"
        raise InputError(
            f"{keep}: {what} lies before --now, but does not fit {timetable}"
        ) from None
    kept = len(set(map(_gist, old)) & set(map(_gist, plan.actions))) if keep else None
    if plan.solved:
        return ServicingOutcome("solved", night, plan.actions, clock, kept=kept)
    reason = f"No plan was found within the time limit of {time_limit:g} s. One may still exist."
    return ServicingOutcome("timeout", night, plan.actions, clock, reason, kept)


def check_on_routes(timetable: Path, plan: Path, yard: Yard) -> str | None:
    night, clock = read_night(timetable, yard)
    document, placed = _read_actions(plan, night)
    actions = [action for _, action in placed]
    if violation := first_violation(night, actions):
        if violation.action is None:
            return f"{plan}: {violation.reason}"
        place, action = placed[violation.action]
        return f"{place}: {_in_words(night, clock, action)}: {violation.reason}"
    if "steps" in document:
        steps = [Fields.of(step_of(night, clock, action), "") for action in actions]
        # A scenario has no time of day, which the steps of a plan from a timetable show.
        keys = _STEP_KEYS[2:] if is_json(timetable) else _STEP_KEYS
        if _told(steps, keys) != _told(document.children("steps"), keys):
            return f"{plan}: its 'steps' differ from its 'actions'; change both, or drop 'steps'"
    return None


def _told(steps: Sequence[Fields], keys: Sequence[str]) -> list[str]:
    return sorted(json.dumps([step.values.get(key) for key in keys]) for step in steps)


def _gist(action: Action) -> tuple[object, ...]:
    return action.kind, action.start, frozenset(action.units), action.track, action.route[-1:]


def _read_actions(path: Path, night: Night) -> tuple[Fields, list[tuple[str, Action]]]:
    if not is_json(path):
        raise InputError(f"{path}: on a yard with routes, a plan is read as json or tors")
    document = read_object(path)
    if (version := document.text("version") or str(VERSION)) != str(VERSION):
        raise InputError(f"{path}: format version {version} needs a newer tusp-rllib")
    return document, actions_of(document, night)


def _in_words(night: Night, clock: Clock, action: Action) -> str:
    units = "+".join(action.units)
    return f"the {action.task or action.kind} of unit {units} at {clock(action.start)}"


def _second_of(written: str, night: Night, clock: Clock) -> int:
    """Without a date, the moment nearest the middle of the night."""
    with at("--now"):
        now = parse_moment(written)
    last = max((train.time for train in night.arrivals + night.departures), default=night.end)
    moments = [(clock.zero // DAY + days) * DAY + now.clock for days in range(-1, 2 + last // DAY)]
    if clock.counts_on:
        moments = [now.clock]
    elif now.dates and clock.zero > 2 * DAY:
        moments = [day.toordinal() * DAY + now.clock for day in now.dates if day]
    elif last >= DAY:
        raise InputError("--now: the timetable spans more than a day, so give the date too")
    return min((moment - clock.zero for moment in moments), key=lambda it: abs(it - last / 2))
