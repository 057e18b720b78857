"""Parking as the learners and the experiments see it."""

import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Annotated, Any, Literal, Self, cast

import numpy as np
from gymnasium import spaces
from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    NonNegativeFloat,
    PositiveFloat,
    PositiveInt,
    SerializerFunctionWrapHandler,
    model_serializer,
    model_validator,
)

from tusp_rllib.batch import Actor, Problem, Score, random_stream, take, with_mask
from tusp_rllib.errors import InputError
from tusp_rllib.parking.baselines import greedy_plans
from tusp_rllib.parking.batch import Simulator, play
from tusp_rllib.parking.disturbances import under_disturbance
from tusp_rllib.parking.generator.examples import Examples
from tusp_rllib.parking.generator.nights import FROM_EXAMPLES, KINDS, Generator, Kind
from tusp_rllib.parking.model import PAPER_MIX, PAPER_YARD, Night, Plan, Yard, carriages
from tusp_rllib.parking.observations import OBSERVATIONS, WITH_HABITS, Observer
from tusp_rllib.parking.observations.arrangements import ADDED_WIDTH
from tusp_rllib.parking.rewards import REWARDS
from tusp_rllib.parking.scores import score_plans
from tusp_rllib.parking.simulator.arrays import Nights, unit_by_unit
from tusp_rllib.parking.simulator.outlook import Outlook
from tusp_rllib.parking.simulator.predictability import Predictability
from tusp_rllib.parking.simulator.stepping import Rules
from tusp_rllib.settings import Settings, unknown

_SHUFFLES = 24
"""Orders of the unseen departures that the reward `expected` tries."""
_OPTIONAL = (
    "fullest_of",
    "predictability",
    "relocate",
    "combine",
    "yard",
    "timetables",
    "night_set",
)


def _all_is_100(lookahead: object) -> object:
    """More arrivals or departures than any generated night of a usual yard has."""
    return 100 if lookahead == "all" else lookahead


def _known_observation(name: str) -> str:
    if name not in OBSERVATIONS:
        raise ValueError(unknown("observation", name, OBSERVATIONS))
    return name


class OwnYard(Settings):
    """A user's yard itself, not its path, so that a policy or a checkpoint needs no file."""

    source: str = ""
    """The name of its file, to show."""
    names: tuple[str, ...]
    capacities: tuple[Annotated[int, Field(gt=0, lt=2**30)], ...] = Field(
        min_length=1, max_length=1000
    )
    unit_lengths: dict[str, Annotated[int, Field(gt=0, lt=2**27)]] = Field(default_factory=dict)
    metric: bool = False

    @model_validator(mode="after")
    def _names_every_track(self) -> Self:
        if not len(set(self.names)) == len(self.names) == len(self.capacities):
            raise ValueError("every track needs a name of its own")
        return self

    @classmethod
    def of(cls, yard: Yard, source: str) -> Self:
        """The yard as a setting."""
        return cls(
            source=source,
            names=yard.names,
            capacities=yard.capacities,
            unit_lengths=dict(yard.unit_lengths),
            metric=yard.metric,
        )

    def yard(self) -> Yard:
        """The yard again."""
        return Yard(
            capacities=self.capacities,
            names=self.names,
            unit_lengths=tuple(self.unit_lengths.items()),
            metric=self.metric,
        )


