"""Rescheduling as the learners and the experiments see it."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import cycle, islice, product
from typing import Annotated, Literal, NoReturn, Self

import numpy as np
from gymnasium import spaces
from pydantic import BeforeValidator, Field, NonNegativeFloat, model_validator

from tusp_rllib.batch import Actor, Problem, Score
from tusp_rllib.errors import InputError
from tusp_rllib.rescheduling import baselines
from tusp_rllib.rescheduling.deadlocks import GUARDS
from tusp_rllib.rescheduling.generator import check_room, new_map, require_flatland
from tusp_rllib.rescheduling.model import MOST_TRAINS, SITES, Episode, Site
from tusp_rllib.rescheduling.observations import OBSERVATIONS
from tusp_rllib.rescheduling.rules import Rules
from tusp_rllib.rescheduling.scores import score_endings
from tusp_rllib.rescheduling.simulator import Game, Simulator, play_episodes
from tusp_rllib.settings import listed, unknown

_JOURNEYS = 80
"""At least so many are drawn for a training map, and each episode takes some."""
_DEEPEST_STOCK_TREE = 7


def _site(given: object) -> object:
    if isinstance(given, str) and given not in SITES:
        raise ValueError(unknown("map", given, SITES))
    if not isinstance(given, str):
        check_room(given := Site.parse(given, ""))
    return given


class Rescheduling(Problem):
    """See docs/rescheduling.md for each setting."""

    name: Literal["rescheduling"] = "rescheduling"
    maps: Annotated[
        tuple[Annotated[str | Site, BeforeValidator(_site)], ...], BeforeValidator(listed)
    ] = Field(default=("medium",), min_length=1)
    settings: Annotated[tuple[Literal["A", "B"], ...], BeforeValidator(listed)] = Field(
        default=("A",), min_length=1
    )
    trains: Annotated[
        tuple[Annotated[int, Field(ge=1, le=MOST_TRAINS, strict=True)], ...],
        BeforeValidator(listed),
    ] = Field(default=(7,), min_length=1)
    train_maps: int = Field(default=100, ge=1, le=100_000)
    observation: Literal["tree", "stock_tree", "junctions", "neighbours", "routes"] = "tree"
    depth: int = Field(default=6, ge=2, le=10)
    guard: Literal["none", "head_on", "safe"] = "none"
    pause: int = Field(default=1, ge=1, le=100)
    entry_pause: int = Field(default=1, ge=1, le=100)
    deadline: bool = False
    patience: int = Field(default=0, ge=0, le=1000)
    stop_penalty: NonNegativeFloat = 2.0
    toll: NonNegativeFloat = 0.0
    engine: Literal["compiled", "flatland"] = "compiled"

    @model_validator(mode="after")
    def _fit_together(self) -> Self:
        if self.observation == "stock_tree" and self.depth > _DEEPEST_STOCK_TREE:
            raise ValueError(f"depth: the stock tree has at most {_DEEPEST_STOCK_TREE} levels")
        return self

    def game(self, *, in_flatland: bool = False) -> Game:
        rules = Rules(
            GUARDS.index(self.guard),
            self.pause,
            self.stop_penalty,
            self.toll,
            self.patience,
            self.deadline,
            self.entry_pause,
        )
        in_flatland |= self.engine == "flatland" or self.observation == "stock_tree"
        return Game(rules, OBSERVATIONS[self.observation](self.depth), in_flatland)

    def _sites(self) -> list[tuple[str, Site]]:
        return [
            (it, SITES[it]) if isinstance(it, str) else (f"{it.width}x{it.height}", it)
            for it in self.maps
        ]

    def observation_space(self) -> spaces.Dict:
        require_flatland()  # Every study and policy asks for this first.
        return self.game().observer.space()

    def batch(self, size: int, rng: np.random.Generator) -> Simulator:
        journeys = max(_JOURNEYS, 2 * (max(self.trains) // 2 + 1))
        sites = islice(cycle(self._sites()), self.train_maps)
        pool = [new_map(name, site, journeys, rng) for name, site in sites]

        def deal(trains: int) -> Episode:
            chosen = pool[rng.integers(len(pool))]
            setting = self.settings[rng.integers(len(self.settings))]
            return chosen.episode(setting, chosen.some_journeys(trains, rng), rng)

        nodes = max(len(it.rails.nodes) for it in pool)
        return Simulator(deal, self.trains, size, nodes, self.game())

    def episodes(self, count: int, rng: np.random.Generator) -> list[Episode]:
        """Each on a new map. They take the kinds of map, settings and numbers of trains in turn."""
        kinds = product(self._sites(), dict.fromkeys(self.settings), dict.fromkeys(self.trains))
        return [
            new_map(name, site, trains, rng).episode(setting, np.arange(trains), rng)
            for (name, site), setting, trains in islice(cycle(kinds), count)
        ]

    def describe_episodes(self) -> str:
        names = (name for name, _ in self._sites())
        maps, settings, trains = (
            ", ".join(map(str, dict.fromkeys(it))) for it in (names, self.settings, self.trains)
        )
        return f"{maps} maps in setting {settings} with {trains} trains"

    def check_fit(self, episodes: Sequence[Episode]) -> None:
        """Every policy plays every map."""

    def score(self, actor: Actor, episodes: Sequence[Episode], *, thorough: bool = False) -> Score:
        """A thorough score is played in Flatland itself, whatever the engine."""
        endings = play_episodes(episodes, actor, self.game(in_flatland=thorough))
        score = score_endings(episodes, endings)
        return score if thorough else replace(score, details={})

    def references(self, episodes: Sequence[Episode], solved: Sequence[bool]) -> dict[str, Score]:
        played = {name: baseline(name) for name in ("greedy", "rule")}
        return {
            key: it.score(actor, episodes, thorough=True) for key, (it, actor) in played.items()
        }


BASELINES = "random", "greedy", "rule"


def baseline(name: str, seed: int = 0) -> tuple[Rescheduling, Actor]:
    """A policy without learning, and the settings that it plays by."""
    if name == "rule":
        return Rescheduling(
            observation="routes", guard="safe", patience=1, pause=4, entry_pause=4
        ), baselines.Rule()
    actor = baselines.random_actor(seed) if name == "random" else baselines.shortest_path
    return Rescheduling(observation="routes"), actor


def read_episodes(path: object, problem: Problem) -> NoReturn:
    raise InputError(f"{path}: Flatland's maps are generated, not read; leave out --test-nights")
