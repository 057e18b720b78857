"""Parking as the learners and the experiments see it."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Annotated, Literal, Self, cast, get_args

import numpy as np
from gymnasium import spaces
from pydantic import BeforeValidator, Field, PositiveFloat, PositiveInt, model_validator

from tusp_rllib.batch import Actor, Problem, Score, random_stream, take, with_mask
from tusp_rllib.errors import InputError
from tusp_rllib.parking.arrays import Nights
from tusp_rllib.parking.baselines import greedy_plans
from tusp_rllib.parking.disturbances import under_disturbance
from tusp_rllib.parking.generator import Generator, Kind
from tusp_rllib.parking.model import PAPER_MIX, PAPER_YARD, Night, Plan, Yard, carriages
from tusp_rllib.parking.observations import OBSERVATIONS, Observer
from tusp_rllib.parking.outlook import Outlook
from tusp_rllib.parking.rewards import REWARDS
from tusp_rllib.parking.rules import Rules
from tusp_rllib.parking.scores import score_plans, solve_rates
from tusp_rllib.parking.simulator import Simulator, play
from tusp_rllib.settings import unknown

_SHUFFLES = 24
"""Orders of the unseen departures that the reward `expected` tries."""
_EXACT_SECONDS = 10
_EXACT_SAMPLE = 200
"""The exact solver's entropy comes from this many nights; solving all would take minutes."""


def _all_is_100(lookahead: object) -> object:
    """More arrivals or departures than any generated night of a usual yard has."""
    return 100 if lookahead == "all" else lookahead


class Parking(Problem):
    """The settings of the parking problem. docs/parking.md describes each."""

    name: Literal["parking"] = "parking"
    nights: Kind | Annotated[dict[Kind, PositiveFloat], Field(min_length=1)] = "paper"
    capacities: tuple[Annotated[int, Field(gt=0, le=10_000)], ...] = Field(
        default=PAPER_YARD.capacities, min_length=1, max_length=1000
    )
    unit_types: dict[str, PositiveFloat] = Field(default=PAPER_MIX, min_length=1, max_length=100)
    train_nights: PositiveInt | None = None
    lookahead: Annotated[int, Field(ge=1, le=100), BeforeValidator(_all_is_100)] = 5
    observation: Literal["tracks", "image", "relations"] = "tracks"
    reward: Literal["solved", "expected", "paper"] = "solved"
    masked: bool = True
    skip_forced: bool = True
    tries: PositiveInt = 1

    @model_validator(mode="after")
    def _fit_together(self) -> Self:
        generator = self.generator()
        if generator.varies_yards and not self.observer().any_yard:
            raise ValueError("nights on changing yards need 'observation: relations'")
        if "paper" in generator.kinds and list(self.unit_types) != list(PAPER_MIX):
            raise ValueError("the paper's nights have their own unit types; use nights: crowded")
        for name in self.unit_types:
            if carriages(name) > max(self.capacities):
                raise ValueError(f"unit type {name} fits no track")
        if reason := self.observer().misfit(Yard(self.capacities)):
            raise ValueError(reason)
        return self

    def observer(self) -> Observer:
        """What fills this problem's observations."""
        return OBSERVATIONS[self.observation](list(self.unit_types), self.lookahead)

    def generator(self) -> Generator:
        """What draws this problem's nights."""
        kinds = {self.nights: 1.0} if isinstance(self.nights, str) else self.nights
        return Generator(kinds, self.capacities, self.unit_types)

    def observation_space(self) -> spaces.Dict:
        tracks = self.generator().tracks
        return with_mask(self.observer().boxes(tracks), tracks)

    def batch(self, size: int, rng: np.random.Generator) -> Simulator:
        rules = Rules(
            masked=self.masked,
            skip_forced=self.skip_forced,
            tries=self.tries,
            rewards=REWARDS[self.reward],
        )
        outlook = Outlook(_SHUFFLES, self.lookahead, rng) if self.reward == "expected" else None
        # Drawing costs least per night when many are drawn at once.
        supply = self._supply(max(4 * size, 64), rng)
        return Simulator(supply, size, rules, self.observer(), outlook)

    def _supply(self, count: int, rng: np.random.Generator) -> Callable[[], Nights]:
        generator = self.generator()
        pool_size = self.train_nights
        if pool_size is None:
            return lambda: generator.draw(count, rng)
        pool = generator.draw(pool_size, random_stream("train"))
        return lambda: pool.select(rng.integers(pool_size, size=count))

    def episodes(self, count: int, rng: np.random.Generator) -> list[Night]:
        return self.generator().nights(count, rng)

    def describe_episodes(self) -> str:
        return f"{' and '.join(self.generator().kinds)} nights"

    def check_fit(self, episodes: Sequence[Night]) -> None:
        observer = self.observer()
        if observer.any_yard:
            return
        for night in episodes:
            if reason := self._misfit(night) or observer.misfit(night.yard):
                raise InputError(f"night {night.id} does not fit the policy: {reason}")

    def _misfit(self, night: Night) -> str | None:
        tracks = len(night.yard.capacities)
        if tracks != len(self.capacities):
            return f"it has {tracks} tracks, and the policy is for {len(self.capacities)}"
        if unknown_types := night.unit_types - set(self.unit_types):
            return f"the policy does not know unit type {min(unknown_types)}"
        return None

    def plans(self, actor: Actor, nights: Sequence[Night]) -> list[Plan]:
        """Let a policy play the nights from its observations, with one try per event."""
        self.check_fit(nights)
        observer = self.observer()
        return play(
            nights,
            lambda _, step: actor(take(step.observation, step.deciding)),
            observer=observer,
            types=() if observer.any_yard else observer.types,
            masked=self.masked,
        )

    def score(self, actor: Actor, episodes: Sequence[Night], *, thorough: bool = False) -> Score:
        plans = self.plans(actor, episodes)
        score = score_plans(episodes, plans)
        if thorough:
            score.metrics.update(under_disturbance(episodes, plans, partial(self.plans, actor)))
        return score

    def references(self, episodes: Sequence[Night], solved: Sequence[bool]) -> dict[str, Score]:
        from tusp_rllib.parking.exact import solve  # Training never pays for importing OR-Tools.

        plans = greedy_plans(episodes)
        greedy = score_plans(episodes, plans)
        greedy.metrics.update(under_disturbance(episodes, plans, greedy_plans))

        sample = range(0, len(episodes), math.ceil(len(episodes) / _EXACT_SAMPLE))
        unsolved = np.flatnonzero(~np.logical_or(solved, greedy.solved))
        verdicts = {row: solve(episodes[row], _EXACT_SECONDS) for row in {*sample, *unsolved}}
        exact = score_plans(
            [episodes[row] for row in sample], [verdicts[row].plan for row in sample]
        )
        # A night that ran out of time may have a plan, so it stays under the ceiling.
        possible = [
            row not in verdicts or verdicts[row].status != "impossible"
            for row in range(len(episodes))
        ]
        metrics = exact.metrics | solve_rates(episodes, possible)
        return {"greedy": greedy, "exact": replace(exact, metrics=metrics, solved=possible)}


def generate_nights(kind: str = "paper", count: int = 1000, seed: int = 0) -> list[Night]:
    """Seeded nights, from a stream that no study trains, validates or tests on."""
    if kind not in get_args(Kind):
        raise InputError(unknown("kind", kind, get_args(Kind)))
    return Generator({cast(Kind, kind): 1}).nights(count, random_stream("file", seed))
