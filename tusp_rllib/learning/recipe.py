"""All that decides one training run. Validating it needs neither Ray nor torch.

See docs/studies.md for each setting.
"""

from typing import Annotated, Any, Literal, Self

from pydantic import (
    BeforeValidator,
    Field,
    NonNegativeFloat,
    NonNegativeInt,
    PositiveFloat,
    PositiveInt,
    SerializeAsAny,
    field_validator,
    model_validator,
)
from pydantic_core.core_schema import ValidationInfo

from tusp_rllib.batch import HABIT, Problem
from tusp_rllib.networks.settings import NetworkSettings
from tusp_rllib.registry import as_problem
from tusp_rllib.settings import Settings, unknown

Share = Annotated[float, Field(ge=0, le=1)]
Selection = Literal["epsilon_greedy", "boltzmann", "categorical", "greedy", "random"]


def ramp(start: float, end: float, progress: float, over: float = 1.0) -> float:
    """Go in a straight line from `start` to `end` during the first share `over` of a run."""
    return end if progress >= over else start + (end - start) * progress / over


class Training(Settings):
    """What the algorithms share."""

    runners: NonNegativeInt = 0
    envs: int = Field(default=512, ge=1, le=1_000_000)
    batch_size: PositiveInt = 1024
    optimizer: Literal["adam", "muon", "rmsprop"] = "adam"
    lr: PositiveFloat = 3e-3
    final_lr_share: Share = 0.0
    max_gradient_norm: PositiveFloat = 1.0
    gamma: Share = 1.0
    consistency: NonNegativeFloat = 0.0
    consistency_ramp: Share = 0.5
    bfloat16: bool = False

    def selection(self, progress: float) -> tuple[Selection, float]:
        """How training episodes choose actions, and the epsilon or temperature."""
        return "categorical", 1.0


class PPOTraining(Training):
    """The settings of `ppo`."""

    lr: PositiveFloat = 6e-3
    steps: PositiveInt = 16
    epochs: PositiveInt = 1
    gae_lambda: Share = 0.9
    clip: PositiveFloat = 0.2
    value_weight: NonNegativeFloat = 0.5
    entropy_bonus: NonNegativeFloat = 0.1
    separate_critic: bool = False


class ReinforceTraining(Training):
    """The settings of `reinforce`."""

    batch_size: PositiveInt = 512
    lr: PositiveFloat = 6e-3
    plays: int = Field(default=8, ge=2)
    reweight: bool = False
    entropy_bonus: NonNegativeFloat = 0.15

    @model_validator(mode="after")
    def _whole_episodes(self) -> Self:
        if self.envs % self.plays:
            raise ValueError(f"envs ({self.envs}) must be a multiple of plays ({self.plays})")
        return self


class DQNTraining(Training):
    """The settings of `dqn`."""

    envs: int = Field(default=256, ge=1, le=1_000_000)
    batch_size: PositiveInt = 512
    steps: PositiveInt = 16
    double: bool = False
    dueling: bool = False
    n_step: PositiveInt = 3
    loss: Literal["huber", "squared"] = "huber"
    bellman: Literal["max", "softmax"] = "max"
    temperature: PositiveFloat = 0.05
    replay: Literal["uniform", "prioritized"] = "uniform"
    replay_size: int = Field(default=100_000, ge=1, le=100_000_000)
    replay_ratio: PositiveFloat = 1.5
    priority_alpha: Share = 0.6
    priority_beta: Share = 0.4
    warm_up: NonNegativeInt = 4096
    target_every: NonNegativeInt = 8192
    tau: float = Field(default=1.0, gt=0, le=1)
    exploration: Selection = "epsilon_greedy"
    exploration_start: NonNegativeFloat = 1.0
    exploration_end: NonNegativeFloat = 0.02
    exploration_ramp: Share = 0.2

    @model_validator(mode="after")
    def _fit_together(self) -> Self:
        least = self.envs * (self.steps + 1)
        if self.replay_size < least:
            raise ValueError(f"replay_size must hold one sample: envs * (steps + 1) = {least}")
        highest = max(self.exploration_start, self.exploration_end)
        if self.exploration == "epsilon_greedy" and highest > 1:
            raise ValueError(f"epsilon is a probability, and cannot be {highest}")
        return self

    def selection(self, progress: float) -> tuple[Selection, float]:
        amount = ramp(self.exploration_start, self.exploration_end, progress, self.exploration_ramp)
        return self.exploration, amount


class DoubleDQNTraining(DQNTraining):
    """The settings of `double_dqn`."""

    double: bool = True


class DuelingDQNTraining(DQNTraining):
    """The settings of `dueling_dqn`."""

    dueling: bool = True


ALGORITHMS: dict[str, type[Training]] = {
    "dqn": DQNTraining,
    "double_dqn": DoubleDQNTraining,
    "dueling_dqn": DuelingDQNTraining,
    "ppo": PPOTraining,
    "reinforce": ReinforceTraining,
}


class Stage(Settings):
    """Part of a curriculum: up to a share of the budget, the problem has these other settings."""

    until: float = Field(gt=0, lt=1)
    problem: dict[str, Any]


class Recipe(Settings):
    """One run: an algorithm and its settings, a problem, a network, a budget and a seed."""

    algorithm: str
    training: SerializeAsAny[Training] = Field(default={}, validate_default=True)
    problem: Annotated[SerializeAsAny[Problem], BeforeValidator(as_problem)] = Field(
        default={},
        validate_default=True,
    )
    curriculum: tuple[Stage, ...] = ()
    """The weights carry over from each stage to the next, and at last to `problem` itself."""
    network: NetworkSettings = NetworkSettings()
    env_steps: PositiveInt = 1_000_000
    """The budget, in decisions of the policy. Schedules run over it."""
    seed: int = Field(default=0, ge=0, lt=2**31)

    @field_validator("algorithm")
    @classmethod
    def _known(cls, name: str) -> str:
        if name not in ALGORITHMS:
            raise ValueError(unknown("algorithm", name, ALGORITHMS))
        return name

    @field_validator("training", mode="before")
    @classmethod
    def _of_the_algorithm(cls, given: Any, info: ValidationInfo) -> Training:
        return ALGORITHMS.get(info.data.get("algorithm", ""), Training).parse(given, "")

    @model_validator(mode="after")
    def _fit_together(self) -> Self:
        space = self.problem.observation_space()
        self.network.check_fit(space)
        if self.training.consistency and HABIT not in space.spaces:
            raise ValueError(f"consistency needs an observation that holds '{HABIT}'")
        for index, stage in enumerate(self.curriculum):
            if index and stage.until <= self.curriculum[index - 1].until:
                raise ValueError(f"curriculum.{index}: 'until' must grow from stage to stage")
            if self._staged(index).observation_space() != space:
                raise ValueError(f"curriculum.{index}: a stage may not change the observation")
        return self

    def _staged(self, index: int) -> Problem:
        changes = self.curriculum[index].problem
        place = f"curriculum.{index}.problem"
        return self.problem.parse(self.problem.model_dump(mode="json") | changes, place)

    def problem_at(self, env_steps: int) -> Problem:
        """What is trained on after so many steps."""
        passed = sum(stage.until <= self.progress(env_steps) for stage in self.curriculum)
        return self._staged(passed) if passed < len(self.curriculum) else self.problem

    def progress(self, env_steps: int) -> float:
        """The share of the budget that is spent."""
        return min(env_steps / self.env_steps, 1.0)
