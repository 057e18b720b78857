"""The register of problems. Entries are import paths, so that using one problem loads no other."""

from pkgutil import resolve_name
from typing import Any, NamedTuple

from tusp_rllib.batch import Problem
from tusp_rllib.settings import unknown


class Registration(NamedTuple):
    """Where a problem's code is, each piece as `module:name`."""

    problem: str
    """The subclass of `Problem`."""
    env_id: str
    env: str
    """The class that `env_id` stands for."""
    read_episodes: str
    """A function from a file's path and the problem to episodes."""
    exhibits: str
    """A function from labelled scores to the problem's own tables and charts."""
    multi_agent: bool = False
    """Such an env is for RLlib alone, since Gymnasium knows one agent only."""


PROBLEMS = {
    "parking": Registration(
        problem="tusp_rllib.parking.problem:Parking",
        env_id="tusp/Parking-v0",
        env="tusp_rllib.parking.env:ParkingEnv",
        read_episodes="tusp_rllib.formats.parking.night_sets:read_episodes",
        exhibits="tusp_rllib.views.parking.exhibits:exhibits",
    ),
    "servicing": Registration(
        problem="tusp_rllib.servicing.problem:Servicing",
        env_id="tusp/Servicing-v0",
        env="tusp_rllib.servicing.env:ServicingEnv",
        read_episodes="tusp_rllib.formats.tors.scenarios:read_episodes",
        exhibits="tusp_rllib.views.servicing.exhibits:exhibits",
    ),
    "rescheduling": Registration(
        problem="tusp_rllib.rescheduling.problem:Rescheduling",
        env_id="tusp/Rescheduling-v0",
        env="tusp_rllib.rescheduling.env:ReschedulingEnv",
        read_episodes="tusp_rllib.formats.rescheduling.scenarios:read_episodes",
        exhibits="tusp_rllib.views.rescheduling.exhibits:exhibits",
        multi_agent=True,
    ),
}
_DEFAULT = "parking"


def as_problem(given: Any) -> Problem:
    """The problem that a mapping of settings describes. Raises ValueError, as validators do."""
    if isinstance(given, Problem):
        return given
    if not isinstance(given, dict):
        raise ValueError(f"expected settings such as 'name: {_DEFAULT}', not {given!r:.60}")
    name = str(given.get("name", _DEFAULT))
    if name not in PROBLEMS:
        raise ValueError(unknown("problem", name, PROBLEMS))
    problem: type[Problem] = resolve_name(PROBLEMS[name].problem)
    return problem.parse(given, "")


def register_envs() -> None:
    """Register the envs of one agent with Gymnasium."""
    import gymnasium

    for entry in PROBLEMS.values():
        if not entry.multi_agent and entry.env_id not in gymnasium.registry:
            gymnasium.register(entry.env_id, entry.env)
