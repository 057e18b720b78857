"""The arms that a study compares, and the trials of each."""

import itertools
import math
import re
from dataclasses import dataclass, field, replace
from operator import itemgetter
from typing import Any

import numpy as np

from experiments.run_folder.records import Job
from experiments.studies.inputs import Inputs
from experiments.studies.ranges import Document, Range, describe, is_range, ranges, with_values
from experiments.studies.study import BUDGETS, MOST_TRIALS, Case, Study, Tuning, budget_in
from tusp_rllib.errors import InputError
from tusp_rllib.learning.settings.recipe import Recipe

_RECIPE_KEYS = ("problem", "curriculum", "network", "start_from")
"""What an algorithm may set for itself. Its other keys, but for a budget, are training settings."""


@dataclass(frozen=True)
class Arm:
    """One algorithm with one set of settings, which is trained once per seed."""

    document: Document
    """A recipe without its seed. It holds ranges if the arm is still to be tuned."""
    variant: str = ""
    """Its case, and the values from grids and draws, in words."""
    order: int = 0
    """Its place in the study."""
    given_name: str = ""
    """Its key in the study's `algorithms`, if that is not the algorithm."""
    case: str = ""
    """Its key in the study's `cases`, if that has any."""
    inputs: Inputs = field(default_factory=Inputs)
    tuning_budget: Document = field(default_factory=dict)
    """Its case's."""

    @property
    def algorithm(self) -> str:
        return str(self.document["algorithm"])

    @property
    def name(self) -> str:
        """Fit for a folder, and unique in its study."""
        key = self.given_name or self.algorithm
        if not self.variant and re.fullmatch(r"[a-z][a-z0-9_]{0,39}", key):
            return key
        parts = [_plain(key), str(self.order), _plain(self.variant)]
        return "-".join(filter(None, parts))

    def having(self, values: dict[str, Any]) -> "Arm":
        """A copy with these values at their dotted keys."""
        return replace(self, document=with_values(self.document, values))

    def extremes(self, place: str = "") -> list[Recipe]:
        """A validated recipe for every option and for both ends of every range."""
        found = ranges(self.document, place)
        first = {key: span.values[0] for key, span in found.items()}
        others = [first | {key: value} for key in found for value in found[key].values[1:]]
        place = f"{place}: {self.given_name or self.algorithm}"
        documents = [self.having(values).document for values in [first, *others]]
        return [Recipe.parse(self.inputs.localised(document), place) for document in documents]

    def jobs(self, seeds: list[int]) -> list[Job]:
        """One trial for each seed."""
        budget = self._budget()
        return [self._job(f"{self.name}-seed{seed}", seed, budget) for seed in seeds]

    def tuning_jobs(self, tuning: Tuning) -> list[Job]:
        """One trial for each sample. Their recipes still hold the ranges."""
        budget = self.tuning_budget or tuning.budget or self._budget()
        return [
            self._job(f"{self.name}-tuning-{sample}", tuning.seed, budget, tuning=True)
            for sample in range(tuning.samples)
        ]

    def _budget(self) -> Document:
        """As a number, because a study may give it as the text 1e6."""
        recipe = self.extremes()[0]
        return {key: getattr(recipe, key) for key in budget_in(self.document)}

    def _job(self, name: str, seed: int, budget: Document, *, tuning: bool = False) -> Job:
        settings = {key: value for key, value in self.document.items() if key not in BUDGETS}
        return Job(
            name=name,
            variant=self.variant,
            order=self.order,
            arm_name=self.given_name,
            recipe=settings | budget | {"seed": seed},
            case=self.case,
            tuning=tuning,
        )


def _plain(text: str) -> str:
    """Fit for a folder's name."""
    return re.sub(r"[^A-Za-z0-9.]+", "_", text)[:40].lstrip(".")


def arms_of(study: Study, place: str, inputs: Inputs) -> list[Arm]:
    """Grids make arms. So do draws from ranges, unless the study tunes them."""
    arms: list[Arm] = []
    for case, name in itertools.product(study.cases or [""], study.algorithms):
        document = _recipe_document(study, case, name)
        within = f"{place}: {case}" if case else place
        given_name = "" if name == document["algorithm"] else name
        whole = Arm(
            document=document,
            given_name=given_name,
            case=case,
            inputs=inputs,
            tuning_budget=study.cases.get(case, Case()).tuning.budget,
        )
        found = ranges(whole.document, f"{within}: {name}")
        grids = {key: span.values for key, span in found.items() if span.kind == "grid"}
        drawn = {key: span for key, span in found.items() if key not in grids and not study.tuning}
        samples = study.samples if drawn else 1
        arm_count = len(arms) + math.prod(map(len, grids.values())) * samples
        if arm_count * len(study.seeds) > MOST_TRIALS:
            raise InputError(f"{place}: more than the limit of {MOST_TRIALS:,} trials")
        for point in itertools.product(*grids.values()):
            grid_values = dict(zip(grids, point, strict=True))
            whole.having(grid_values).extremes(within)  # Refuses a range with a bad end.
            for described, values in _variants(grid_values, drawn, samples).items():
                variant = ", ".join(filter(None, (case, described)))
                arm = replace(whole.having(values), variant=variant, order=len(arms))
                arm.extremes(within)  # Refuses drawn values that do not fit together.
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


def _recipe_document(study: Study, case: str, name: str) -> Document:
    """The study's settings, under the case's, the algorithm's, and the case's for the algorithm."""
    own_settings = study.algorithms[name]
    document = {key: getattr(study, key) for key in (*_RECIPE_KEYS, "training")}
    own_case = study.cases.get(case, Case())
    of_case = own_case.model_dump(include=set(document))
    changes = {key: value for key, value in own_settings.items() if key in _RECIPE_KEYS}
    not_training = ("algorithm", *_RECIPE_KEYS, *BUDGETS)
    training = {key: value for key, value in own_settings.items() if key not in not_training}
    training |= own_case.algorithms.get(name, {})
    if training:
        changes["training"] = training
    for key, value in [*filter(itemgetter(1), of_case.items()), *changes.items()]:
        mergeable = _is_mapping(document[key]) and _is_mapping(value)
        document[key] = document[key] | value if mergeable else value
    if document["start_from"] is None:
        del document["start_from"]
    budget = (
        budget_in(own_settings)
        or own_case.budget
        or budget_in(study.model_dump(include=set(BUDGETS)))
    )
    return {"algorithm": own_settings.get("algorithm", name)} | document | budget


def _is_mapping(value: Any) -> bool:
    return isinstance(value, dict) and not is_range(value)
