"""Starting from a trained policy: what a recipe takes over from it, and whether it fits."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from tusp_rllib.batch import Array, Problem
from tusp_rllib.errors import InputError
from tusp_rllib.networks.policy_file import PolicyFile, ScoreMeaning
from tusp_rllib.networks.settings import BaseNetworkSettings
from tusp_rllib.registry import PROBLEMS


@dataclass(frozen=True, eq=False)
class StartingPoint:
    """Travels inside a config, so that neither a trial nor a checkpoint needs the policy's file."""

    weights: dict[str, Array] = field(repr=False)
    meaning: ScoreMeaning

    def read_as(self, meaning: ScoreMeaning) -> ScoreMeaning:
        """`meaning`, with the scale at which the network's scores give the policy that it had."""
        scale = self.meaning.scale
        if "logits" in (meaning.kind, self.meaning.kind):
            scale *= meaning.temperature / self.meaning.temperature
        return meaning.model_copy(update={"scale": scale})


def inherited_problem(start: PolicyFile, given: Any) -> Any:
    """The given settings of a problem, over those of the policy's."""
    if not isinstance(given, dict):
        return given
    name = str(given.get("name", start.problem.name))
    _check_same_problem(start, name)
    return start.problem.inherited(given) | given | {"name": name}


def inherited_network(start: PolicyFile, given: Any) -> Any:
    """The given settings of a network, over those of the policy's."""
    if not isinstance(given, dict):
        return given
    own = start.network.model_dump(mode="json")
    if given.get("kind", own["kind"]) != own["kind"]:
        raise InputError(f"the policy's network is '{own['kind']}', not '{given['kind']}'")
    return own | given


def starting_weights(start: PolicyFile, problem: Problem) -> dict[str, Array]:
    """The policy's. Features that it has not seen begin without any effect."""
    weights = dict(start.weights)
    if (added := problem.features_added_to(start.problem)) and "embed.weight" in weights:
        weights["embed.weight"] = np.pad(weights["embed.weight"], [(0, 0), (0, added)])
    return weights


def check_fit(start: PolicyFile, problem: Problem, network: BaseNetworkSettings) -> None:
    """Raise an InputError unless this network can take the policy's weights for this problem."""
    from tusp_rllib.networks.policy import build_network, load_weights  # This loads torch.

    _check_same_problem(start, problem.name)
    for key, value in start.network:
        if getattr(network, key, None) != value:
            raise InputError(f"its network has {key}: {value}; leave that setting out")
    try:
        built = build_network(problem.observation_space(), network)
        load_weights(built, starting_weights(start, problem))
    except ValueError as error:
        raise InputError(f"it was trained on other observations or actions: {error}") from None


def _check_same_problem(start: PolicyFile, name: str) -> None:
    if PROBLEMS[name].code != PROBLEMS[start.problem.name].code:
        raise InputError(f"the policy is for {start.problem.name}, not for {name}")
