"""Servicing as the learners and the experiments see it."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Annotated, Any, Literal, Self

import numpy as np
from gymnasium import spaces
from pydantic import BeforeValidator, Field, model_validator

from tusp_rllib.batch import Actor, Array, Problem, Score, Step, random_stream, take
from tusp_rllib.errors import InputError
from tusp_rllib.servicing import baselines
from tusp_rllib.servicing.batch import Play, Simulator, least_tracks, plays_of
from tusp_rllib.servicing.generator.mix import Kind, Mix
from tusp_rllib.servicing.model import Night, Plan, Yard
from tusp_rllib.servicing.rewards import REWARDS
from tusp_rllib.servicing.scores import score_plans
from tusp_rllib.servicing.simulator.observations import OBSERVATIONS, WITH_TURN, Observer
from tusp_rllib.servicing.simulator.options.shared import Rules
from tusp_rllib.servicing.simulator.packing import Packed, pack
from tusp_rllib.servicing.simulator.pool import Pool
from tusp_rllib.servicing.thesis import thesis_yard
from tusp_rllib.servicing.yard.description import BUILT_IN, kleine_binckhorst, sound
from tusp_rllib.settings import listed

Units = Annotated[int, Field(ge=1, le=100, strict=True)]
_THESIS_GATEWAY = 255_000
"""The length that Kleine Binckhorst's gateway had, which decides what is coupled."""


@lru_cache(maxsize=8)
def _as_in_the_thesis(given: str | Yard) -> Yard:
    if isinstance(given, Yard):
        return thesis_yard(given)
    yard = kleine_binckhorst()
    gateway, _ = yard.gateway
    return thesis_yard(yard.with_lengths({gateway: _THESIS_GATEWAY}))


class OnRoutes(Problem):
    """What the problems on a yard with routes share."""

    yard: Literal["kleine-binckhorst"] | Yard = "kleine-binckhorst"

    @model_validator(mode="after")
    def _has_an_entry(self) -> Self:
        given = kleine_binckhorst() if isinstance(self.yard, str) else self.yard
        if not sound(given, "yard").entries:
            raise ValueError("yard: nights are generated only for a yard that names its 'entry'")
        return self

    @property
    def yard_model(self) -> Yard:
        """The yard itself."""
        return kleine_binckhorst() if isinstance(self.yard, str) else self.yard

    @abstractmethod
    def plans(self, actor: Actor, nights: Sequence[Night]) -> list[Plan]:
        """Let a policy play the nights from its observations, once each."""


