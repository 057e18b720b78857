"""The arms that a study compares, and the trials of each."""

import itertools
import math
import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from experiments.run_folder.records import Job
from experiments.studies.ranges import Document, Range, describe, is_range, ranges, with_values
from experiments.studies.study import MOST_TRIALS, Study
from tusp_rllib.errors import InputError
from tusp_rllib.learning.recipe import Recipe

_RECIPE_KEYS = ("problem", "curriculum", "network", "env_steps")
"""What an algorithm may set for itself. Its other keys are training settings."""


@dataclass(frozen=True)
class Arm:
    """One algorithm with one set of settings, which is trained once per seed."""

    document: Document
    """A recipe without its seed. It holds ranges if the arm is still to be tuned."""
    variant: str = ""
    """The values from grids and draws, in words."""
    order: int = 0
    """Its place in the study."""

    @property
    def algorithm(self) -> str:
        return str(self.document["algorithm"])

    @property
    def name(self) -> str:
        """Fit for a folder, and unique in its study."""
        if not self.variant:
            return self.algorithm
        plain_variant = re.sub(r"[^A-Za-z0-9.]+", "_", self.variant)[:40]
        return f"{self.algorithm}-{self.order}-{plain_variant}"

    def having(self, values: dict[str, Any]) -> "Arm":
        """A copy with these values at their dotted keys."""
        return replace(self, document=with_values(self.document, values))

    def extremes(self, place: str = "") -> list[Recipe]:
        """A validated recipe for every option and for both ends of every range."""
        found = ranges(self.document, place)
        first = {key: span.values[0] for key, span in found.items()}
        others = [first | {key: value} for key in found for value in found[key].values[1:]]
        place = f"{place}: {self.algorithm}"
        return [Recipe.parse(self.having(values).document, place) for values in [first, *others]]

    def jobs(self, seeds: list[int]) -> list[Job]:
        """One trial for each seed."""
        budget = self.extremes()[0].env_steps  # Spelt out, because a study may give it as 1e6.
        return [
            Job(
                name=f"{self.name}-seed{seed}",
                variant=self.variant,
                order=self.order,
                recipe=self.document | {"seed": seed, "env_steps": budget},
            )
            for seed in seeds
        ]


def arms_of(study: Study, place: str) -> list[Arm]:
    """Grids make arms. So do draws from ranges, unless the study tunes them."""
    arms: list[Arm] = []
    for algorithm, own_settings in study.algorithms.items():
        whole = Arm(_recipe_document(study, algorithm, own_settings))
        found = ranges(whole.document, f"{place}: {algorithm}")
        grids = {key: span.values for key, span in found.items() if span.kind == "grid"}
        drawn = {key: span for key, span in found.items() if key not in grids and not study.tuning}
        samples = study.samples if drawn else 1
        arm_count = len(arms) + math.prod(map(len, grids.values())) * samples
        if arm_count * len(study.seeds) > MOST_TRIALS:
            raise InputError(f"{place}: more than the limit of {MOST_TRIALS:,} trials")
        for point in itertools.product(*grids.values()):
            grid_values = dict(zip(grids, point, strict=True))
            whole.having(grid_values).extremes(place)  # Refuses a range with a bad end.
            for variant, values in _variants(grid_values, drawn, samples).items():
                arm = replace(whole.having(values), variant=variant, order=len(arms))
                arm.extremes(place)  # Refuses drawn values that do not fit together.
                arms.append(arm)
    return arms


def _variants(
    grid_values: dict[str, Any], drawn: dict[str, Range], samples: int
) -> dict[str, dict[str, Any]]:
    """Distinct draws by their description. Every point of a grid gets the same draws."""
    rng = np.random.default_rng(0)
    draws = [
        grid_values | {key: span.draw(rng) for key, span in drawn.items()} for _ in range(samples)
    ]
    return {describe(values): values for values in draws}


def _recipe_document(study: Study, algorithm: str, own_settings: Document) -> Document:
    """The study's shared settings, with the algorithm's own laid over them."""
    document = {key: getattr(study, key) for key in (*_RECIPE_KEYS, "training")}
    changes = {key: value for key, value in own_settings.items() if key in _RECIPE_KEYS}
    training = {key: value for key, value in own_settings.items() if key not in _RECIPE_KEYS}
    if training:
        changes["training"] = training
    for key, value in changes.items():
        mergeable = _is_mapping(document[key]) and _is_mapping(value)
        document[key] = document[key] | value if mergeable else value
    return {"algorithm": algorithm} | document


def _is_mapping(value: Any) -> bool:
    return isinstance(value, dict) and not is_range(value)
