"""The version of a plan for a yard with routes, where its file names none."""

from collections.abc import Sequence

from tusp_rllib.formats.servicing.terms import VERSION
from tusp_rllib.formats.tors.fields import Fields
from tusp_rllib.servicing.checker.judge import review, with_staff
from tusp_rllib.servicing.model import Action, Night
from tusp_rllib.servicing.thesis import thesis_night
from tusp_rllib.versions import FIRST, check_version

VERSION_MARK = f" (version {VERSION})"
"""In the name of a TORS plan's first resource, since its evaluator takes no key of our own."""


def version_of(plan: Fields, night: Night, actions: Sequence[Action]) -> int:
    """Other people's plans are judged by today's rules.

    Two releases wrote TORS plans without a version. One of those is of the first if it keeps only
    the rules of that.
    """
    if "version" in plan or "steps" in plan or "solved" in plan:
        return check_version(plan.values.get("version"), VERSION, plan.place)
    records = plan.children("actions")
    is_ours = plan.values.keys() == {"actions"} and all(map(_is_as_we_wrote_it, records))
    if not is_ours or not review(night, with_staff(night, actions)).violation:
        return VERSION
    return VERSION if review(thesis_night(night), actions).violation else FIRST


def _is_as_we_wrote_it(record: Fields) -> bool:
    """With times as numbers, units by their ids alone, and each resource named by its id."""
    units = record.child("shuntingUnit").children("members")
    return (
        type(record.values.get("startTime")) is int
        and all(unit.values.keys() == {"id"} for unit in units)
        and all(str(each.values.get("name")).isdecimal() for each in record.children("resources"))
    )
