"""The servicing simulator at 15 trains, with each observation."""

from typing import Any

from experiments.benchmarks.simulator import steps_per_second
from tusp_rllib.servicing.problem import Servicing
from tusp_rllib.servicing.simulator.observations import OBSERVATIONS


def measure() -> dict[str, Any]:
    """Steps per second. The headline is that of the thesis's channels."""
    rates = {
        name: steps_per_second(Servicing.parse({"trains": 15, "observation": name}, ""), 512, 3)
        for name in OBSERVATIONS
    }
    return {"servicing_steps_per_second": rates["channels"], "servicing_by_observation": rates}
