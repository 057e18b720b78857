"""A plan for one night, as close to a policy's habits as the night allows.

It relocates only if there is no plan without, and then as seldom as it can. Likewise it combines
only where it must, or where that keeps more of an old plan.
"""

import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, NamedTuple

from tusp_rllib.parking.checker import checked
from tusp_rllib.parking.model import Night, Plan, Relocation, Verdict
from tusp_rllib.parking.shortages import shortage
from tusp_rllib.planning.parking.proposing import LARGE_NIGHT, Proposer, shipped_for

# Most nights need no solver, and importing it takes longer than planning them. So its modules are
# imported where they are used.
if TYPE_CHECKING:
    from tusp_rllib.planning.parking.solvers.night_model import ChoiceModel

_TRIES = 16
_HABIT_EFFORT = 0.1
"""Solver seconds for getting closer to the policy's habits."""
_KEEPING_EFFORT = 3.0
"""Solver seconds for getting closer to an old plan, or for combining less."""


class _Wish(NamedTuple):
    """A track that an event should get if it can."""

    track: str
    weight: int


def plan_night(
    night: Night,
    time_limit: float,
    keep: Mapping[int, str] | None = None,
    *,
    old_relocations: Sequence[Relocation] = (),
    proposer: Proposer | None = None,
) -> Verdict:
    """`keep` gives events the tracks that they had. As few as possible of those change."""
    keep = keep or {}
    proposer = proposer or shipped_for(night)
    proposer.prepare(night)
    deadline = time.monotonic() + time_limit
    old_tracks = [keep.get(event, "") for event in range(len(night.events))]
    kept = checked(night, old_tracks)
    if kept.solved:
        return Verdict("solved", kept)
    if shortage(night):
        return Verdict("impossible")

    search = _Search(proposer, keep)
    stages = _stages(night, keeping=bool(keep))
    for index, stage in enumerate(stages):
        stages_left = len(stages) - index + night.yard.relocate
        unmoved = search.unmoved(
            stage, time.monotonic() + (deadline - time.monotonic()) / stages_left
        )
        if unmoved.status == "solved":
            return unmoved
    if not night.yard.relocate:
        return unmoved

    moved = search.moved(night, unmoved.plan, deadline)
    kept = checked(night, old_tracks, old_relocations)
    if kept.solved and not (
        moved.plan.solved and len(moved.plan.relocations) < len(kept.relocations)
    ):
        moved = Verdict("solved", kept, fewest_proved=moved.plan.solved and moved.fewest_proved)
    return moved._replace(fewest_proved=moved.fewest_proved and unmoved.status == "impossible")


def _stages(night: Night, keeping: bool) -> list[Night]:
    """The night without relocations; and before that without combining, if it could combine."""
    unmoved = night.allowing(relocate=False)
    plain = unmoved.allowing(combine=False)
    if not night.yard.combine or not night.has_coupled_departures:
        return [plain]
    return [unmoved] if keeping else [plain, unmoved]


class _Search:
    """Remembers the policy's habits from one stage to the next."""

    def __init__(self, proposer: Proposer, keep: Mapping[int, str]) -> None:
        self._proposer = proposer
        self._keep = keep
        self._wishes: dict[int, _Wish] = {}

    def unmoved(self, night: Night, deadline: float) -> Verdict:
        """A plan without relocations; or else the longest beginning of one that the policy made."""
        began = time.monotonic()
        [proposal] = self._proposer.propose(night)
        if proposal.solved and not self._keep and not _combinations(night, proposal):
            return Verdict("solved", proposal)
        start = proposal
        # A try in a batch costs about a third of the first play.
        affordable = (time.monotonic() - began) * _TRIES / 3 < deadline - time.monotonic()
        if not proposal.solved and len(night.units) >= LARGE_NIGHT and affordable:
            start = max(self._proposer.propose(night, _TRIES), key=lambda plan: len(plan.tracks))
        self._wishes = _habits(night, proposal) | _old_tracks(night, self._keep)

        from tusp_rllib.planning.parking.solvers.exact import decide
        from tusp_rllib.planning.parking.solvers.night_model import NightModel

        first = Verdict("solved" if start.solved else "timeout", start)
        try:
            model = NightModel(night, deadline)
        except TimeoutError:
            return first
        if not start.solved:
            first = decide(model, deadline)
        if first.status != "solved":
            return Verdict(first.status, start)
        return Verdict("solved", self._closer(model, first.plan, deadline))

    def moved(self, night: Night, start: Plan, deadline: float) -> Verdict:
        """A plan with the fewest relocations. `start` is where `unmoved` got stuck."""
        from tusp_rllib.planning.parking.solvers.relocating import fewest_relocations
        from tusp_rllib.planning.parking.solvers.relocation_model import RelocationModel

        if self._keep:  # The old plan is a better beginning than the policy's.
            start = checked(
                night, [self._keep.get(event, "") for event in range(len(night.events))]
            )
        wished = {event: wish.track for event, wish in self._wishes.items()}
        found = fewest_relocations(night, deadline, start, wished)
        if found.status == "solved" and (self._keep or _combinations(night, found.plan)):
            with suppress(TimeoutError):
                model = RelocationModel(night, deadline, len(found.plan.relocations))
                return found._replace(plan=self._closer(model, found.plan, deadline))
        return found

    def _closer(self, choices: "ChoiceModel", first: Plan, deadline: float) -> Plan:
        """Spend a fixed effort on a plan that grants more wishes than `first`, or combines less."""
        night = choices.night
        model = choices.model
        gains = []
        for event, wish in self._wishes.items():
            granted = model.new_bool_var("")
            for variable, track in choices.choices(event, wish.track):
                model.add(variable == track).only_enforce_if(granted)
            model.add_hint(granted, True)
            gains.append(granted * wish.weight)
        combining_cost = len(night.events)  # More than all habits together.
        model.maximize(sum(gains) - combining_cost * sum(choices.combined))
        effort = _KEEPING_EFFORT if self._keep or choices.combined else _HABIT_EFFORT
        closer = choices.verdict(deadline, effort).plan

        def worth(plan: Plan) -> int:
            wishes = self._wishes.items()
            granted = sum(wish.weight for event, wish in wishes if plan.tracks[event] == wish.track)
            return granted - combining_cost * _combinations(night, plan)

        return max(closer, first, key=worth) if closer.solved else first


def _combinations(night: Night, plan: Plan) -> int:
    return sum(track not in night.yard.names for track in plan.tracks)


def _habits(night: Night, proposal: Plan) -> dict[int, _Wish]:
    """Where the policy parked each train, or after it got stuck, the last train like it."""
    usual_track = {}
    wishes = {}
    for index, event in enumerate(night.events):
        if event.arriving and index < len(proposal.tracks):
            usual_track[event] = proposal.tracks[index]
        if event in usual_track:
            wishes[index] = _Wish(track=usual_track[event], weight=1)
    return wishes


def _old_tracks(night: Night, keep: Mapping[int, str]) -> dict[int, _Wish]:
    """Those that the yard still offers. Each outweighs all habits and all combining together."""
    yard = night.yard
    weight = len(night.events) ** (2 if yard.combine else 1)
    wishes = {}
    for index, track in keep.items():
        event = night.events[index]
        may_combine = yard.combine and not event.arriving
        if set(yard.sources(track, len(event.units) if may_combine else 1)) <= set(yard.names):
            wishes[index] = _Wish(track=track, weight=weight)
    return wishes
