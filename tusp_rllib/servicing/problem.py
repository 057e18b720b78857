"""Servicing as the learners and the experiments see it."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pkgutil import resolve_name
from typing import Annotated, Any, Literal, Self

import numpy as np
from gymnasium import spaces
from pydantic import BeforeValidator, Field, model_validator

from tusp_rllib.batch import Actor, Problem, Score, random_stream, take
from tusp_rllib.errors import InputError
from tusp_rllib.servicing import baselines
from tusp_rllib.servicing.generator.plain import MOST_COUPLED, Generator
from tusp_rllib.servicing.layout import yard_arrays
from tusp_rllib.servicing.model import Night, Plan, Yard
from tusp_rllib.servicing.observations import OBSERVATIONS, Observer
from tusp_rllib.servicing.options import Rules
from tusp_rllib.servicing.packing import pack
from tusp_rllib.servicing.pool import Pool
from tusp_rllib.servicing.rewards import REWARDS
from tusp_rllib.servicing.scores import score_plans
from tusp_rllib.servicing.simulator import Simulator, play_nights
from tusp_rllib.servicing.state import State
from tusp_rllib.servicing.yards import BUILT_IN, kleine_binckhorst, sound
from tusp_rllib.settings import listed

_Units = Annotated[int, Field(ge=1, le=100, strict=True)]


def _whole_yard(given: Any) -> Any:
    """A yard's file is read at once, so that a policy or a cluster's worker needs no file."""
    if isinstance(given, str) and given != BUILT_IN:
        return resolve_name("tusp_rllib.formats.yards:read_route_yard")(given)
    return given


class Servicing(Problem):
    """Nights on a yard with routes. See docs/servicing.md for each setting."""

    name: Literal["servicing"] = "servicing"
    yard: Annotated[Literal["kleine-binckhorst"] | Yard, BeforeValidator(_whole_yard)] = (
        "kleine-binckhorst"
    )
    trains: Annotated[tuple[_Units, ...], BeforeValidator(listed)] = Field(
        default=(3, 4, 5), min_length=1
    )
    most_trains: int = Field(default=20, ge=1, le=100)
    mixed: float = Field(default=0, ge=0, le=1)
    observation: Literal["options", "graph", "channels", "image"] = "options"
    offer: Literal["all", "one"] = "all"
    foresight: bool = True
    prompt_tasks: bool = True
    reward: Literal["solved", "thesis"] = "solved"

    @model_validator(mode="after")
    def _fit_together(self) -> Self:
        if sound(self.yard_model, "yard").entry is None:
            raise ValueError("yard: nights are generated only for a yard that names its 'entry'")
        return self

    @property
    def yard_model(self) -> Yard:
        """The yard itself, also where the setting only names it."""
        return kleine_binckhorst() if isinstance(self.yard, str) else self.yard

    @property
    def rules(self) -> Rules:
        """What the simulator offers and pays."""
        return Rules(
            one_at_a_time=self.offer == "one",
            foresight=self.foresight,
            prompt_tasks=self.prompt_tasks,
            rewards=REWARDS[self.reward],
        )

    def _observer(self) -> Observer:
        units = max(self.most_trains, *self.trains)
        return OBSERVATIONS[self.observation](yard_arrays(self.yard_model), units)

    def observation_space(self) -> spaces.Dict:
        return self._observer().space()

    def batch(self, size: int, rng: np.random.Generator) -> Simulator:
        observer = self._observer()
        coupled = MOST_COUPLED if self.mixed else 1

        def make(count: int) -> State:
            return pack(self.episodes(count, rng), units=observer.units, coupled=coupled)

        pool = Pool(make, size, rng)
        return Simulator(deal=pool.deal, size=size, rules=self.rules, observer=observer)

    def episodes(self, count: int, rng: np.random.Generator) -> list[Night]:
        return Generator(self.yard_model, sizes=self.trains, mixed_share=self.mixed).nights(
            count, rng
        )

    def describe_episodes(self) -> str:
        return f"nights of {', '.join(map(str, sorted(set(self.trains))))} trains"

    def check_fit(self, episodes: Sequence[Night]) -> None:
        pictured = self.observation in ("channels", "image")
        if pictured and any(night.yard.tracks != self.yard_model.tracks for night in episodes):
            raise InputError("a policy that sees pictures plays only the yard it was trained on")

    def plans(self, actor: Actor, nights: Sequence[Night]) -> list[Plan]:
        """Let a policy play the nights from its observations, once each."""
        self.check_fit(nights)
        return play_nights(
            nights,
            lambda _, step: actor(take(step.observation, step.deciding)),
            self.rules,
            OBSERVATIONS[self.observation],
        )

    def score(self, actor: Actor, episodes: Sequence[Night], *, thorough: bool = False) -> Score:
        score = score_plans(episodes, self.plans(actor, episodes))
        return score if thorough else replace(score, details={})

    def references(self, episodes: Sequence[Night], solved: Sequence[bool]) -> dict[str, Score]:
        return {name: score_plans(episodes, play(episodes)) for name, play in BASELINES.items()}


BASELINES: dict[str, Callable[[Sequence[Night]], list[Plan]]] = {
    "random": baselines.random_plans,
    "greedy": baselines.greedy_plans,
    "rule": baselines.rule_plans,
}
KINDS = {"servicing": 0.0, "servicing-mixed": 1.0}
"""The kinds of `tusp generate`, and their share of mixed nights."""


def generate_servicing_nights(
    trains: Sequence[int], count: int, seed: int, kind: str = "servicing"
) -> list[Night]:
    """Seeded nights, from a stream that no study trains, validates or tests on."""
    problem = Servicing.parse({"trains": list(trains), "mixed": KINDS[kind]}, "--trains")
    return problem.episodes(count, random_stream("file", seed))
