"""Finished trials grouped for comparison, with intervals over seeds."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from experiments.run_folder.records import POLICY, References, Result, read_manifest, read_results
from experiments.run_folder.storage import Folder
from experiments.studies.ranges import Document, describe, leaves
from tusp_rllib.batch import Score
from tusp_rllib.formats.spreadsheets.writing import csv_text
from tusp_rllib.learning.recipe import ALGORITHMS
from tusp_rllib.views.exhibits import shown

_COLUMNS = (
    "algorithm",
    "seed",
    "env_steps",
    "cpu_seconds",
    "solve_rate",
    "parking_entropy",
    "policy",
)


@dataclass
class Section:
    """Trials that were tested on the same episodes."""

    title: str
    problem: str
    arms: dict[str, list[Result]] = field(default_factory=dict)
    references: dict[str, Score] = field(default_factory=dict)

    @property
    def scores(self) -> dict[str, list[Score]]:
        learned = {label: [result.test for result in arm] for label, arm in self.arms.items()}
        return learned | {label: [score] for label, score in self.references.items()}

    @property
    def metrics(self) -> list[str]:
        """The headline figures."""
        names = (name for scores in self.scores.values() for s in scores for name in s.metrics)
        return [name for name in dict.fromkeys(names) if "/" not in name]

    def table(self) -> list[list[str]]:
        titles = [name.replace("_", " ") for name in self.metrics]
        rows = [["policy", "seeds", *titles, "env steps", "CPU s"]]
        for label, scores in self.scores.items():
            figures = [
                shown(name, [score.metrics[name] for score in scores if name in score.metrics])
                for name in self.metrics
            ]
            ends = [result.history[-1] for result in self.arms.get(label, [])]
            costs = [
                f"{sum(end[key] for end in ends) / len(ends):,.0f}" if ends else ""
                for key in ("env_steps", "cpu_seconds")
            ]
            rows.append([label, str(len(ends) or ""), *figures, *costs])
        return rows


def result_row(result: Result, prefix: str = "") -> dict[str, Any]:
    job, end = result.job, result.history[-1]
    return {
        "algorithm": job.algorithm,
        "seed": job.recipe["seed"],
        "env_steps": int(end["env_steps"]),
        "cpu_seconds": round(end["cpu_seconds"], 2),
        "policy": f"{prefix}trials/{job.name}/{POLICY}",
        "trial": job.name,
        "variant": job.variant,
        "test_set": result.test_title,
        "validation_solve_rate": end["solve_rate"],
        "node": result.node,
    } | result.test.metrics


def results_csv(rows: Sequence[dict[str, Any]]) -> str:
    return csv_text(rows, first=_COLUMNS)


def sections_of(runs: Sequence[Folder]) -> list[Section]:
    """Trials form one arm only if all their settings agree, and a seed counts once."""
    sections: dict[str, Section] = {}
    arms: dict[tuple[str, str], dict[int, Result]] = defaultdict(dict)
    for run in runs:
        read_manifest(run)
        for result in sorted(read_results(run), key=_rank):
            key, recipe = result.test_set, result.job.recipe
            title = f"{result.test_title} ({len(result.test.solved):,})"
            section = sections.setdefault(key, Section(title, recipe["problem"]["name"]))
            if not section.references and (run / "references").has(f"{key}.json"):
                section.references = References.read(run / "references", f"{key}.json").scores
            arms[key, repr(_settings(result))].setdefault(recipe["seed"], result)
    for key, section in sections.items():
        own = [list(seeds.values()) for (test_set, _), seeds in arms.items() if test_set == key]
        firsts = [arm[0] for arm in own]
        section.arms = {_label(arm[0], firsts): arm for arm in own}
    return list(sections.values())


def _rank(result: Result) -> tuple[int, int, int]:
    job = result.job
    return list(ALGORITHMS).index(job.algorithm), job.order, job.recipe["seed"]


def _settings(result: Result) -> Document:
    return {key: value for key, value in leaves(result.job.recipe) if key != "seed"}


def _label(result: Result, others: Sequence[Result]) -> str:
    """The algorithm, and what sets this arm apart from its other arms."""
    job = result.job
    siblings = [other for other in others if other.job.algorithm == job.algorithm]
    if len(siblings) == 1:
        return job.algorithm
    if job.variant and len({other.job.variant for other in siblings}) == len(siblings):
        return f"{job.algorithm} ({job.variant})"
    theirs = [_settings(other) for other in siblings]
    apart = {k: v for k, v in _settings(result).items() if any(it.get(k) != v for it in theirs)}
    return f"{job.algorithm} ({describe(apart)})"
