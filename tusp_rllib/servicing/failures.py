"""Why nights were lost."""

from collections import Counter
from collections.abc import Sequence

from tusp_rllib.servicing.checker.judge import broken_by, replayed
from tusp_rllib.servicing.model import Night, Plan


def failures_by_cause(
    nights: Sequence[Night], plans: Sequence[Plan], impossible: Sequence[bool]
) -> dict[str, int]:
    """The commonest first. Those that are `impossible` were not the player's to lose."""
    causes = (
        "no plan is on time" if is_impossible else cause_of(night, plan)
        for night, plan, is_impossible in zip(nights, plans, impossible, strict=True)
        if not plan.solved
    )
    return dict(Counter(causes).most_common())


def cause_of(night: Night, plan: Plan) -> str:
    """What stood in the way of the first event that a plan does not serve on time."""
    if plan.complete:
        return "a train is late"
    if broken_by(night, plan.actions, night.start):
        return "a rule is broken"
    yard = replayed(night, plan.actions)
    coming, leaving = yard.to_come[:1], yard.to_leave[:1]
    if coming and (not leaving or coming[0].time <= leaving[0].time):
        return "an arrival cannot come in"
    if not leaving:
        return "a train that stays is not in place"
    [asked] = leaving
    trains = [train for line in yard.lines.values() for train in line]
    formed = [
        train
        for train in trains
        if len(train.units) == len(asked.units)
        and all(
            unit.type == wanted.type and wanted.id in ("", unit.id)
            for unit, wanted in zip(train.units, asked.units, strict=True)
        )
    ]
    if not formed:
        return "a departure is not formed"
    served = [
        train
        for train in formed
        if not any(yard.owed[name] for name in train.names) and train.busy_until < asked.time
    ]
    return "a departure cannot get out in time" if served else "a departure's work is not done"
