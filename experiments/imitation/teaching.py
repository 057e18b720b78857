"""One round of expert iteration: play, let the search solve what was lost, and imitate both."""

from collections.abc import Iterator, Sequence
from copy import deepcopy
from dataclasses import replace

import numpy as np
import torch

from tusp_rllib import console
from tusp_rllib.batch import MASK, random_stream, take
from tusp_rllib.errors import InputError
from tusp_rllib.networks.base import as_tensors
from tusp_rllib.networks.policy import Policy
from tusp_rllib.planning.servicing.proofs.reasons import why_impossible
from tusp_rllib.planning.servicing.search import plan_night
from tusp_rllib.servicing.lessons import Lessons, lessons_from
from tusp_rllib.servicing.model import Night
from tusp_rllib.servicing.problem import Servicing
from tusp_rllib.servicing.simulator.observations import OBSERVATIONS

_BATCH = 256
_LEARNING_RATE = 5e-4
_ANCHOR = 1.0
"""The weight of staying near the old policy. A few plans must not undo millions of steps."""


def taught(
    policy: Policy, *, nights: int, seconds: float, epochs: int, validation_nights: int, seed: int
) -> Policy:
    """The epoch that solves the most validation nights; the policy itself if none gains."""
    problem = policy.problem
    if not isinstance(problem, Servicing) or problem.observation != "options":
        raise InputError("only a servicing policy with the observation 'options' can be taught")
    rng = random_stream("train", seed, nights)
    lessons = lessons_of_search(policy, problem, problem.episodes(nights, rng), seconds)
    validation = problem.episodes(validation_nights, random_stream("validation", seed))

    def solve_rate(candidate: Policy, name: str) -> float:
        rate = problem.score(candidate, validation).metrics["solve_rate"]
        console.say(f"{name}: solves {rate:.1%} of the validation nights")
        return rate

    best = policy
    best_rate = solve_rate(policy, "Before")
    for epoch, candidate in enumerate(imitating(policy, lessons, epochs=epochs, rng=rng), 1):
        rate = solve_rate(candidate, f"Epoch {epoch}")
        if rate > best_rate:
            best = candidate
            best_rate = rate
    if best is policy:
        console.say("No epoch gains, so the policy stays as it was.")
    return best


def imitating(
    policy: Policy, lessons: Lessons, *, epochs: int, rng: np.random.Generator
) -> Iterator[Policy]:
    """A copy of the policy after each pass over the lessons."""
    pupil = replace(policy, network=deepcopy(policy.network))
    optimizer = torch.optim.Adam(pupil.network.parameters(), _LEARNING_RATE)
    for _ in range(epochs):
        order = rng.permutation(len(lessons.actions))
        for first in range(0, len(order), _BATCH):
            optimizer.zero_grad()
            _loss(pupil, policy, lessons, order[first : first + _BATCH]).backward()
            optimizer.step()
        yield replace(pupil, network=deepcopy(pupil.network))


def lessons_of_search(
    policy: Policy, problem: Servicing, nights: Sequence[Night], seconds: float
) -> Lessons:
    """From the policy's own plans where it wins, and from the search's where it loses."""
    plans = problem.plans(policy, nights)
    lost = [index for index, plan in enumerate(plans) if not plan.solved]
    for index in console.with_progress(lost, "search"):
        if not why_impossible(nights[index]):
            plans[index] = plan_night(nights[index], seconds)
    actions = [plan.actions if plan.solved else () for plan in plans]
    lessons = lessons_from(nights, actions, problem.simulator_rules, OBSERVATIONS["options"])
    found = [index for index in lost if plans[index].solved]
    console.say(
        f"The policy lost {len(lost)} of {len(nights)} nights. The search solved {len(found)} of"
        f" them, and the simulator could follow {lessons.solved[found].sum()} of those plans."
    )
    return lessons


def _loss(pupil: Policy, old: Policy, lessons: Lessons, rows: np.ndarray) -> torch.Tensor:
    """Cross-entropy to a blend of the lesson's choice and what the old policy would do."""
    observation = take(lessons.observation, rows)
    tensors = as_tensors(observation)
    old_scores, old_value = map(torch.tensor, old.judge(observation))
    target = _ANCHOR * old_scores.softmax(1)
    target[np.arange(len(rows)), lessons.actions[rows]] += 1
    scores, value = pupil.network(tensors)
    log_chances = scores.masked_fill(~tensors[MASK], -1e9).log_softmax(1)
    return -(target * log_chances).sum(1).mean() + (value - old_value).square().mean()
