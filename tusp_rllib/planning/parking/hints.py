"""For a night without a plan: would it have one if units might be relocated or combined?"""

import time

from tusp_rllib.parking.model import Night, Plan
from tusp_rllib.parking.shortages import shortage
from tusp_rllib.planning.parking.solvers.exact import solve
from tusp_rllib.planning.parking.solvers.relocating import fewest_relocations


def hints(night: Night, start: Plan, deadline: float) -> list[str]:
    """A sentence for each flag that gives a checked plan. `start` is a valid beginning."""
    if shortage(night):
        return []
    could_combine = night.has_coupled_departures and not night.yard.combine
    found = []

    def next_deadline(searches_left: int) -> float:
        return time.monotonic() + (deadline - time.monotonic()) / searches_left

    if could_combine:
        seconds = next_deadline(3) - time.monotonic()
        if solve(night.allowing(combine=True), seconds).status == "solved":
            found.append(
                "With --combine there is a plan: coupled trains may leave from several tracks."
            )
    if night.yard.relocate:
        return found
    relocating = night.allowing(relocate=True)
    plan = fewest_relocations(relocating, next_deadline(1 + could_combine), start).plan
    if plan.solved:
        found.append(f"With --relocate there is a plan, with {_relocations(plan)}.")
    if could_combine and not found:
        plan = fewest_relocations(relocating.allowing(combine=True), deadline, start).plan
        if plan.solved:
            found.append(
                f"With --relocate and --combine there is a plan, with {_relocations(plan)}."
            )
    return found


def _relocations(plan: Plan) -> str:
    count = len(plan.relocations)
    return f"{count} relocation{'' if count == 1 else 's'}"
