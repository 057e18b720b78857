"""Rescheduling as the learners and the experiments see it."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import cycle, islice, product
from typing import Annotated, Literal, NamedTuple, Self

import numpy as np
from gymnasium import spaces
from pydantic import BeforeValidator, Field, NonNegativeFloat, model_validator

from tusp_rllib.batch import Actor, Problem, Score
from tusp_rllib.rescheduling import baselines
from tusp_rllib.rescheduling.generator import check_room, new_map, require_flatland
from tusp_rllib.rescheduling.model import DEADLOCK_MASKS, MOST_TRAINS, SITES, Episode, Rules, Site
from tusp_rllib.rescheduling.observations import OBSERVATIONS
from tusp_rllib.rescheduling.scores import score_endings
from tusp_rllib.rescheduling.simulator import Game, Simulator, play_episodes
from tusp_rllib.settings import listed, unknown

_JOURNEYS = 80
"""At least so many are drawn for a training map, and each episode takes some."""
_DEEPEST_STOCK_TREE = 7


def _as_map(given: object) -> str | Site:
    if isinstance(given, str):
        if given not in SITES:
            raise ValueError(unknown("map", given, SITES))
        return given
    site = Site.parse(given, "")
    check_room(site)
    return site


_Map = Annotated[str | Site, BeforeValidator(_as_map)]
_TrainCount = Annotated[int, Field(ge=1, le=MOST_TRAINS, strict=True)]
_ONE_OR_MORE = BeforeValidator(listed)


class Rescheduling(Problem):
    """Trains on generated Flatland maps. See docs/rescheduling.md for each setting."""

    name: Literal["rescheduling"] = "rescheduling"
    maps: Annotated[tuple[_Map, ...], _ONE_OR_MORE] = Field(default=("medium",), min_length=1)
    settings: Annotated[tuple[Literal["A", "B"], ...], _ONE_OR_MORE] = Field(
        default=("A",), min_length=1
    )
    trains: Annotated[tuple[_TrainCount, ...], _ONE_OR_MORE] = Field(default=(7,), min_length=1)
    train_maps: int = Field(default=100, ge=1, le=100_000)
    observation: Literal["tree", "stock_tree", "junctions", "neighbours", "routes"] = "tree"
    depth: int = Field(default=6, ge=2, le=10)
    guard: Literal["none", "head_on", "safe"] = "none"
    """The deadlock mask."""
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
        """How these settings are played. `in_flatland` overrides the engine."""
        rules = Rules(
            deadlock_mask=DEADLOCK_MASKS.index(self.guard),
            pause=self.pause,
            entry_pause=self.entry_pause,
            patience=self.patience,
            stop_penalty=self.stop_penalty,
            toll=self.toll,
            deadline=self.deadline,
        )
        return Game(
            rules=rules,
            observer=OBSERVATIONS[self.observation](self.depth),
            in_flatland=in_flatland
            or self.engine == "flatland"
            or self.observation == "stock_tree",
        )

    def _named_sites(self) -> list[tuple[str, Site]]:
        return [
            (site, SITES[site]) if isinstance(site, str) else (f"{site.width}x{site.height}", site)
            for site in self.maps
        ]

    def observation_space(self) -> spaces.Dict:
        require_flatland()  # Every study and policy asks for this first.
        return self.game().observer.space()

    def batch(self, size: int, rng: np.random.Generator) -> Simulator:
        journeys = max(_JOURNEYS, 2 * (max(self.trains) // 2 + 1))
        sites = islice(cycle(self._named_sites()), self.train_maps)
        pool = [new_map(name, site, journeys, rng) for name, site in sites]

        def deal(trains: int) -> Episode:
            chosen = pool[rng.integers(len(pool))]
            setting = self.settings[rng.integers(len(self.settings))]
            return chosen.episode(setting, chosen.some_journeys(trains, rng), rng)

        return Simulator(
            deal=deal,
            train_counts=self.trains,
            rows=size,
            most_nodes=max(len(drawn.rails.nodes) for drawn in pool),
            game=self.game(),
        )

    def episodes(self, count: int, rng: np.random.Generator) -> list[Episode]:
        """Each on a new map. They take the kinds of map, settings and numbers of trains in turn."""
        kinds = product(
            self._named_sites(), dict.fromkeys(self.settings), dict.fromkeys(self.trains)
        )
        return [
            new_map(name, site, trains, rng).episode(setting, np.arange(trains), rng)
            for (name, site), setting, trains in islice(cycle(kinds), count)
        ]

    def describe_episodes(self) -> str:
        maps = _each_once(name for name, _ in self._named_sites())
        settings = _each_once(self.settings)
        return f"{maps} maps in setting {settings} with {_each_once(self.trains)} trains"

    def check_fit(self, episodes: Sequence[Episode]) -> None:
        """Every policy plays every map."""

    def score(self, actor: Actor, episodes: Sequence[Episode], *, thorough: bool = False) -> Score:
        """A thorough score is played in Flatland itself, whatever the engine."""
        endings = play_episodes(episodes, actor, self.game(in_flatland=thorough))
        score = score_endings(episodes, endings)
        return score if thorough else replace(score, details={})

    def references(self, episodes: Sequence[Episode], solved: Sequence[bool]) -> dict[str, Score]:
        players = {name: baseline(name) for name in ("greedy", "rule")}
        return {
            name: problem.score(actor, episodes, thorough=True)
            for name, (problem, actor) in players.items()
        }


def _each_once(values: Iterable[object]) -> str:
    return ", ".join(str(value) for value in dict.fromkeys(values))


class Player(NamedTuple):
    """A policy, and the settings that it plays by."""

    problem: Rescheduling
    actor: Actor


BASELINES = "random", "greedy", "rule"


def baseline(name: str, seed: int = 0) -> Player:
    """A policy without learning."""
    if name == "rule":
        problem = Rescheduling(
            observation="routes", guard="safe", patience=1, pause=4, entry_pause=4
        )
        return Player(problem, baselines.Rule())
    actor = baselines.random_actor(seed) if name == "random" else baselines.shortest_path
    return Player(Rescheduling(observation="routes"), actor)
