"""The depot as the learners and the experiments see it."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice
from random import Random
from typing import Annotated, Any, ClassVar, Literal

import numpy as np
from gymnasium import spaces
from pydantic import BeforeValidator, Field

from tusp_rllib.batch import MASK, Actor, Score, with_mask
from tusp_rllib.depot import baselines
from tusp_rllib.depot.batch import Simulator, blank_observation
from tusp_rllib.depot.deciding.desk import MOST_OPTIONS
from tusp_rllib.depot.generator import Depots, Kind
from tusp_rllib.depot.playing import plans_of
from tusp_rllib.depot.pool import Pool
from tusp_rllib.servicing.model import Night, Plan
from tusp_rllib.servicing.news import as_it_happened
from tusp_rllib.servicing.problem import OnRoutes, Units
from tusp_rllib.servicing.scores import score_plans
from tusp_rllib.settings import listed

_NIGHTS_PER_TRAINING_YARD = 3
_LIVES = 3
"""A play that goes on after a miss tells a near miss from a rout."""


class Depot(OnRoutes):
    """Real nights, planned by wishes. See docs/depot.md for each setting."""

    validation_episodes: ClassVar[int] = 200
    test_episodes: ClassVar[int] = 400

    name: Literal["depot"] = "depot"
    nights: Annotated[tuple[Kind, ...], BeforeValidator(listed)] = Field(
        default=("planned", "planned", "planned", "realistic", "worked"), min_length=1
    )
    other_yards: float = Field(default=0.8, ge=0, le=1)
    trains: Annotated[tuple[Units, ...], BeforeValidator(listed)] = Field(
        default=(6, 10, 15, 20, 25, 30), min_length=1
    )
    news: float = Field(default=0, ge=0, le=1)
    rehearse: bool = False

    def _nights(self, rng: np.random.Generator, per_yard: int = 1) -> Iterator[Night]:
        depots = Depots(self.yard_model, self.nights, self.trains, self.other_yards, self.news)
        return depots.nights(Random(int(rng.integers(2**63))), per_yard)

    def observation_space(self) -> spaces.Dict:
        row = {key: column[0] for key, column in blank_observation(1).items() if key != MASK}
        boxes = {
            "options": spaces.Box(-127, 127, row["options"].shape, np.int8),
            "context": spaces.Box(-1e3, 1e3, row["context"].shape, np.float32),
        }
        return with_mask(boxes, MOST_OPTIONS)

    def batch(self, size: int, rng: np.random.Generator) -> Simulator:
        pool = Pool(self._nights(rng, _NIGHTS_PER_TRAINING_YARD), rng, rehearse=self.rehearse)
        return Simulator(
            pool.deal,
            size,
            recorded=self.news > 0,
            lives=_LIVES * self.rehearse,
            ended=pool.note,
            retries=rng if self.rehearse else None,
        )

    def episodes(self, count: int, rng: np.random.Generator) -> list[Night]:
        return list(islice(self._nights(rng), count))

    def describe_episodes(self) -> str:
        return f"depot nights of {min(self.trains)} to {max(self.trains)} units"

    def plans(self, actor: Actor, nights: Sequence[Night]) -> list[Plan]:
        return plans_of(actor, nights)

    def score(self, actor: Actor, episodes: Sequence[Night], *, thorough: bool = False) -> Score:
        score = score_plans(list(map(as_it_happened, episodes)), self.plans(actor, episodes))
        return score if thorough else replace(score, details={})

    def references(self, episodes: Sequence[Night], solved: Sequence[bool]) -> dict[str, Score]:
        actors = {"random": baselines.by_chance(0), "rule": baselines.rule()}
        return {name: self.score(actor, episodes, thorough=True) for name, actor in actors.items()}

    def network_defaults(self) -> dict[str, Any]:
        return {"kind": "options", "width": 48, "context": 64, "layers": 1}

    def training_defaults(self, family: str) -> dict[str, Any]:
        shared = {"envs": 64, "optimizer": "muon"}
        own: dict[str, dict[str, Any]] = {
            "ppo": {
                "steps": 32,
                "batch_size": 512,
                "lr": 0.005,
                "gae_lambda": 0.7,
                "value_weight": 10,
                "entropy_bonus": 0.01,
            },
            "reinforce": {"lr": 0.006, "entropy_bonus": 0.02, "reweight": True},
            "dqn": {
                "batch_size": 256,
                "lr": 0.002,
                "n_step": 12,
                "target_every": 2048,
                "exploration_start": 0.3,
                "replay_size": 30_000,
                "replay_ratio": 1.0,
            },
        }
        return shared | own.get(family, {})


KINDS: dict[str, dict[str, Any]] = {
    "depot": {},
    "depot-worked": {"nights": "worked", "other_yards": 1.0},
    "depot-news": {"nights": "realistic", "other_yards": 0.0, "news": 1.0},
}
"""The kinds of `tusp generate`, and their settings."""
