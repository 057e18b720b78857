"""Which rules a plan for a yard with routes was made under, where its file does not say."""

import json
from collections.abc import Sequence

from tusp_rllib.formats.servicing.terms import VERSION
from tusp_rllib.formats.tors.fields import Fields
from tusp_rllib.servicing.checker.judge import review, with_staff
from tusp_rllib.servicing.model import Action, Night
from tusp_rllib.servicing.thesis import thesis_night
from tusp_rllib.versions import FIRST, check_version

VERSION_MARK = f" (version {VERSION})"
"""In the name of a TORS plan's first resource, since its evaluator takes no key of our own."""
WHOLE_REVERSALS = " (whole reversals)"
"""In the origin of a TORS 2 plan. Ours without it let a train reverse during a task."""


def has_whole_reversals(plan: Fields) -> bool:
    """In TORS 2 a reversal is an action of its own."""
    origin = str(plan.values.get("origin", ""))
    return "schemaVersion" in plan and (
        not origin.startswith("tusp-rllib") or WHOLE_REVERSALS in origin
    )


def version_of(plan: Fields, text: str, night: Night, actions: Sequence[Action]) -> int:
    """The first release named none in a TORS plan. Nor do others, so today's rules go first."""
    if "version" in plan or "steps" in plan:
        return check_version(plan.values.get("version"), VERSION, plan.place)
    if not review(night, with_staff(night, actions)).violation or not _as_first_written(plan, text):
        return VERSION
    return VERSION if review(thesis_night(night), actions).violation else FIRST


def _as_first_written(plan: Fields, text: str) -> bool:
    """A line for each action; or one for all, as `tusp evaluate --plans` wrote it."""
    if "solved" in plan:
        return True
    lines = {line.strip(" ,") for line in text.splitlines()}
    return VERSION_MARK not in text and lines.issuperset(map(json.dumps, plan.listed("actions")))
