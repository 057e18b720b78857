"""What the planner hands back for a yard with routes."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any, ClassVar, Literal

from tusp_rllib.formats.servicing.clock import Clock
from tusp_rllib.formats.servicing.terms import Terms
from tusp_rllib.formats.tors.export import action_records
from tusp_rllib.planning.servicing.bottleneck import bottleneck_of
from tusp_rllib.planning.servicing.replanning.changes import Change
from tusp_rllib.planning.servicing.replanning.conceding import Unserved
from tusp_rllib.planning.servicing.risk import Risk, risk_of
from tusp_rllib.planning.servicing.steps import (
    Step,
    change_in_words,
    left_in_yard,
    step_of,
    steps_of,
    unserved_record,
)
from tusp_rllib.planning.servicing.words import duration
from tusp_rllib.servicing.checker.judge import Review, review
from tusp_rllib.servicing.model import Action, Night, Plan

Status = Literal["solved", "late", "impossible", "timeout"]


@dataclass(frozen=True)
class ServicingOutcome:
    """A plan that is on time, the least late one that was found, or the reason for neither."""

    problem: ClassVar[str] = "servicing"

    status: Status
    """"impossible" is proved of a plan on time, and may come with a late one. "late" is a late one
    without that proof. With "timeout", the actions are a beginning at most."""
    night: Night
    actions: tuple[Action, ...]
    clock: Clock
    reason: str = ""
    changes: list[Change] | None = None
    """From the old plan, if one was kept."""
    unserved: tuple[Unserved, ...] = ()
    """What was given up. `night` is then the rest."""
    shortage: str = ""
    """Which skill is short, and when."""
    lateness_bound: int = 0
    """No whole plan is less late."""
    bottleneck: str = ""
    terms: Terms = field(default_factory=Terms)
    assumptions: tuple[str, ...] = ()
    """What the files left unsaid, in sentences."""

    @cached_property
    def verdict(self) -> Review:
        """The checker's."""
        return review(self.night, self.actions)

    @property
    def solved(self) -> bool:
        """Whether every task is done and every train leaves on time."""
        return self.status == "solved"

    @property
    def complete(self) -> bool:
        """Whether the plan is whole, on time or late."""
        return self.verdict.violation is None

    @property
    def lateness(self) -> int | None:
        """The seconds of all delays; None without a whole plan."""
        return self.verdict.lateness if self.complete else None

    @property
    def kept(self) -> int | None:
        """With an old plan: how many actions are as they were."""
        if self.changes is None:
            return None
        return len(self.actions) - sum(change.new is not None for change in self.changes)

    @cached_property
    def risk(self) -> Risk | None:
        """Of a plan in which every train is on time."""
        if not self.complete or self.lateness:
            return None
        now = self.terms.now and self.clock.second_of(self.terms.now, self.night)
        return risk_of(self.night, self.actions, now)

    def without(self, unserved: Sequence[Unserved]) -> "ServicingOutcome":
        """The same as the outcome of a night of which this was given up."""
        if not unserved:
            return self
        records = (unserved_record(each, self.clock) for each in unserved)
        reason = " ".join([*(record["text"] for record in records), self.reason]).strip()
        return replace(self, status="impossible", unserved=tuple(unserved), reason=reason)

    @cached_property
    def steps(self) -> list[Step]:
        """The actions in a planner's words."""
        return steps_of(self.night, self.clock, self.actions)

    @cached_property
    def step_for(self) -> dict[Action, Step]:
        """Each action's."""
        return dict(zip(self.actions, self.steps, strict=True))

    @property
    def late_trains(self) -> list[dict[str, Any]]:
        """Each delay, in a planner's words."""
        return [
            {
                "event": delay.kind,
                "train": delay.train,
                "units": [self.night.units[name].type.name for name in delay.units],
                "ids": list(delay.units),
                "due": self.clock(delay.due),
                "time": self.clock(delay.due + delay.seconds),
                "lateness": delay.seconds,
            }
            for delay in self.verdict.delays
        ]

    @cached_property
    def change_records(self) -> list[dict[str, Any]]:
        """Each change as its step, with what that `was`, and the whole in words."""
        records = []
        for new, old in self.changes or ():
            step = self.step_for[new] if new else None
            was = step_of(self.night, self.clock, old) if old else None
            what = "different" if new and old else "new" if new else "dropped"
            records.append(
                (step or was or {})
                | {"change": what, "was": was, "text": change_in_words(step, was)}
            )
        return records

    @property
    def skipped(self) -> list[dict[str, str]]:
        """The optional tasks that are left undone."""
        return [{"unit": unit, "task": task} for unit, task in self.verdict.skipped]

    def to_dict(self) -> dict[str, Any]:
        """The plan's JSON."""
        record: dict[str, Any] = {
            "version": self.terms.version,
            "solved": self.solved,
            "status": self.status,
        }
        if not self.complete or self.unserved:
            record["partial"] = True
        if not self.solved:
            record["reason"] = f"{self.reason} {self.shortage}".strip()
        if self.unserved:
            record["unserved"] = [unserved_record(each, self.clock) for each in self.unserved]
        if self.complete:
            record["lateness"] = self.lateness
        if self.lateness:
            record["lateness_bound"] = self.lateness_bound
            record["bottleneck"] = self.bottleneck
            record["late_trains"] = self.late_trains
        if self.skipped:
            record["skipped"] = self.skipped
        record["assumptions"] = list(self.assumptions)
        if self.risk:
            record["chance_on_time"] = self.risk.on_time
            record["hangs_on"] = [
                self.step_for[action] | {"chance": chance} for action, chance in self.risk.hangs_on
            ]
        if self.changes is not None:
            record["changes"] = self.change_records
        if self.complete:
            record["left_in_yard"] = left_in_yard(self.night, self.actions)
        actions = action_records(self.night, self.actions, self.complete)
        return record | self.terms.record() | {"steps": self.steps, "actions": actions}


def outcome_of(night: Night, plan: Plan, clock: Clock, time_limit: float) -> ServicingOutcome:
    """What a search's best plan amounts to, by the checker and the proofs."""
    verdict = review(night, plan.actions)
    outcome = partial(ServicingOutcome, night=night, actions=plan.actions, clock=clock)
    if not verdict.violation and not verdict.delays:
        return outcome(status="solved")

    # The proofs load scipy, which a plan on time does not need.
    from tusp_rllib.planning.servicing.proofs.bounds import lateness_bound
    from tusp_rllib.planning.servicing.proofs.reasons import why_no_plan

    if verdict.violation and (reason := why_no_plan(night, clock)):
        return outcome(status="impossible", actions=(), reason=reason)
    bound = lateness_bound(night, clock)
    searched = f"was found within the time limit of {time_limit:g} s. One may still exist."
    if verdict.violation and bound.seconds:
        return outcome(status="impossible", reason=f"{bound.reason} No late plan {searched}")
    if verdict.violation:
        return outcome(status="timeout", reason=f"No plan {searched}")
    if not bound.seconds:
        bottleneck = bottleneck_of(night, plan.actions, verdict.delays)
        reason = f"No plan on time {searched} The lower bound on lateness is 0 s."
        return outcome(status="late", reason=reason, bottleneck=bottleneck)
    least = "this" if bound.seconds == verdict.lateness else duration(bound.seconds)
    return outcome(
        status="impossible",
        reason=f"{bound.reason} No plan is less late than {least}.",
        lateness_bound=bound.seconds,
        bottleneck=bound.bottleneck,
    )
