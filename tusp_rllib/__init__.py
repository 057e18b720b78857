"""A laboratory and planner for the train unit shunting problem.

The names below are the public interface; docs/python.md describes them. Each loads on first use,
so importing the package starts nothing and costs nothing.
"""

from importlib import import_module
from typing import Any

__version__ = "0.1.0"

_PUBLIC = {
    "FlatlandPlanner": "planning.rescheduling.policies",
    "FlatlandPolicy": "planning.rescheduling.policies",
    "InputError": "errors",
    "MaskedPolicyModule": "learning.modules",
    "MaskedQModule": "learning.modules",
    "Recipe": "learning.settings.recipe",
    "algorithm_config": "learning.algorithms.building",
    "check_plan": "planning.door",
    "generate_nights": "parking.problem",
    "load_policy": "networks.policy",
    "make_vector_env": "env",
    "plan_timetable": "planning.door",
    "read_nights": "formats.parking.night_sets",
    "register_envs": "registry",
    "start_ray": "learning.startup",
}
__all__ = list(_PUBLIC)


def __getattr__(name: str) -> Any:
    if name not in _PUBLIC:
        raise AttributeError(f"module '{__name__}' has no attribute '{name}'")
    return getattr(import_module(f"{__name__}.{_PUBLIC[name]}"), name)
