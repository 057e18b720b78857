"""What the planner hands back for a yard with routes."""

from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any, ClassVar, Literal

from tusp_rllib.formats.servicing.clock import Clock
from tusp_rllib.formats.servicing.terms import Terms
from tusp_rllib.formats.tors.export import action_records
from tusp_rllib.planning.servicing.bottleneck import bottleneck_of
from tusp_rllib.planning.servicing.steps import Step, steps_of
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
    kept: int | None = None
    """With an old plan: how many actions are as they were."""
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
    def steps(self) -> list[Step]:
        """The actions in a planner's words."""
        return steps_of(self.night, self.clock, self.actions)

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
        if not self.complete:
            record["partial"] = True
        if not self.solved:
            record["reason"] = self.reason
        if self.complete:
            record["lateness"] = self.lateness
        if self.lateness:
            record["lateness_bound"] = self.lateness_bound
            record["bottleneck"] = self.bottleneck
            record["late_trains"] = self.late_trains
        if self.skipped:
            record["skipped"] = self.skipped
        actions = action_records(self.night, self.actions, self.complete)
        return record | self.terms.record() | {"steps": self.steps, "actions": actions}


def outcome_of(
    night: Night, plan: Plan, clock: Clock, time_limit: float, kept: int | None = None
) -> ServicingOutcome:
    """What a search's best plan amounts to, by the checker and the proofs."""
    verdict = review(night, plan.actions)
    outcome = partial(ServicingOutcome, night=night, actions=plan.actions, clock=clock, kept=kept)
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
