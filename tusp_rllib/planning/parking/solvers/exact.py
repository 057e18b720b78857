"""Exact plans, and proofs that there is none, from full knowledge of the night (CP-SAT)."""

import math
import time
from dataclasses import replace

from tusp_rllib.parking.model import Night, Verdict
from tusp_rllib.parking.shortages import shortage
from tusp_rllib.planning.parking.solvers.night_model import SMALL_NIGHT, NightModel, search
from tusp_rllib.planning.parking.solvers.relocating import fewest_relocations

_FIRST_EFFORT = 0.2
"""Solver seconds, after which a night is taken to be one of the hard ones."""


def solve(night: Night, time_limit: float = 60.0) -> Verdict:
    """Find a plan with the fewest relocations, or prove that there is none."""
    deadline = time.monotonic() + time_limit
    unmoved_deadline = share_for_unmoved(night, deadline)
    try:
        unmoved = decide(NightModel(night, unmoved_deadline), unmoved_deadline)
    except TimeoutError:
        unmoved = Verdict("timeout")
    if unmoved.status == "solved" or not night.yard.relocate:
        return unmoved
    if shortage(night):
        return Verdict("impossible")
    moved = fewest_relocations(night, deadline)
    return moved._replace(fewest_proved=moved.fewest_proved and unmoved.status == "impossible")


def share_for_unmoved(night: Night, deadline: float) -> float:
    """Until when to look for a plan without relocations, so that time is left for one with."""
    return (time.monotonic() + deadline) / 2 if night.yard.relocate else deadline


def decide(night_model: NightModel, deadline: float) -> Verdict:
    """Most nights take moments. The few others are mostly impossible, and hard to prove so."""
    verdict = night_model.verdict(deadline, _FIRST_EFFORT)
    if verdict.status != "timeout":
        return verdict
    night = night_model.night
    if not any(night.standing) and len(night.units) <= SMALL_NIGHT:
        halfway = (time.monotonic() + deadline) / 2
        if impossible_on_nameless_tracks(night, halfway):
            return Verdict("impossible")
    return night_model.verdict(deadline)


def impossible_on_nameless_tracks(night: Night, deadline: float) -> bool:
    """Try a proof on tracks that are all long, and are numbered as they come into use.

    It then need not try each way of renaming the tracks. If no train arrives after a departure,
    the loads must fit the real tracks in some order, and nothing is lost.
    """
    capacities = night.yard.capacities
    all_long = replace(night.yard, capacities=(max(capacities),) * len(capacities))
    nameless = NightModel(replace(night, yard=all_long), math.inf)
    _open_tracks_in_order(nameless)
    if nameless.loads:
        _fit_loads(nameless, capacities)
    return search(nameless.model, deadline).status == "impossible"


def _open_tracks_in_order(nameless: NightModel) -> None:
    for index, parked in enumerate(nameless.parked):
        for track in range(1, len(parked.on)):
            previous_is_used = [earlier.on[track - 1] for earlier in nameless.parked[:index]]
            nameless.model.add_bool_or([~parked.on[track], *previous_is_used])


def _fit_loads(nameless: NightModel, capacities: tuple[int, ...]) -> None:
    """No more loads may exceed a capacity than there are tracks longer than that."""
    model = nameless.model
    for capacity in set(capacities):
        exceeding = [model.new_bool_var("") for _ in capacities]
        for load, exceeds in zip(nameless.loads, exceeding, strict=True):
            model.add(load <= capacity // nameless.grain).only_enforce_if(~exceeds)
        model.add(sum(exceeding) <= sum(other > capacity for other in capacities))