class Parking(Problem):
    """The settings of the parking problem. docs/parking.md describes each."""

    name: Literal["parking"] = "parking"
    nights: Kind | Annotated[dict[Kind, PositiveFloat], Field(min_length=1)] = "paper"
    capacities: tuple[Annotated[int, Field(gt=0, le=10_000)], ...] = Field(
        default=PAPER_YARD.capacities, min_length=1, max_length=1000
    )
    unit_types: dict[str, PositiveFloat] = Field(default=PAPER_MIX, min_length=1, max_length=100)
    train_nights: PositiveInt | None = None
    fullest_of: Annotated[int, Field(ge=1, le=20)] | None = None
    lookahead: Annotated[int, Field(ge=1, le=100), BeforeValidator(_all_is_100)] = 5
    observation: Annotated[str, AfterValidator(_known_observation)] = "tracks"
    reward: Literal["solved", "expected", "paper"] = "solved"
    masked: bool = True
    skip_forced: bool = True
    tries: PositiveInt = 1
    predictability: NonNegativeFloat = 0.0
    relocate: bool = False
    combine: bool = False
    # A study gives paths for these three, which formats/parking_problem.py reads.
    yard: OwnYard | None = None
    timetables: Examples | None = None
    night_set: Examples | None = None

    @model_validator(mode="before")
    @classmethod
    def _own_nights_by_default(cls, given: Any) -> Any:
        if not isinstance(given, dict) or "nights" in given:
            return given
        kinds = {kind: 1.0 for kind in FROM_EXAMPLES if given.get(kind)}
        if not kinds and given.get("yard"):
            kinds = {"ordinary": 1.0}
        return given | {"nights": kinds} if kinds else given

    @model_validator(mode="after")
    def _fit_together(self) -> Self:
        generator = self.generator()
        observer = self.observer()
        self._check_kinds(generator)
        if generator.varies_yards and not observer.any_yard:
            raise ValueError("nights on changing yards need 'observation: relations'")
        if generator.varies_yards and self.predictability:
            raise ValueError("predictability needs nights on one yard")
        if self.yard and "capacities" in self.model_fields_set:
            raise ValueError("give 'yard' or 'capacities', not both")
        for name in generator.types if self.yard else self.unit_types:
            too_long = generator.yard.length(name) > max(generator.yard.capacities)
            if too_long and not (self.yard and generator.varies_yards):
                raise ValueError(f"unit type {name} fits no track")
            if name not in self.unit_types and not observer.any_types:
                raise ValueError(f"the nights have unit type {name}, which unit_types lacks")
        if reason := observer.misfit(generator.yard):
            raise ValueError(reason)
        return self

    def _check_kinds(self, generator: Generator) -> None:
        if "paper" in generator.kinds and list(self.unit_types) != list(PAPER_MIX):
            raise ValueError("the paper's nights have their own unit types; use nights: crowded")
        if self.yard and generator.kinds.keys() & {"yards", "interleaved"}:
            raise ValueError("the kinds 'yards' and 'interleaved' draw other yards than your own")
        if self.fullest_of and generator.kinds.keys() <= set(FROM_EXAMPLES):
            raise ValueError("'fullest_of' does not apply to nights from your own files")
        for kind in FROM_EXAMPLES:
            if kind in generator.kinds and kind not in generator.examples:
                raise ValueError(f"nights of the kind '{kind}' need the setting '{kind}'")
            if kind in generator.examples and kind not in generator.kinds:
                raise ValueError(f"'{kind}' is given, but 'nights' lacks the kind '{kind}'")

    @model_serializer(mode="wrap")
    def _only_what_is_in_force(self, dump: SerializerFunctionWrapHandler) -> dict[str, Any]:
        """So a run without own files or moves is stored as the first release stored it."""
        unused = {key for key in _OPTIONAL if not getattr(self, key)}
        if self.yard:
            unused.add("capacities")
        return {key: value for key, value in dump(self).items() if key not in unused}

    def inherited(self, given: Mapping[str, Any]) -> dict[str, Any]:
        """A study that brings its own yard or nights takes none of the policy's."""
        settings = super().inherited(given)
        dropped = set()
        if given.keys() & {"yard", "nights", *FROM_EXAMPLES}:
            named = given.get("nights", ())
            dropped |= {
                "nights",
                "train_nights",
                "fullest_of",
                *(kind for kind in FROM_EXAMPLES if kind not in named),
            }
        if given.keys() & {"yard", "capacities"}:
            dropped |= {"yard", "capacities"}
        if not self.observer().any_yard:  # Its weights go by the order of the types.
            settings["unit_types"] = self.unit_types
        elif given.keys() & {"yard", *FROM_EXAMPLES}:
            dropped.add("unit_types")
        return {key: value for key, value in settings.items() if key not in dropped}

    def features_added_to(self, earlier: Problem) -> int:
        observations = (getattr(earlier, "observation", None), self.observation)
        return ADDED_WIDTH if observations == ("relations", "arrangements") else 0

    def the_yard(self) -> Yard:
        """The yard that nights are on unless they bring their own, with the moves allowed."""
        yard = (
            self.yard.yard() if self.yard else Yard(self.capacities, unit_lengths=self._by_name())
        )
        return yard.allowing(relocate=self.relocate, combine=self.combine)

    def _by_name(self) -> tuple[tuple[str, int], ...]:
        """In `unit_types`, a name's last number is its length, also in a name like ICE3-8."""
        lengths = []
        for name in self.unit_types:
            with suppress(InputError):
                carriages(name)
                continue
            if number := re.search(r"(?<![\d.,])(?!0+\Z)[0-9]{1,3}\Z", name):
                lengths.append((name, int(number[0])))
        return tuple(lengths)

    def observer(self) -> Observer:
        """What fills this problem's observations."""
        learns_yard = self.yard and not self.generator().varies_yards
        observers = OBSERVATIONS | WITH_HABITS if learns_yard else OBSERVATIONS
        return observers[self.observation](list(self.unit_types), self.lookahead)

    def generator(self) -> Generator:
        """What draws this problem's nights."""
        return Generator(
            kinds={self.nights: 1.0} if isinstance(self.nights, str) else self.nights,
            yard=self.the_yard(),
            mix=self.unit_types,
            examples={kind: getattr(self, kind) for kind in FROM_EXAMPLES if getattr(self, kind)},
        )

    def observation_space(self) -> spaces.Dict:
        tracks = self.generator().tracks
        return with_mask(self.observer().boxes(tracks), tracks)

    def batch(self, size: int, rng: np.random.Generator) -> Simulator:
        rules = Rules(
            masked=self.masked,
            skip_forced=self.skip_forced,
            tries=self.tries,
            rewards=REWARDS[self.reward],
            relocate=self.relocate,
        )
        outlook = None
        if self.reward == "expected":
            saved = rules.rewards.solved + rules.rewards.relocated if self.relocate else 0.0
            outlook = Outlook(_SHUFFLES, self.lookahead, rng, fallback=saved)
        predictability = None
        if self.predictability:
            generator = self.generator()
            predictability = Predictability(
                self.predictability, len(generator.types), generator.tracks
            )
        # Drawing costs least per night when many are drawn at once.
        supply = self._supply(max(4 * size, 64), rng)
        return Simulator(supply, size, rules, self.observer(), outlook, predictability)

    def _supply(self, count: int, rng: np.random.Generator) -> Callable[[], Nights]:
        generator = replace(self.generator(), fullest_of=self.fullest_of or 1)

        def draw(count: int, rng: np.random.Generator) -> Nights:
            nights = generator.draw(count, rng)
            return unit_by_unit(nights) if self.combine else nights

        pool_size = self.train_nights
        if pool_size is None:
            return partial(draw, count, rng)
        pool = draw(pool_size, random_stream("train"))
        return lambda: pool.select(rng.integers(pool_size, size=count))

    def episodes(self, count: int, rng: np.random.Generator) -> list[Night]:
        return self.generator().nights(count, rng)

    def describe_episodes(self) -> str:
        generator = self.generator()
        plain = " and ".join(kind for kind in generator.kinds if kind not in generator.examples)
        parts = [f"{plain} nights"] if plain else []
        parts += [f"nights like {examples.source}" for examples in generator.examples.values()]
        where = f" on {self.yard.source}" if self.yard and self.yard.source else ""
        return " and ".join(parts) + where

    def check_fit(self, episodes: Sequence[Night]) -> None:
        observer = self.observer()
        for night in episodes:
            if reason := self._misfit(night, observer):
                raise InputError(f"night {night.id} does not fit the policy: {reason}")

    def misfit(self, night: Night) -> str | None:
        """Why a policy for this problem cannot play the night, if so."""
        return self._misfit(night, self.observer())

    def _misfit(self, night: Night, observer: Observer) -> str | None:
        if observer.any_yard:
            return None
        if self.yard and night.yard.names != self.yard.names:
            yard = f"the yard {self.yard.source}" if self.yard.source else "a yard"
            return f"the policy is for {yard}, with the tracks {', '.join(self.yard.names)}"
        tracks = len(night.yard.capacities)
        if not self.yard and tracks != len(self.capacities):
            return f"it has {tracks} tracks, and the policy is for {len(self.capacities)}"
        unknown_types = night.unit_types - set(self.unit_types)
        if unknown_types and not observer.any_types:
            return f"the policy does not know unit type {min(unknown_types)}"
        return observer.misfit(night.yard)

    def plans(self, actor: Actor, nights: Sequence[Night]) -> list[Plan]:
        """Let a policy play the nights from its observations, with one try per event."""
        self.check_fit(nights)
        observer = self.observer()
        return play(
            nights,
            lambda _, step: actor(take(step.observation, step.deciding)),
            observer=observer,
            types=observer.number_types(nights),
            masked=self.masked,
        )

    def score(self, actor: Actor, episodes: Sequence[Night], *, thorough: bool = False) -> Score:
        plans = self.plans(actor, episodes)
        score = score_plans(episodes, plans)
        if thorough:
            score.metrics.update(under_disturbance(episodes, plans, partial(self.plans, actor)))
        return score

    def references(self, episodes: Sequence[Night], solved: Sequence[bool]) -> dict[str, Score]:
        plans = greedy_plans(episodes)
        greedy = score_plans(episodes, plans)
        greedy.metrics.update(under_disturbance(episodes, plans, greedy_plans))
        return {"greedy": greedy}


def generate_nights(kind: str = "paper", count: int = 1000, seed: int = 0) -> list[Night]:
    """Seeded nights, from a stream that no study trains, validates or tests on."""
    if kind not in KINDS:
        raise InputError(unknown("kind", kind, KINDS))
    return Generator({cast(Kind, kind): 1}).nights(count, random_stream("file", seed))
