"""What a run folder holds. See docs/formats.md."""

import hashlib
from collections.abc import Sequence
from typing import Any, Self

from pydantic import BaseModel, ValidationError

from experiments.run_folder.storage import Folder
from tusp_rllib.batch import Score
from tusp_rllib.errors import InputError

VERSION = 1
MANIFEST, RESULT, POLICY, ERROR = "run.json", "result.json", "policy.safetensors", "error.txt"
TEST_FILE = "test-nights.jsonl"
COMMIT_VARIABLE = "TUSP_COMMIT"
"""Tells a job which commit its code was copied from."""

Row = dict[str, float]
"""The figures of one evaluation, with `env_steps` and `cpu_seconds` so far."""


class Stored(BaseModel):
    version: int = VERSION

    @classmethod
    def read(cls, folder: Folder, name: str) -> Self:
        document, place = folder.read_json(name), f"{folder.shown}/{name}"
        if isinstance(document, dict) and document.get("version", VERSION) != VERSION:
            raise InputError(f"{place}: format {document['version']} needs a newer tusp-rllib")
        try:
            return cls.model_validate(document)
        except ValidationError as error:
            first = error.errors()[0]
            key = ".".join(map(str, first["loc"]))
            raise InputError(f"{place}: damaged: {key}: {first['msg']}") from None

    def write(self, folder: Folder, name: str, indent: int | None = None) -> None:
        folder.write_json(name, self.model_dump(), indent)


class Manifest(Stored):
    id: str
    name: str
    study: dict[str, Any]
    test_file: str | None
    command: str
    started: str
    commit: str | None
    versions: dict[str, str]


class Job(BaseModel):
    """One trial to run."""

    name: str
    variant: str
    recipe: dict[str, Any]
    order: int = 0
    """The place of its arm in the study."""
    tuning: bool = False
    """Tuning trials see no test night and leave no result."""

    @property
    def algorithm(self) -> str:
        return str(self.recipe["algorithm"])


class Result(Stored):
    """One finished trial."""

    job: Job
    history: list[Row]
    returns: list[tuple[int, float]]
    """Episodes played, and the mean return of the last 100."""
    test: Score
    test_set: str
    test_title: str
    node: str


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
    return hashlib.sha256(repr(list(episodes)).encode()).hexdigest()[:16]


def read_manifest(run: Folder) -> Manifest:
    if not run.has(MANIFEST):
        raise InputError(f"{run.shown}: not a run folder; it has no {MANIFEST}")
    return Manifest.read(run, MANIFEST)


def trial_folder(run: Folder, name: str) -> Folder:
    return run / "trials" / name


def read_results(run: Folder) -> list[Result]:
    folders = (trial_folder(run, name) for name in (run / "trials").names() if name[0] != ".")
    return [Result.read(folder, RESULT) for folder in folders if folder.has(RESULT)]


def read_failures(run: Folder) -> dict[str, str]:
    """The reason for each failed trial. The rest of its file is the traceback."""
    folders = {name: trial_folder(run, name) for name in (run / "trials").names() if name[0] != "."}
    return {
        name: folder.read(ERROR).decode(errors="replace").partition("\n")[0]
        for name, folder in folders.items()
        if folder.has(ERROR) and not folder.has(RESULT)
    }
