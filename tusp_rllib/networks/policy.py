"""A trained network with the problem it plays, and its file. See docs/formats.md."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import safetensors.torch
import torch
from gymnasium import spaces

from tusp_rllib.batch import MASK, Array, Observation, Problem
from tusp_rllib.errors import InputError
from tusp_rllib.networks.base import Network, as_tensors
from tusp_rllib.networks.convolutional import ConvolutionalNetwork
from tusp_rllib.networks.dense import DenseNetwork, GraphNetwork, PeerNetwork
from tusp_rllib.networks.items import ItemNetwork
from tusp_rllib.networks.options import OptionNetwork
from tusp_rllib.networks.settings import NetworkSettings
from tusp_rllib.registry import as_problem
from tusp_rllib.settings import unknown
from tusp_rllib.versions import check_version

VERSION = 1
_KEY = "tusp_rllib"
_SHIPPED = Path(__file__).parents[1] / "pretrained"
_NETWORKS = {
    "items": ItemNetwork,
    "attention": ItemNetwork,
    "convolutional": ConvolutionalNetwork,
    "options": OptionNetwork,
    "dense": DenseNetwork,
    "graph": GraphNetwork,
    "peers": PeerNetwork,
}


def build_network(space: spaces.Dict, settings: NetworkSettings) -> Network:
    """An untrained network for observations of this space."""
    settings.check_fit(space)
    network: Network = _NETWORKS[settings.kind](space, settings)
    return network


@dataclass(frozen=True)
class Policy:
    """Call it with a batch of observations to get the best legal action of each row."""

    problem: Problem
    settings: NetworkSettings
    network: Network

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

    def to_bytes(self) -> bytes:
        """The policy file."""
        description = {
            "version": VERSION,
            "problem": self.problem.model_dump(mode="json"),
            "network": self.settings.model_dump(mode="json"),
        }
        return safetensors.torch.save(self.network.state_dict(), {_KEY: json.dumps(description)})


def load_policy_for(problem: str, name: str, others: Sequence[str]) -> Policy:
    """For a command that plays one problem, and also knows the `others` as policies."""
    if not name.startswith("pretrained:") and not Path(name).exists():
        names = ", ".join(others)
        raise InputError(f"{name}: no such policy; give {names}, pretrained:NAME or a file")
    policy = load_policy(name)
    if policy.problem.name != problem:
        raise InputError(f"{name}: is a policy for {policy.problem.name}, not for {problem}")
    return policy


def load_policy(name: str | Path) -> Policy:
    """Open an exported policy, or a shipped one such as `pretrained:paper`."""
    path = _policy_file(name)
    try:
        return _read_policy(path)
    except (KeyError, TypeError, RuntimeError):
        raise InputError(f"{name}: not a policy that tusp-rllib exported") from None
    except (safetensors.SafetensorError, OSError, ValueError) as error:
        raise InputError(f"{name}: not a usable policy: {error}") from None


def _policy_file(name: str | Path) -> Path:
    if str(name).startswith("pretrained:"):
        shipped = {f"pretrained:{file.stem}": file for file in sorted(_SHIPPED.glob("*.*"))}
        if str(name) not in shipped:
            raise InputError(unknown("policy", name, shipped))
        return shipped[str(name)]
    if not Path(name).is_file():
        raise InputError(f"{name}: no such policy file")
    return Path(name)


def _read_policy(path: Path) -> Policy:
    with safetensors.safe_open(path, "pt") as file:
        description = json.loads((file.metadata() or {})[_KEY])
        weights = {key: file.get_tensor(key).float() for key in file.keys()}  # noqa: SIM118
    check_version(description["version"], VERSION)
    if not all(weight.isfinite().all() for weight in weights.values()):
        raise ValueError("its weights are damaged")
    problem = as_problem(description["problem"])
    settings = NetworkSettings.parse(description["network"], "network")
    network = build_network(problem.observation_space(), settings)
    network.load_state_dict(weights)
    return Policy(problem=problem, settings=settings, network=network)
