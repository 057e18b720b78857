"""A trained network with the problem it plays."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import torch
from gymnasium import spaces

from tusp_rllib.batch import MASK, Array, Observation, Problem, blank
from tusp_rllib.errors import InputError
from tusp_rllib.networks.base import Network, as_tensors, shape_of
from tusp_rllib.networks.policy_file import PolicyFile, ScoreMeaning, read_policy_file
from tusp_rllib.networks.settings import BaseNetworkSettings
from tusp_rllib.registry import NETWORKS


def build_network(space: spaces.Dict, settings: BaseNetworkSettings) -> Network:
    """An untrained network for observations of this space."""
    settings.check_fit(space)
    network: Network = NETWORKS.load(settings.kind)(space, settings)
    return network


def try_out(space: spaces.Dict, settings: BaseNetworkSettings) -> None:
    """Build a network and run it once. Raises an InputError that says what is wrong with it."""
    rows = 3
    observation = blank(space.spaces, rows)
    observation[MASK][:] = True
    try:
        judgement = build_network(space, settings)(as_tensors(observation))
        shapes = (tuple(judgement.scores.shape), tuple(judgement.value.shape))
    except Exception as error:  # It is other people's code.
        cause = f"{type(error).__name__}: {error}"
        keys = ", ".join(space.spaces)
        raise InputError(f"'{settings.kind}' fails on an observation of {keys}: {cause}") from None
    needed = ((rows, *shape_of(space, MASK)), (rows,))
    if shapes != needed:
        raise InputError(
            f"for {rows} rows, '{settings.kind}' gives scores and values of the shapes {shapes},"
            f" not {needed}"
        )


def load_weights(network: Network, weights: dict[str, Array]) -> None:
    """Give a new network trained weights, or raise a ValueError that says which do not fit.

    A weight that starts at zero may be missing, as a habit table that the policy did not have.
    """
    own = network.state_dict()
    for name, weight in weights.items():
        if name not in own:
            raise ValueError(f"this network has no weight '{name}'")
        if own[name].shape != weight.shape:
            needed = tuple(own[name].shape)
            raise ValueError(f"its weight '{name}' has the shape {weight.shape}, not {needed}")
    for name in own:
        if name not in weights and own[name].any():
            raise ValueError(f"it lacks the weight '{name}'")
    network.load_state_dict(own | {name: torch.tensor(weights[name]) for name in weights})


@dataclass(frozen=True)
class Policy:
    """Call it with a batch of observations to get the best legal action of each row."""

    problem: Problem
    settings: BaseNetworkSettings
    network: Network
    meaning: ScoreMeaning = field(default_factory=ScoreMeaning)

    def judge(self, observation: Observation) -> tuple[Array, Array]:
        """The scores, and each row's value."""
        with torch.inference_mode():
            tensors = as_tensors(observation)
            scores, value = self.network(tensors)
            return scores.where(tensors[MASK], -torch.inf).numpy(), value.numpy()

    def scores(self, observation: Observation) -> Array:
        """Higher is better, and an illegal action scores minus infinity."""
        return self.judge(observation)[0]

    def __call__(self, observation: Observation) -> Array:
        return self.scores(observation).argmax(1)

    def to_bytes(self, *, half: bool = False) -> bytes:
        """The policy file. With `half`, weights are rounded to 16 bits, which halves its size."""
        weights = {
            name: (weight.half() if half else weight).contiguous().numpy()
            for name, weight in self.network.state_dict().items()
        }
        file = PolicyFile(
            problem=self.problem, network=self.settings, weights=weights, meaning=self.meaning
        )
        return file.to_bytes()


def load_policy_for(problems: Sequence[str], name: str, others: Sequence[str]) -> Policy:
    """For a command that plays some problems, and also knows the `others` as policies."""
    if not name.startswith("pretrained:") and not Path(name).exists():
        names = ", ".join(others)
        raise InputError(f"{name}: no such policy; give {names}, pretrained:NAME or a file")
    policy = load_policy(name)
    if policy.problem.name not in problems:
        raise InputError(f"{name}: is a policy for {policy.problem.name}, not for {problems[0]}")
    return policy


def load_policy(name: str | Path) -> Policy:
    """Open an exported policy, or a shipped one such as `pretrained:paper`."""
    file = read_policy_file(name)
    try:
        network = build_network(file.problem.observation_space(), file.network)
        load_weights(network, file.weights)
    except ValueError as error:
        raise InputError(f"{name}: not a usable policy: {error}") from None
    return Policy(
        problem=file.problem, settings=file.network, network=network.eval(), meaning=file.meaning
    )