class Servicing(OnRoutes):
    """Nights on a yard with routes. See docs/servicing.md for each setting."""

    name: Literal["servicing"] = "servicing"
    rules: Literal["thesis", "real"] = "thesis"
    nights: Annotated[tuple[Kind, ...], BeforeValidator(listed)] = Field(
        default=("plain",), min_length=1
    )
    other_yards: float = Field(default=0, ge=0, le=1)
    trains: Annotated[tuple[Units, ...], BeforeValidator(listed)] = Field(
        default=(3, 4, 5), min_length=1
    )
    most_trains: int = Field(default=20, ge=1, le=100)
    mixed: float = Field(default=0, ge=0, le=1)
    spare_hours: float = Field(default=0, ge=0, le=48)
    observation: Literal["options", "graph", "channels", "image"] = "options"
    show_turn: bool = False
    offer: Literal["all", "one", "rounds"] = "all"
    moves: Literal["routes", "hops"] = "routes"
    foresight: bool = True
    prompt_tasks: bool = True
    reward: Literal["solved", "thrifty", "thesis"] = "solved"

    @model_validator(mode="after")
    def _fit_together(self) -> Self:
        if self.rules == "thesis" and not self._is_plain:
            raise ValueError("nights: realistic and planned nights need 'rules: real'")
        if self.other_yards and self._is_plain:
            raise ValueError("other_yards: plain nights are always on the study's own yard")
        if self.other_yards and self._is_pictured:
            raise ValueError("other_yards: a picture shows only the study's own yard")
        if self.show_turn and not self._is_pictured:
            raise ValueError("show_turn: only for the observations channels and image")
        return self

    @property
    def _is_plain(self) -> bool:
        return set(self.nights) == {"plain"}

    @property
    def _is_pictured(self) -> bool:
        return self.observation in WITH_TURN

    @property
    def yard_model(self) -> Yard:
        """The yard itself, as these rules have it."""
        return _as_in_the_thesis(self.yard) if self.rules == "thesis" else super().yard_model

    @property
    def simulator_rules(self) -> Rules:
        """What the simulator offers and pays."""
        return Rules(
            narrow=self.rules == "thesis",
            one_link=self.moves == "hops",
            one_at_a_time=self.offer != "all",
            in_rounds=self.offer == "rounds",
            foresight=self.foresight,
            prompt_tasks=self.prompt_tasks,
            rewards=REWARDS[self.reward],
        )

    @property
    def mix(self) -> Mix:
        """The generator of its nights."""
        return Mix(
            yard=self.yard_model,
            kinds=self.nights,
            sizes=self.trains,
            other_yards=self.other_yards,
            mixed_share=self.mixed,
            spare_seconds=round(3600 * self.spare_hours),
        )

    @property
    def _observer_class(self) -> type[Observer]:
        return (WITH_TURN if self.show_turn else OBSERVATIONS)[self.observation]

    def _observer(self) -> Observer:
        return self._observer_class(
            tracks=max(len(self.yard_model.tracks), least_tracks(self.simulator_rules)),
            units=max(self.most_trains, *self.trains),
        )

    def network_defaults(self) -> dict[str, Any]:
        return {"kind": "options" if self.observation in ("options", "graph") else "convolutional"}

    def observation_space(self) -> spaces.Dict:
        return self._observer().space()

    def batch(self, size: int, rng: np.random.Generator) -> Simulator:
        observer = self._observer()
        mix = self.mix

        def make(count: int) -> Packed:
            return pack(mix.nights(count, rng), units=observer.units, tracks=observer.tracks)

        pool = Pool(make, size, plays=8 if self._is_plain else 16, rng=rng)
        return Simulator(deal=pool.deal, size=size, rules=self.simulator_rules, observer=observer)

    def episodes(self, count: int, rng: np.random.Generator) -> list[Night]:
        return self.mix.nights(count, rng)

    def describe_episodes(self) -> str:
        sizes = ", ".join(map(str, sorted(set(self.trains))))
        if self._is_plain:
            return f"nights of {sizes} trains"
        return f"{' and '.join(dict.fromkeys(self.nights))} nights of {sizes} units"

    def check_fit(self, episodes: Sequence[Night]) -> None:
        if self._is_pictured:
            own = _outline(self.yard_model)
            if any(_outline(night.yard) != own for night in episodes):
                raise InputError(
                    "a policy that sees pictures plays only the yard it was trained on"
                )

    def plans(self, actor: Actor, nights: Sequence[Night]) -> list[Plan]:
        return [play.plan for play in self._plays(actor, nights)]

    def _plays(self, actor: Actor, nights: Sequence[Night]) -> list[Play]:
        def choose(_: Simulator, step: Step) -> Array:
            return actor(take(step.observation, step.deciding))

        self.check_fit(nights)
        return plays_of(nights, choose, self.simulator_rules, self._observer_class)

    def score(self, actor: Actor, episodes: Sequence[Night], *, thorough: bool = False) -> Score:
        score = _score(episodes, self._plays(actor, episodes))
        return score if thorough else replace(score, details={})

    def references(self, episodes: Sequence[Night], solved: Sequence[bool]) -> dict[str, Score]:
        rules = self.simulator_rules
        return {
            "random": _score(episodes, baselines.random_plays(episodes, rules=rules)),
            "greedy": _score(episodes, baselines.greedy_plays(episodes, rules=rules)),
            "rule": _score(episodes, baselines.rule_plays(episodes)),
        }


def _outline(yard: Yard) -> list[object]:
    """What a picture's rows and actions stand for."""
    return [(track.id, track.a, track.b) for track in yard.tracks]


def _score(nights: Sequence[Night], plays: Sequence[Play]) -> Score:
    """The score of the plans, with the waits that were chosen in solved and in failed nights."""
    score = score_plans(nights, [play.plan for play in plays])
    waits = {
        "solved_waits": sum(play.waits for play in plays if play.plan.solved),
        "failed_waits": sum(play.waits for play in plays if not play.plan.solved),
    }
    return replace(score, details=score.details | waits)


KINDS: dict[str, dict[str, Any]] = {
    "servicing": {},
    "servicing-mixed": {"mixed": 1.0},
    "servicing-realistic": {"rules": "real", "nights": "realistic"},
    "servicing-planned": {"rules": "real", "nights": "planned"},
    "servicing-yards": {"rules": "real", "nights": "planned", "other_yards": 1.0},
}
"""The kinds of `tusp generate`, and their settings."""


def problem_of_kind(kind: str, trains: Sequence[int], yard: Yard | None = None) -> Servicing:
    """The problem whose nights are of one of the KINDS."""
    return Servicing.parse({"trains": list(trains), "yard": yard or BUILT_IN, **KINDS[kind]}, "")


def generate_servicing_nights(
    trains: Sequence[int], count: int, seed: int, kind: str = "servicing"
) -> list[Night]:
    """Seeded nights, from a stream that no study trains, validates or tests on."""
    return problem_of_kind(kind, trains).episodes(count, random_stream("file", seed))
