"""From a night on a yard with routes to a checked plan, or to the reason why there is none."""

import logging
import time
from collections.abc import Sequence
from dataclasses import replace

from tusp_rllib.errors import InputError, at
from tusp_rllib.formats.servicing.clock import Clock
from tusp_rllib.formats.servicing.nights import StoredNight
from tusp_rllib.formats.servicing.plans import StoredPlan
from tusp_rllib.formats.servicing.terms import Terms
from tusp_rllib.planning.servicing.outcome import ServicingOutcome, outcome_of
from tusp_rllib.planning.servicing.pieces import pieces_of
from tusp_rllib.planning.servicing.progress import progress_line
from tusp_rllib.planning.servicing.proofs.reasons import why_no_plan
from tusp_rllib.planning.servicing.proposing import SHIPPED
from tusp_rllib.planning.servicing.replanning.adapting import in_tonights_names, with_edited_roads
from tusp_rllib.planning.servicing.replanning.changes import changes_between
from tusp_rllib.planning.servicing.replanning.conceding import Unserved, conceded
from tusp_rllib.planning.servicing.replanning.slipping import as_it_went
from tusp_rllib.planning.servicing.search import Interrupted, load_kernels, plan_night
from tusp_rllib.servicing.checker.judge import checked_plan, first_violation
from tusp_rllib.servicing.model import Action, Night, Plan, Worker

_SHARE_FOR_STAFF = 0.25
"""Of the time limit: for finding out which skill is short, if no plan is on time."""
_EXTRA = "(one more)"
_SAME_SHIFT = 4 * 3600

_log = logging.getLogger(__name__)


def plan_on_routes(
    stored: StoredNight,
    terms: Terms,
    *,
    old: StoredPlan | None,
    time_limit: float,
    policy: str = SHIPPED,
) -> ServicingOutcome:
    """Plan the night. What has happened of the `old` plan stays, and later actions may."""
    load_kernels(policy)
    began = time.monotonic()
    clock = stored.clock
    old_actions = in_tonights_names(old, stored.night) if old else []
    with at("--now"):
        now = clock.second_of(terms.now, stored.night) if terms.now else stored.night.start
    with at("--close" if terms.closures else "--fail"):
        night = terms.applied(stored.night, clock, old_actions)
    unserved: list[Unserved] = []
    if old or terms.closures or terms.failed:
        night, unserved = conceded(night, old_actions, now)

    shortage = ""
    if why_no_plan(night, clock):
        plan = Plan(solved=False, actions=())
    elif old_actions and not first_violation(night, old_actions):
        plan = checked_plan(night, old_actions)
    else:
        night = with_edited_roads(night, old_actions)
        went = as_it_went(night, old_actions, now) if old_actions else []
        if went is None:
            assert old
            raise InputError(
                f"{old.source}: no plan leads up to --now from it, for {stored.source}"
            )
        seconds = time_limit * (1 - _SHARE_FOR_STAFF * bool(night.workers))
        try:
            plan = _search(night, began + seconds, went, now, policy)
        except Interrupted as interruption:
            plan = interruption.plan
            time_limit = round(time.monotonic() - began, 1)
            _log.warning("Ctrl-C ended the search, so this is the best plan so far")
        else:
            if not plan.solved and night.workers:
                shortage = _short_skill(night, clock, time_limit - seconds, went, now, policy)
    outcome = outcome_of(night, plan, clock, time_limit)
    changes = changes_between(old_actions, plan.actions) if old and plan.actions else None
    return replace(outcome, terms=terms, changes=changes, shortage=shortage).without(unserved)


def _search(night: Night, deadline: float, old: Sequence[Action], now: int, policy: str) -> Plan:
    """Piece by piece. Each may take a third of the time that is left."""
    pieces = pieces_of(night)
    actions: list[Action] = []
    with progress_line(round(deadline - time.monotonic())) as watch:
        for index, piece in enumerate(pieces):
            seconds = max(deadline - time.monotonic(), 0) / min(len(pieces) - index, 3)
            own = [action for action in old if action.units[0] in piece.units]
            try:
                actions += plan_night(piece, seconds, own, now, policy=policy, watch=watch).actions
            except Interrupted as interruption:
                raise Interrupted(
                    checked_plan(night, [*actions, *interruption.plan.actions])
                ) from None
    return checked_plan(night, actions)


def _short_skill(
    night: Night, clock: Clock, seconds: float, old: Sequence[Action], now: int, policy: str
) -> str:
    """A skill of which more people would have every train on time, and when they are needed."""
    skills = sorted({skill for worker in night.workers for skill in worker.skills})
    trials = [([skill], count) for count in (1, 3) for skill in skills] + [(skills, 3)]
    for own, count in trials:
        extra = tuple(
            Worker(f"{_EXTRA} {skill} {n}", (skill,)) for skill in own for n in range(count)
        )
        plan = plan_night(
            replace(night, workers=night.workers + extra),
            seconds / len(trials),
            old,
            now,
            policy=policy,
        )
        jobs = [
            action for action in plan.actions if any(name.startswith(_EXTRA) for name in action.by)
        ]
        if plan.solved and jobs:
            spans = _when_needed(jobs, plan.actions, night.workers, own)
            times = [f"from {clock(start)} to {clock(end)}" for start, end in spans]
            return (
                f"Staff for {' and '.join(own)} is short: with {count} more,"
                f" every train is on time. They are needed {', and '.join(times)}."
            )
    return ""


def _when_needed(
    jobs: Sequence[Action], plan: Sequence[Action], staff: Sequence[Worker], skills: Sequence[str]
) -> list[tuple[int, int]]:
    """The times of those jobs of the extra people for which nobody on the staff list is free."""

    def is_free(worker: Worker, job: Action) -> bool:
        own = (action for action in plan if worker.name in action.by)
        is_busy = any(action.start < job.end and job.start < action.end for action in own)
        return worker.shift_end(job.start) >= job.end and not is_busy

    able = [worker for worker in staff if not set(skills).isdisjoint(worker.skills)]
    spans: list[tuple[int, int]] = []
    for job in [job for job in jobs if not any(is_free(each, job) for each in able)] or jobs:
        start, end = job.start, job.end
        if spans and start - spans[-1][1] < _SAME_SHIFT:
            start, end = spans[-1][0], max(spans.pop()[1], end)
        spans.append((start, end))
    return spans
