"""What a run folder holds. See docs/formats.md."""

import hashlib
import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, Self

from pydantic import BaseModel, Field, ValidationError

from experiments.run_folder.storage import Folder
from tusp_rllib.batch import Score
from tusp_rllib.errors import InputError
from tusp_rllib.versions import check_version

VERSION = 1
MANIFEST = "run.json"
TEST_FILE = "test-nights.jsonl"
# In a trial's folder:
RESULT = "result.json"
POLICY = "policy.safetensors"
ERROR = "error.txt"
HISTORY = "history.json"
ENDED = "ended"
"""Marks a tuning sample that has finished, or that the scheduler has stopped."""
TRACKED = "tracked"
"""Marks a trial whose W&B run is complete."""

Row = dict[str, float]
"""The metrics of one evaluation, with `env_steps` and `cpu_seconds` so far."""


class Stored(BaseModel):
    """A record that is kept as a JSON file with a format version."""

    version: int = VERSION

    @classmethod
    def read(cls, folder: Folder, name: str) -> Self:
        """Raises an InputError if the file is missing, damaged or of a later version."""
        document = folder.read_json(name)
        place = folder.show(name)
        if isinstance(document, dict):
            check_version(document.get("version"), VERSION, place)
        try:
            return cls.model_validate(document)
        except ValidationError as error:
            first = error.errors()[0]
            key = ".".join(map(str, first["loc"]))
            raise InputError(f"{place}: damaged: {key}: {first['msg']}") from None

    def write(self, folder: Folder, name: str, indent: int | None = None) -> None:
        """Write the whole file or nothing."""
        folder.write_json(name, self.model_dump(), indent)


class Manifest(Stored):
    """What a sweep was asked to do, and with which code."""

    id: str
    name: str
    study: dict[str, Any]
    test_file: str | None
    command: str
    started: str
    commit: str | None
    versions: dict[str, str]
    inputs: dict[str, str] = Field(default_factory=dict)
    """For each file that the study names, the path of its copy in the run folder."""


class Job(BaseModel):
    """One trial to run."""

    name: str
    variant: str
    recipe: dict[str, Any]
    order: int = 0
    """The place of its arm in the study."""
    tuning: bool = False
    """Tuning trials see no test night and leave no result."""
    arm_name: str = ""
    """The name that the study gives its arm, if it gives one."""
    case: str = ""
    """Its key in the study's `cases`, if that has any."""

    @property
    def algorithm(self) -> str:
        return str(self.recipe["algorithm"])

    @property
    def budget_unit(self) -> str:
        """The key of the budget in the recipe, and of what is spent in a `Row`."""
        return "cpu_seconds" if self.recipe.get("cpu_seconds") else "env_steps"

    @property
    def budget(self) -> float:
        return float(self.recipe[self.budget_unit])

    def share_spent(self, row: Row) -> Fraction:
        """Of the budget, at most 1."""
        return min(Fraction(row[self.budget_unit]) / Fraction(self.budget), Fraction(1))

    def evaluations_due(self, row: Row, evaluations: int) -> int:
        """How many of these evenly spaced evaluations the trial has reached."""
        return math.floor(self.share_spent(row) * evaluations)


class History(Stored):
    """A trial's evaluations so far. W&B and a resumed tuning read it."""

    job: Job
    rows: list[Row] = Field(min_length=1)
    values: dict[str, Any]
    """Of a tuning sample, by dotted key."""


class Result(Stored):
    """One finished trial."""

    job: Job
    history: list[Row]
    returns: list[tuple[int, float]]
    """Episodes played, and the mean return of the last 100."""
    objective: str = "solve_rate"
    """The metric that tuning maximises and the learning curves show."""
    test: Score
    test_set: str
    """The `fingerprint` of the test episodes."""
    test_title: str
    node: str
    inputs: dict[str, str] = Field(default_factory=dict)
    """Those of the manifest's that this trial used."""


class Tuned(Stored):
    """The samples that were tried for one arm, and the values that won."""

    algorithm: str
    variant: str
    samples: list[dict[str, Any]]
    best: dict[str, Any]


class References(Stored):
    """Baselines and ceilings on one test set."""

    scores: dict[str, Score]


def fingerprint(episodes: Sequence[Any]) -> str:
    """Results are compared only if their test sets share this."""
    news = "".join(repr(each.news) for each in episodes if getattr(each, "news", ()))
    return hashlib.sha256((repr(list(episodes)) + news).encode()).hexdigest()[:16]


def read_manifest(run: Folder) -> Manifest:
    """Raises an InputError if this is no run folder."""
    if not run.has(MANIFEST):
        raise InputError(f"{run.shown}: not a run folder; it has no {MANIFEST}")
    return Manifest.read(run, MANIFEST)


def folder_of(run: Folder, name: str, *, tuning: bool = False) -> Folder:
    """Where a trial or a tuning sample keeps its records and checkpoints."""
    return run / ("tuning" if tuning else "trials") / name


def started_trials(run: Folder) -> list[tuple[str, bool]]:
    """The name of each trial that has a folder, and whether it is a tuning sample."""
    samples = [name for name in (run / "tuning").names() if not name.endswith((".json", ".part"))]
    return [(name, False) for name in _trial_folders(run)] + [(name, True) for name in samples]


def read_results(run: Folder) -> list[Result]:
    """The finished trials, in the order of their names."""
    folders = _trial_folders(run).values()
    return [Result.read(folder, RESULT) for folder in folders if folder.has(RESULT)]


def read_failures(run: Folder) -> dict[str, str]:
    """The reason for each failed trial. The rest of its file is the traceback."""
    return {
        name: folder.read(ERROR).decode(errors="replace").partition("\n")[0]
        for name, folder in _trial_folders(run).items()
        if folder.has(ERROR) and not folder.has(RESULT)
    }


def _trial_folders(run: Folder) -> dict[str, Folder]:
    names = (run / "trials").names()
    return {name: folder_of(run, name) for name in names if not name.startswith(".")}
