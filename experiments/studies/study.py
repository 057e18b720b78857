"""A study file, and the arms that it compares. See docs/studies.md."""

import itertools
import math
import re
from dataclasses import dataclass, replace
from importlib.resources import files
from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field, PositiveFloat, PositiveInt, StrictInt, field_validator

from experiments.studies.ranges import Document, describe, is_range, ranges, with_values
from tusp_rllib.errors import InputError
from tusp_rllib.formats.structured import parse_yaml, read_yaml
from tusp_rllib.learning.recipe import ALGORITHMS, Recipe
from tusp_rllib.settings import Settings, listed, unknown

_MOST_TRIALS = 10_000
_RECIPE_KEYS = ("problem", "curriculum", "network", "env_steps")


class Tuning(Settings):
    samples: int = Field(8, ge=1, le=_MOST_TRIALS)
    env_steps: PositiveInt | None = None
    scheduler: Literal["asha", "pbt", "none"] = "asha"
    search: Literal["random", "optuna"] = "random"
    seed: int = Field(1000, ge=0, lt=2**31)


class Study(Settings):
    version: Literal[1] = 1
    description: str = ""
    problem: Document = Field(default_factory=dict)
    curriculum: Any = Field(default_factory=list)
    network: Document = Field(default_factory=dict)
    training: Document = Field(default_factory=dict)
    algorithms: dict[str, Document] = Field(min_length=1)
    env_steps: Any = 1_000_000
    seeds: list[Annotated[StrictInt, Field(ge=0, lt=2**31)]] = Field([0], min_length=1)
    samples: PositiveInt = 1
    tuning: Tuning | None = None
    evaluations: int = Field(10, ge=1, le=1000)
    validation_nights: int = Field(1000, ge=1, le=100_000)
    test_nights: int = Field(3000, ge=1, le=100_000)
    checkpoint_seconds: PositiveFloat = 60
    cpus: PositiveInt | None = None

    @field_validator("algorithms", mode="before")
    @classmethod
    def _by_name(cls, given: Any) -> Any:
        if isinstance(given, str | list):
            given = dict.fromkeys(map(str, listed(given)))
        if not isinstance(given, dict):
            return given
        for name in given.keys() - ALGORITHMS:
            raise ValueError(unknown("algorithm", name, ALGORITHMS))
        return {name: {} if own is None else own for name, own in given.items()}

    @field_validator("seeds", mode="before")
    @classmethod
    def _distinct(cls, given: Any) -> Any:
        if len(set(map(str, seeds := listed(given)))) < len(seeds):
            raise ValueError("a seed is given twice")
        return seeds


@dataclass(frozen=True)
class Arm:
    """One algorithm with one set of settings: a line in the comparison, run once per seed."""

    document: Document
    """A recipe without its seed. It holds ranges if the arm is still to be tuned."""
    variant: str = ""
    number: int = 0

    @property
    def algorithm(self) -> str:
        return str(self.document["algorithm"])

    @property
    def name(self) -> str:
        """Fit for a folder, and unique in its study."""
        if not self.variant:
            return self.algorithm
        return f"{self.algorithm}-{self.number}-{re.sub(r'[^A-Za-z0-9.]+', '_', self.variant)[:40]}"

    def having(self, values: dict[str, Any]) -> "Arm":
        return replace(self, document=with_values(self.document, values))

    def extremes(self, place: str = "") -> list[Recipe]:
        """A recipe for every option and for both ends of every range."""
        found = ranges(self.document, place)
        first = {key: span.values[0] for key, span in found.items()}
        others = [first | {key: v} for key, span in found.items() for v in span.values[1:]]
        place = f"{place}: {self.algorithm}"
        return [Recipe.parse(self.having(values).document, place) for values in [first, *others]]


def shipped_studies() -> dict[str, Path]:
    paths = (Path(str(file)) for file in files("tune_configs").iterdir())
    return {path.stem: path for path in sorted(paths) if path.suffix == ".yaml"}


def find_study(config: str) -> Path:
    if Path(config).exists() and not Path(config).is_dir():
        return Path(config)
    if (name := config.removesuffix(".yaml").removeprefix("tune_configs/")) in shipped_studies():
        return shipped_studies()[name]
    raise InputError(f"{config}: no such file, and {unknown('study', config, shipped_studies())}")


def read_study(config: str, overrides: list[str]) -> Study:
    return override(read_yaml(find_study(config)), overrides, config)


def override(document: Document, overrides: list[str], place: str) -> Study:
    """Apply `KEY=VALUE` settings. A list of algorithms keeps the settings that they had."""
    for setting in overrides:
        key, equals, text = (part.strip() for part in setting.partition("="))
        if not equals or not all(key.split(".")):
            raise InputError(f"--set {setting}: expected KEY=VALUE, such as seeds=[0,1]")
        value = parse_yaml(text, f"--set {key}")
        if key.startswith("algorithms"):
            had = Study.parse({"algorithms": document.get("algorithms", "ppo")}, place).algorithms
            document = document | {"algorithms": had}
            if key == "algorithms" and isinstance(value, str | list):
                value = {str(name): had.get(str(name)) for name in listed(value)}
        document = with_values(document, {key: value})
    return Study.parse(document, f"{place} with --set" if overrides else place)


def arms_of(study: Study, place: str) -> list[Arm]:
    """Grids make arms. So do draws from ranges, unless the study tunes them."""
    arms: list[Arm] = []
    for algorithm, own in study.algorithms.items():
        whole = Arm(_recipe_document(study, algorithm, own))
        found = ranges(whole.document, f"{place}: {algorithm}")
        grids = {key: span.values for key, span in found.items() if span.kind == "grid"}
        drawn = {} if study.tuning else {k: span for k, span in found.items() if k not in grids}
        samples = study.samples if drawn else 1
        count = len(arms) + math.prod(map(len, grids.values())) * samples
        if count * len(study.seeds) > _MOST_TRIALS:
            raise InputError(f"{place}: more than the limit of {_MOST_TRIALS:,} trials")
        for point in itertools.product(*grids.values()):
            values = dict(zip(grids, point, strict=True))
            whole.having(values).extremes(place)
            rng = np.random.default_rng(0)
            draws = [
                values | {k: span.draw(rng) for k, span in drawn.items()} for _ in range(samples)
            ]
            for variant, draw in {describe(draw): draw for draw in draws}.items():
                arms.append(replace(whole.having(draw), variant=variant, number=len(arms)))
                arms[-1].extremes(place)
    return arms


def _recipe_document(study: Study, algorithm: str, own: Document) -> Document:
    document = {key: getattr(study, key) for key in (*_RECIPE_KEYS, "training")}
    changes = {key: value for key, value in own.items() if key in _RECIPE_KEYS}
    if training := {key: value for key, value in own.items() if key not in _RECIPE_KEYS}:
        changes["training"] = training
    for key, value in changes.items():
        mergeable = all(isinstance(x, dict) and not is_range(x) for x in (document[key], value))
        document[key] = document[key] | value if mergeable else value
    return {"algorithm": algorithm} | document
