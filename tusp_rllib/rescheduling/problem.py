"""Rescheduling as the learners and the experiments see it."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import cycle, islice, product
from typing import Annotated, Any, Literal, NamedTuple, Self

import numpy as np
from gymnasium import spaces
from pydantic import BeforeValidator, Field, NonNegativeFloat, model_validator

from tusp_rllib.batch import Actor, Problem, Score
from tusp_rllib.rescheduling import baselines
from tusp_rllib.rescheduling.batch import Game, Simulator, play_episodes
from tusp_rllib.rescheduling.generator import check_room, new_map, new_test_map, require_flatland
from tusp_rllib.rescheduling.graph import NEVER
from tusp_rllib.rescheduling.model import (
    DEADLOCK_MASKS,
    MOST_TRAINS,
    OFFICIAL_TESTS,
    SITES,
    Episode,
    Rules,
    Site,
)
from tusp_rllib.rescheduling.observations import OBSERVATIONS
from tusp_rllib.rescheduling.pools import Pool
from tusp_rllib.rescheduling.scores import score_endings
from tusp_rllib.rescheduling.simulator.state import CALL_WORTH, Room
from tusp_rllib.settings import listed, unknown

_DEEPEST_STOCK_TREE = 7
_REPORT_KEYS = {"maps", "settings", "trains"}
_TEST_KEYS = {"tests", "intermediate_stops"}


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
_Test = Annotated[int, Field(ge=0, lt=len(OFFICIAL_TESTS), strict=True)]
_Stops = Annotated[int, Field(ge=0, le=6, strict=True)]
_ONE_OR_MORE = BeforeValidator(listed)


class Rescheduling(Problem):
    """Trains on generated Flatland maps. See docs/rescheduling.md for each setting."""

    name: Literal["rescheduling"] = "rescheduling"
    maps: Annotated[tuple[_Map, ...], _ONE_OR_MORE] = Field(default=("medium",), min_length=1)
    settings: Annotated[tuple[Literal["A", "B"], ...], _ONE_OR_MORE] = Field(
        default=("A",), min_length=1
    )
    trains: Annotated[tuple[_TrainCount, ...], _ONE_OR_MORE] = (7,)
    tests: Annotated[tuple[_Test, ...], _ONE_OR_MORE] = ()
    intermediate_stops: Annotated[tuple[_Stops, ...], _ONE_OR_MORE] = Field(
        default=(0,), min_length=1
    )
    train_maps: int = Field(default=100, ge=1, le=100_000)
    observation: Literal["tree", "stock_tree", "junctions", "neighbours", "routes", "forecast"] = (
        "tree"
    )
    depth: int = Field(default=6, ge=2, le=10)
    guard: Literal["none", "head_on", "safe"] = "none"
    """The deadlock mask."""
    pause: int = Field(default=1, ge=1, le=100)
    entry_pause: int = Field(default=1, ge=1, le=100)
    deadline: bool = False
    patience: int = Field(default=0, ge=0, le=1000)
    longest_detour: int = Field(default=NEVER, ge=0, le=NEVER)
    call_worth: int = Field(default=CALL_WORTH, ge=0, le=NEVER)
    call_bonus: NonNegativeFloat = 0.0
    stop_penalty: NonNegativeFloat = 2.0
    toll: NonNegativeFloat = 0.0
    blame: NonNegativeFloat = 0.0
    engine: Literal["compiled", "flatland"] = "compiled"

    @model_validator(mode="before")
    @classmethod
    def _play_tests_alone(cls, given: Any) -> Any:
        """Beside official tests, the report's maps are played only if they are asked for."""
        if not isinstance(given, dict) or given.keys() & _REPORT_KEYS:
            return given
        return given | {"trains": ()} if listed(given.get("tests", ())) else given

    @model_validator(mode="after")
    def _fit_together(self) -> Self:
        if not (self.trains or self.tests):
            raise ValueError("trains: give at least one number of trains, or tests")
        if self.observation == "stock_tree" and self.depth > _DEEPEST_STOCK_TREE:
            raise ValueError(f"depth: the stock tree has at most {_DEEPEST_STOCK_TREE} levels")
        return self

    def inherited(self, given: Mapping[str, Any]) -> dict[str, Any]:
        """A study that names its own episodes takes over none of the policy's."""
        episode_keys = _REPORT_KEYS | _TEST_KEYS
        dropped = episode_keys if given.keys() & (_REPORT_KEYS | {"tests"}) else set()
        return {key: value for key, value in super().inherited(given).items() if key not in dropped}

    def game(self, *, in_flatland: bool = False) -> Game:
        """How these settings are played. `in_flatland` overrides the engine."""
        rules = Rules(
            deadlock_mask=DEADLOCK_MASKS.index(self.guard),
            pause=self.pause,
            entry_pause=self.entry_pause,
            patience=self.patience,
            longest_detour=self.longest_detour,
            call_worth=self.call_worth,
            call_bonus=self.call_bonus,
            stop_penalty=self.stop_penalty,
            toll=self.toll,
            blame=self.blame,
            deadline=self.deadline,
        )
        needs_flatland = self.engine == "flatland" or self.observation == "stock_tree"
        return Game(
            rules=rules,
            observer=OBSERVATIONS[self.observation](self.depth),
            in_flatland=in_flatland or needs_flatland,
        )

    def _named_sites(self) -> list[tuple[str, Site]]:
        return [
            (site, SITES[site]) if isinstance(site, str) else (f"{site.width}x{site.height}", site)
            for site in self.maps
        ]

    def network_defaults(self) -> dict[str, Any]:
        kinds = {
            "tree": "dense",
            "stock_tree": "dense",
            "junctions": "graph",
            "neighbours": "peers",
        }
        return {"kind": kinds.get(self.observation, "items")}

    def observation_space(self) -> spaces.Dict:
        require_flatland()  # Every study and policy asks for this first.
        return self.game().observer.space()

    def batch(self, size: int, rng: np.random.Generator) -> Simulator:
        """With tests, each kind of map gets an equal part of `train_maps`."""
        sites = self._named_sites() if self.trains else []
        tests = dict.fromkeys(self.tests)
        per_kind = max(self.train_maps // (len(sites) + len(tests)), 1)
        pool = Pool(rng, self.intermediate_stops)
        dealers = []
        if sites:
            map_count = per_kind * len(sites) if tests else self.train_maps
            dealers += pool.report_dealers(sites, self.settings, self.trains, map_count)
        of_test = {test: pool.test_dealer(test, per_kind) for test in tests}
        dealers += [of_test[test] for test in self.tests]
        room = Room(nodes=pool.most_nodes, calls=max(self.intermediate_stops))
        return Simulator(dealers, size, room, self.game())

    def episodes(self, count: int, rng: np.random.Generator) -> list[Episode]:
        """Each on a new map. They take the kinds that the settings name in turn."""

        def of_test(test: int, stops: int) -> Episode:
            official = OFFICIAL_TESTS[test]
            drawn = new_test_map(test, official.trains, rng)
            return drawn.official_episode(official, np.arange(official.trains), stops, rng)

        def of_report(named: tuple[str, Site], setting: str, trains: int, stops: int) -> Episode:
            return new_map(*named, trains, rng).episode(setting, np.arange(trains), stops, rng)

        stops = dict.fromkeys(self.intermediate_stops)
        cells = product(
            self._named_sites(), dict.fromkeys(self.settings), dict.fromkeys(self.trains), stops
        )
        kinds = [partial(of_test, *cell) for cell in product(dict.fromkeys(self.tests), stops)]
        kinds += [partial(of_report, *cell) for cell in cells]
        return [draw() for draw in islice(cycle(kinds), count)]

    def describe_episodes(self) -> str:
        parts = [f"Flatland's tests {_each_once(self.tests)}"] if self.tests else []
        if self.trains:
            maps = _each_once(name for name, _ in self._named_sites())
            settings = _each_once(self.settings)
            parts.append(f"{maps} maps in setting {settings} with {_each_once(self.trains)} trains")
        return " and ".join(parts)

    def check_fit(self, episodes: Sequence[Episode]) -> None:
        """Every policy plays every map."""

    def score(self, actor: Actor, episodes: Sequence[Episode], *, thorough: bool = False) -> Score:
        """A thorough score is played in Flatland itself, whatever the engine."""
        endings = play_episodes(episodes, actor, self.game(in_flatland=thorough))
        score = score_endings([episode.name for episode in episodes], endings)
        return score if thorough else replace(score, details={})

    def references(self, episodes: Sequence[Episode], solved: Sequence[bool]) -> dict[str, Score]:
        scores = {}
        for name in ("greedy", "rule"):
            problem, actor = baseline(name)
            scores[name] = problem.score(actor, episodes, thorough=True)
        return scores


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
