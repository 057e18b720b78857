"""One night on dead-end tracks, choice by choice."""

import numpy as np

from tusp_rllib.batch import MASK, Array, Step
from tusp_rllib.kernels.records import NONE
from tusp_rllib.networks.in_numpy import Scorer
from tusp_rllib.parking.batch import Simulator, play
from tusp_rllib.parking.model import Night
from tusp_rllib.parking.problem import Parking
from tusp_rllib.planning.evaluations import Choice, Story
from tusp_rllib.planning.parking.solvers.exact import solve

_SECONDS_TO_PROVE = 10
_COULD_BE = {"solved": "It has a plan.", "impossible": "It has no plan without relocations."}


def story_of(night: Night, policy: Scorer) -> Story:
    """Its greedy play; and if that fails, whether any could have succeeded."""
    problem = policy.problem
    assert isinstance(problem, Parking)
    problem.check_fit([night])
    observer = problem.observer()
    types = observer.number_types([night])
    names = night.yard.names
    choices = []

    def choose(simulator: Simulator, step: Step) -> Array:
        state, nights = simulator.state, simulator.nights
        event = state.event[0]
        train = "+".join(types[unit] for unit in nights.units[0, event] if unit != NONE)
        kind = "Arrival" if nights.arriving[0, event] else "Departure"
        relocating = ", after a relocation" if state.stuck[0] or state.held[0] != NONE else ""
        stacks = (state.stack[0, track, : state.height[0, track]] for track in range(len(names)))
        lines = (" ".join(types[unit] for unit in stack[::-1]) for stack in stacks)
        scores = policy.scores(step.observation)
        legal = np.flatnonzero(step.observation[MASK][0, : len(names)])
        choices.append(
            Choice(
                situation=f"{kind} of {train}{relocating}",
                tracks=dict(zip(names, lines, strict=True)),
                scores=[(f"Track {names[track]}", float(scores[0, track])) for track in legal],
            )
        )
        return scores.argmax(1)

    [plan] = play([night], choose, observer=observer, types=types, masked=problem.masked)
    if plan.solved:
        return Story("Solved.", choices)
    could_be = _COULD_BE.get(solve(night, _SECONDS_TO_PROVE).status, "")
    served = f"{len(plan.tracks)} of {len(night.events)}"
    return Story(f"Lost after {served} events. {could_be}", choices)
