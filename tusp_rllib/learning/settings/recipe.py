"""All that decides one training run. See docs/studies.md for each setting.

Validating a recipe starts no Ray. With our own parts and a new network, it loads no torch either.
"""

from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import (
    BeforeValidator,
    Field,
    PositiveFloat,
    PositiveInt,
    SerializeAsAny,
    SerializerFunctionWrapHandler,
    model_serializer,
    model_validator,
)

from tusp_rllib.batch import HABIT, Problem
from tusp_rllib.errors import InputError, at
from tusp_rllib.learning.settings.fine_tuning import check_fit, inherited_network, inherited_problem
from tusp_rllib.learning.settings.training import Training
from tusp_rllib.networks.policy_file import read_policy_file
from tusp_rllib.networks.settings import BaseNetworkSettings, NetworkSettings, as_network
from tusp_rllib.registry import ALGORITHMS, NETWORKS, PROBLEMS, as_problem
from tusp_rllib.settings import Settings


class Stage(Settings):
    """Part of a curriculum: up to a share of the budget, the problem has these other settings."""

    until: float = Field(gt=0, lt=1)
    problem: dict[str, Any]


def _path_as_text(given: object) -> object:
    return str(given) if isinstance(given, Path) else given


class Recipe(Settings):
    """One run: an algorithm and its settings, a problem, a network, a budget and a seed."""

    algorithm: str
    training: SerializeAsAny[Training] = Training()
    problem: SerializeAsAny[Problem] = Field(default_factory=lambda: as_problem({}))
    curriculum: tuple[Stage, ...] = ()
    """The weights carry over from each stage to the next, and at last to `problem` itself."""
    network: SerializeAsAny[BaseNetworkSettings] = NetworkSettings()
    start_from: Annotated[str | None, BeforeValidator(_path_as_text)] = None
    """A policy to fine-tune. Its problem and its network are then the defaults."""
    env_steps: PositiveInt = 1_000_000
    """The budget, in decisions of the policy. Schedules run over it."""
    cpu_seconds: PositiveFloat | None = None
    """A budget in place of `env_steps`."""
    seed: int = Field(default=0, ge=0, lt=2**31)

    @model_validator(mode="before")
    @classmethod
    def _resolve_parts(cls, given: Any) -> Any:
        """Each part's settings are validated by its own class, over the defaults of the others."""
        if not isinstance(given, dict) or not isinstance(given.get("algorithm"), str):
            return given
        with at("algorithm"):
            training_class = ALGORITHMS.settings_class(given["algorithm"])
        problem = given.get("problem", {})
        network = given.get("network", {})
        gentle = {}
        if given.get("start_from") is not None:
            _import_named_parts(problem, network)
            with at("start_from"):
                start = read_policy_file(str(given["start_from"]))
                problem = inherited_problem(start, problem)
                network = inherited_network(start, network)
            gentle = training_class.fine_tuning(start.meaning)
        with at("problem"):
            problem = as_problem(problem)
        with at("network"):
            network = as_network(_network_over_defaults(network, problem))
        with at("training"):
            training = _training(training_class, given.get("training", {}), problem, gentle)
        return given | {"problem": problem, "network": network, "training": training}

    @model_validator(mode="after")
    def _fit_together(self) -> Self:
        if self.cpu_seconds and "env_steps" in self.model_fields_set:
            raise ValueError("give one budget: env_steps or cpu_seconds")
        space = self.problem.observation_space()
        self.network.check_fit(space)
        if self.training.consistency and HABIT not in space.spaces:
            raise ValueError(f"consistency needs an observation that holds '{HABIT}'")
        for index, stage in enumerate(self.curriculum):
            if index and stage.until <= self.curriculum[index - 1].until:
                raise ValueError(f"curriculum.{index}: 'until' must grow from stage to stage")
            if self._staged(index).observation_space() != space:
                raise ValueError(f"curriculum.{index}: a stage may not change the observation")
        if self.network.kind not in NETWORKS:
            from tusp_rllib.networks.policy import try_out

            with at("network"):
                try_out(space, self.network)
        if self.start_from is not None:
            with at(f"start_from: {self.start_from} does not fit"):
                check_fit(read_policy_file(self.start_from), self.problem, self.network)
        return self

    @model_serializer(mode="wrap")
    def _without_unused_keys(self, dump: SerializerFunctionWrapHandler) -> dict[str, Any]:
        unused = {"env_steps" if self.cpu_seconds else "cpu_seconds"}
        if self.start_from is None:
            unused.add("start_from")
        return {key: value for key, value in dump(self).items() if key not in unused}

    def _staged(self, index: int) -> Problem:
        changes = self.curriculum[index].problem
        with at(f"curriculum.{index}.problem"):
            if changes.get("name", self.problem.name) != self.problem.name:
                raise InputError("name: a stage may not change the problem itself")
            return as_problem(self.problem.model_dump(mode="json") | changes)

    def problem_at(self, progress: float) -> Problem:
        """What is trained on when this share of the budget is spent."""
        passed = sum(stage.until <= progress for stage in self.curriculum)
        return self._staged(passed) if passed < len(self.curriculum) else self.problem

    def progress(self, env_steps: int, cpu_seconds: float) -> float:
        """The share of the budget that is spent."""
        if self.cpu_seconds:
            return min(cpu_seconds / self.cpu_seconds, 1.0)
        return min(env_steps / self.env_steps, 1.0)

    def part_modules(self) -> set[str]:
        """The modules that its problem, network and algorithm come from, ours included."""
        entries = (
            PROBLEMS[self.problem.name],
            NETWORKS[self.network.kind],
            ALGORITHMS[self.algorithm],
        )
        return {entry.module for entry in entries} | self.problem.modules()


def _import_named_parts(problem: Any, network: Any) -> None:
    """A policy file may use other people's parts only if the recipe names them too."""
    if isinstance(problem, dict) and "name" in problem:
        with at("problem"):
            PROBLEMS.check(str(problem["name"]))
    if isinstance(network, dict) and "kind" in network:
        with at("network"):
            NETWORKS.check(str(network["kind"]))


def _network_over_defaults(given: Any, problem: Problem) -> Any:
    defaults = problem.network_defaults()
    if isinstance(given, dict) and given.get("kind") in (None, defaults.get("kind")):
        return defaults | given
    return given


def _training(
    kind: type[Training], given: Any, problem: Problem, gentle: dict[str, Any]
) -> Training:
    # A problem may play episodes to find its defaults, so it is not asked in vain.
    if isinstance(given, dict) and kind.model_fields.keys() - given.keys():
        defaults = problem.training_defaults(kind.family) | gentle
        given = {key: defaults[key] for key in defaults if key in kind.model_fields} | given
    return kind.parse(given, "")
