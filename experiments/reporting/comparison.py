"""Finished trials, grouped by test set and by arm."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean

import numpy as np

from experiments.run_folder.records import References, Result, read_manifest, read_results
from experiments.run_folder.storage import Folder
from experiments.studies.ranges import Document, describe, leaves, with_strings
from tusp_rllib.batch import Array, Score
from tusp_rllib.errors import InputError
from tusp_rllib.learning.settings.recipe import Recipe
from tusp_rllib.registry import ALGORITHMS, NETWORKS, PROBLEMS
from tusp_rllib.views.exhibits import shown

_BEFORE_THEY_EXISTED = {"habit_lr_factor": 1}
"""Training settings whose default is not what earlier releases did."""


@dataclass(frozen=True)
class Section:
    """Trials that were tested on the same episodes."""

    title: str
    problem: str
    objective: str
    """The metric by which arms are ranked."""
    arms: dict[str, list[Result]]
    """By label, with a result for each seed."""
    references: dict[str, Score]

    @property
    def scores(self) -> dict[str, list[Score]]:
        """The test scores of arms and references alike."""
        learned = {label: [result.test for result in arm] for label, arm in self.arms.items()}
        return learned | {label: [score] for label, score in self.references.items()}

    @property
    def metrics(self) -> list[str]:
        """The names of the test metrics, without their breakdowns."""
        scores = [score for seeds in self.scores.values() for score in seeds]
        names = dict.fromkeys(name for score in scores for name in score.metrics)
        return [name for name in names if "/" not in name]

    def sample(self, label: str) -> Array:
        """An arm's objective on the test set, for each seed."""
        return np.array([result.test.metrics[self.objective] for result in self.arms[label]])

    def table(self) -> list[list[str]]:
        """A header, and a row for each arm and reference."""
        titles = [name.replace("_", " ") for name in self.metrics]
        rows = [["policy", "seeds", *titles, "env steps", "CPU s"]]
        for label, scores in self.scores.items():
            cells = [
                shown(name, [score.metrics[name] for score in scores if name in score.metrics])
                for name in self.metrics
            ]
            ends = [result.history[-1] for result in self.arms.get(label, [])]
            costs = [
                f"{fmean(end[key] for end in ends):,.0f}" if ends else ""
                for key in ("env_steps", "cpu_seconds")
            ]
            rows.append([label, str(len(ends) or ""), *cells, *costs])
        return rows


def sections_of(runs: Sequence[Folder]) -> list[Section]:
    """A section for each test set in these run folders."""
    by_test_set: dict[str, list[Result]] = defaultdict(list)
    for run in runs:
        read_manifest(run)  # Refuses what is no run folder.
        for result in sorted(read_results(run), key=_rank):
            by_test_set[result.test_set].append(_with_later_settings(result))
    return [
        Section(
            title=f"{results[0].test_title} ({len(results[0].test.solved):,})",
            problem=results[0].job.recipe["problem"]["name"],
            objective=results[0].objective,
            arms=_arms(results),
            references=_references(runs, test_set),
        )
        for test_set, results in by_test_set.items()
    ]


def whole_recipe(result: Result) -> Document:
    """All that makes two trials the same one."""
    return _settings(_with_later_settings(result)) | {"seed": result.job.recipe["seed"]}


def _with_later_settings(result: Result) -> Result:
    """A setting that a later release added has its default, so that it does not split an arm."""
    recipe = result.job.recipe
    # Validating any other recipe would import or read what it names.
    all_ours = (
        recipe["algorithm"] in list(ALGORITHMS)
        and recipe["network"]["kind"] in list(NETWORKS)
        and recipe["problem"]["name"] in set(PROBLEMS) - {"gymnasium"}
    )
    if not all_ours or result.inputs or "start_from" in recipe:
        return result
    try:
        training = _BEFORE_THEY_EXISTED | recipe["training"]
        whole = Recipe.parse(recipe | {"training": training}, "").model_dump(mode="json")
    except InputError:
        return result
    return result.model_copy(update={"job": result.job.model_copy(update={"recipe": whole})})


def _arms(results: Sequence[Result]) -> dict[str, list[Result]]:
    """Trials form one arm only if all their settings agree, and a seed counts once."""
    by_settings: dict[str, dict[int, Result]] = defaultdict(dict)
    for result in results:
        by_settings[result.job.arm_name + repr(_settings(result))].setdefault(
            result.job.recipe["seed"], result
        )
    arms = [list(by_seed.values()) for by_seed in by_settings.values()]
    first_seeds = [arm[0] for arm in arms]
    return {_label(arm[0], first_seeds): arm for arm in arms}


def _references(runs: Sequence[Folder], test_set: str) -> dict[str, Score]:
    for run in runs:
        if (run / "references").has(f"{test_set}.json"):
            return References.read(run / "references", f"{test_set}.json").scores
    return {}


def _rank(result: Result) -> tuple[int, int]:
    return result.job.order, result.job.recipe["seed"]


def _settings(result: Result) -> Document:
    """By dotted key. A file stands as its copy, whose path tells its contents."""
    recipe = with_strings(result.job.recipe, result.inputs)
    return {key: value for key, value in leaves(recipe) if key != "seed"}


def _name(result: Result) -> str:
    return result.job.arm_name or result.job.algorithm


def _label(result: Result, one_per_arm: Sequence[Result]) -> str:
    """The arm's name or algorithm, and what sets it apart from other arms that share it."""
    name = _name(result)
    variant = result.job.variant
    siblings = [other for other in one_per_arm if _name(other) == name]
    if len(siblings) == 1:
        return name
    if variant and len({other.job.variant for other in siblings}) == len(siblings):
        return f"{name} ({variant})"
    their_settings = [_settings(other) for other in siblings]
    apart = {
        key: value
        for key, value in _settings(result).items()
        if any(theirs.get(key) != value for theirs in their_settings)
    }
    return f"{name} ({describe(apart)})"
