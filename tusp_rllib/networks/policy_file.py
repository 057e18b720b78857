"""Reading and writing a policy file, without torch. See docs/formats.md."""

import json
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

import numpy as np
import safetensors.numpy
from pydantic import PositiveFloat

from tusp_rllib.batch import Array, Problem
from tusp_rllib.errors import InputError
from tusp_rllib.networks.settings import BaseNetworkSettings, as_network
from tusp_rllib.registry import NETWORKS, PROBLEMS
from tusp_rllib.settings import Settings, unknown
from tusp_rllib.versions import check_version

VERSION = 1
_KEY = "tusp_rllib"
_SHIPPED = Path(__file__).parents[1] / "pretrained"
SHIPPED_PREFIX = "pretrained:"


class ScoreMeaning(Settings):
    """How the algorithm that trained a network read its scores. Only fine-tuning needs this."""

    kind: Literal["logits", "q_values", "advantages"] = "logits"
    """Advantages are a dueling network's: Q-values, but for an offset per row."""
    scale: PositiveFloat = 1.0
    """The scores were multiplied by this first."""
    temperature: PositiveFloat = 1.0
    """Divided by this, they are the logits of the policy."""


@dataclass(frozen=True)
class PolicyFile:
    """What a policy file holds."""

    problem: Problem
    network: BaseNetworkSettings
    weights: dict[str, Array] = field(repr=False)
    meaning: ScoreMeaning = field(default_factory=ScoreMeaning)

    def to_bytes(self) -> bytes:
        """The file's content."""
        description = {
            "version": VERSION,
            "problem": self.problem.model_dump(mode="json"),
            "network": self.network.model_dump(mode="json"),
            "scores": self.meaning.model_dump(mode="json"),
        }
        return safetensors.numpy.save(self.weights, {_KEY: json.dumps(description)})


def read_policy_file(name: str | Path) -> PolicyFile:
    """Read an exported policy, or a shipped one such as `pretrained:paper`.

    Other people's problems and networks are used only if their modules are imported already.
    """
    path = policy_path(name)
    try:
        with safetensors.safe_open(path, "numpy") as file:
            description = json.loads((file.metadata() or {})[_KEY])
            weights = {key: _widened(file.get_tensor(key)) for key in file.keys()}  # noqa: SIM118
        return _checked(description, weights)
    except (KeyError, TypeError):
        raise InputError(f"{name}: not a policy that tusp-rllib exported") from None
    except (safetensors.SafetensorError, OSError, ValueError) as error:
        raise InputError(f"{name}: not a usable policy: {error}") from None


def policy_path(name: str | Path) -> Path:
    """The file that a name stands for."""
    if str(name).startswith(SHIPPED_PREFIX):
        shipped = {SHIPPED_PREFIX + file.stem: file for file in sorted(_SHIPPED.glob("*.*"))}
        if str(name) not in shipped:
            raise InputError(unknown("policy", name, shipped))
        return shipped[str(name)]
    if not Path(name).is_file():
        raise InputError(f"{name}: no such policy file")
    return Path(name)


def _widened(weight: Array) -> Array:
    """A file may hold half precision, to be small."""
    return weight.astype(np.float32) if weight.dtype == np.float16 else weight


def _checked(description: dict[str, Any], weights: dict[str, Array]) -> PolicyFile:
    check_version(description["version"], VERSION)
    if not all(np.isfinite(weight).all() for weight in weights.values()):
        raise ValueError("its weights are damaged")
    problem_name = str(description["problem"]["name"])
    PROBLEMS.check_imported(problem_name)
    NETWORKS.check_imported(str(description["network"]["kind"]))
    return PolicyFile(
        problem=PROBLEMS.settings_class(problem_name).stored(description["problem"]),
        network=as_network(description["network"]),
        weights=weights,
        meaning=ScoreMeaning.parse(description.get("scores", {}), "scores"),
    )
