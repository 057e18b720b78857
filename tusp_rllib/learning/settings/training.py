"""The settings of our algorithms. See docs/studies.md for each."""

from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import (
    Field,
    NonNegativeFloat,
    NonNegativeInt,
    PositiveFloat,
    PositiveInt,
    model_validator,
)

from tusp_rllib.networks.policy_file import ScoreMeaning
from tusp_rllib.settings import Settings

Share = Annotated[float, Field(ge=0, le=1)]
Selection = Literal["epsilon_greedy", "boltzmann", "categorical", "greedy", "random"]


def ramp(start: float, end: float, progress: float, over: float = 1.0) -> float:
    """Go in a straight line from `start` to `end` during the first share `over` of a run."""
    return end if progress >= over else start + (end - start) * progress / over


class Training(Settings):
    """What the algorithms share. The settings of another algorithm add their own fields."""

    family: ClassVar[str] = ""
    """For which algorithms a problem's defaults are meant."""

    runners: NonNegativeInt = 0
    envs: int = Field(default=512, ge=1, le=1_000_000)
    batch_size: PositiveInt = 1024
    optimizer: Literal["adam", "muon", "rmsprop", "plain_rmsprop"] = "adam"
    lr: PositiveFloat = 3e-3
    final_lr_share: Share = 0.0
    habit_lr_factor: PositiveFloat = 1.0
    max_gradient_norm: PositiveFloat | None = 1.0
    gamma: Share = 1.0
    reward_scale: PositiveFloat = 1.0
    consistency: NonNegativeFloat = 0.0
    consistency_ramp: Share = 0.5
    bfloat16: bool = False

    def selection(self, progress: float) -> tuple[Selection, float]:
        """How training episodes choose actions, and the epsilon or temperature."""
        return "categorical", 1.0

    def guesses_after_mistakes(self) -> bool:
        """Whether a refused try counts as an ending, and the next try is drawn at random."""
        return False

    def score_meaning(self) -> ScoreMeaning:
        """How the algorithm reads the network's scores."""
        return ScoreMeaning()

    @classmethod
    def fine_tuning(cls, start: ScoreMeaning) -> dict[str, Any]:
        """Defaults with `start_from`: those for a new network would undo what the policy knows."""
        return {"lr": 1e-3, "entropy_bonus": 0.01}


class PPOTraining(Training):
    """The settings of `ppo`."""

    family = "ppo"

    lr: PositiveFloat = 6e-3
    habit_lr_factor: PositiveFloat = 5.0
    steps: PositiveInt = 16
    epochs: PositiveInt = 1
    gae_lambda: Share = 0.9
    clip: PositiveFloat = 0.2
    value_weight: NonNegativeFloat = 0.5
    entropy_bonus: NonNegativeFloat = 0.1
    separate_critic: bool = False
    focus: float = Field(default=1.0, gt=0, le=1)


class ReinforceTraining(Training):
    """The settings of `reinforce`."""

    family = "reinforce"

    batch_size: PositiveInt = 512
    lr: PositiveFloat = 6e-3
    habit_lr_factor: PositiveFloat = 5.0
    plays: int = Field(default=8, ge=2)
    baseline: Literal["episode", "step"] = "episode"
    reweight: bool = False
    entropy_bonus: NonNegativeFloat = 0.15

    @model_validator(mode="after")
    def _whole_episodes(self) -> Self:
        if self.envs % self.plays:
            raise ValueError(f"envs ({self.envs}) must be a multiple of plays ({self.plays})")
        return self


class DQNTraining(Training):
    """The settings of `dqn`."""

    family = "dqn"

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
    retries: Literal["policy", "random"] = "policy"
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

    def guesses_after_mistakes(self) -> bool:
        return self.retries == "random"

    def score_meaning(self) -> ScoreMeaning:
        return ScoreMeaning(
            kind="advantages" if self.dueling else "q_values", temperature=self.temperature
        )

    @classmethod
    def fine_tuning(cls, start: ScoreMeaning) -> dict[str, Any]:
        gentle = {"lr": 5e-4, "exploration_start": 0.05}
        # Other scores only rank a row's actions. Learning their level too would ruin the ranking.
        return gentle if start.kind == "q_values" else gentle | {"dueling": True}


class DoubleDQNTraining(DQNTraining):
    """The settings of `double_dqn`."""

    double: bool = True


class DuelingDQNTraining(DQNTraining):
    """The settings of `dueling_dqn`."""

    dueling: bool = True
