"""What it takes to write a problem, a network or an algorithm. See docs/parts.md.

These names are public. Each loads on first use, so a problem needs no torch, and a network no Ray.
"""

from importlib import import_module
from typing import Any

_MODULES = {
    "batch": ("MASK", "Problem", "Score", "Step", "empty_step", "with_mask"),
    "networks.base": ("Judgement", "Network"),
    "networks.settings": ("BaseNetworkSettings",),
    "learning.algorithms.base": ("ArrayAlgorithm",),
    "learning.sampling.experience": ("Experience", "advantages", "merge"),
    "learning.algorithms.learner": ("ArrayLearner",),
    "learning.sampling.runner": ("Request",),
    "learning.settings.training": ("Training",),
}
_PUBLIC = {name: module for module, names in _MODULES.items() for name in names}
__all__ = list(_PUBLIC)


def __getattr__(name: str) -> Any:
    if name not in _PUBLIC:
        raise AttributeError(f"module '{__name__}' has no attribute '{name}'")
    return getattr(import_module(f"tusp_rllib.{_PUBLIC[name]}"), name)
