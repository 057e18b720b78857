"""From a command line to a checked plan of work. Nothing here starts Ray or writes a file."""

import importlib.util
import os
import platform
import shlex
import subprocess
import sys
import tempfile
import uuid
from collections.abc import Sequence
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

import tusp_rllib
from experiments.run_folder.records import (
    COMMIT_VARIABLE,
    MANIFEST,
    TEST_FILE,
    Job,
    Manifest,
    read_manifest,
)
from experiments.run_folder.storage import Folder
from experiments.studies.ranges import differences, ranges
from experiments.studies.study import Arm, Study, arms_of, override, read_study
from experiments.trials.context import Setting
from tusp_rllib.errors import InputError
from tusp_rllib.registry import PROBLEMS

_DEFAULT_STUDY = "quick"
_PACKAGES = ("ray", "torch", "numpy", "numba", "gymnasium", "ortools", "wandb")
_MAY_CHANGE = {"cpus", "checkpoint_seconds", "description"}
"""These change no result, so a resumed run may alter them."""
_PBT_MAY_NOT_CHANGE = ("separate_critic", "optimizer", "replay_size", "runners", "envs", "plays")


def prepare(
    config: str | None, out: str | None, overrides: list[str], test_file: Path | None, resume: bool
) -> tuple[Setting, list[Arm]]:
    name = Path(config or _DEFAULT_STUDY).stem
    if resume:
        run = Folder.at(out or _latest_run(name))
        manifest = read_manifest(run)
        place = config or f"{run.shown}/{MANIFEST}"
        study = (
            read_study(config, overrides) if config else override(manifest.study, overrides, place)
        )
        _refuse_changes(run, manifest, study)
    else:
        place = config or _DEFAULT_STUDY
        study = read_study(place, overrides)
        run = Folder.at(out or f"runs/{name}-{datetime.now():%Y%m%d-%H%M%S}")
        if run.names():
            hint = "add --resume to go on with it, or " if run.has(MANIFEST) else ""
            raise InputError(f"{run.shown}: exists and is not empty; {hint}choose another --out")
        manifest = _new_manifest(name, study, test_file)
    arms = arms_of(study, place)
    _check_tuning(study, arms, place)
    episodes = _read_test_file(test_file, arms) if test_file else None
    if resume:
        stored = _stored_episodes(run, arms) if manifest.test_file else None
        if episodes and episodes != stored:
            raise InputError(f"{test_file}: these are not the test nights of {run.shown}")
        episodes = stored
    return Setting(run, manifest, study, episodes), arms


def jobs_of(arm: Arm, study: Study) -> list[Job]:
    """Budgets are spelt out, because a study may give them as 1e6."""
    budget = arm.extremes()[0].env_steps
    return [
        Job(
            name=f"{arm.name}-seed{seed}",
            variant=arm.variant,
            order=arm.number,
            recipe=arm.document | {"seed": seed, "env_steps": budget},
        )
        for seed in study.seeds
    ]


def trials_at_once(study: Study, arms: Sequence[Arm], available: int, where: str) -> int:
    """The study's own limit, or 0. Tune would wait for ever for CPUs that do not exist."""
    if study.cpus and study.cpus > available:
        raise InputError(f"cpus: the study asks for {study.cpus} CPUs, but {where} has {available}")
    cpus = study.cpus or available
    runners = max(recipe.training.runners for arm in arms for recipe in arm.extremes())
    if 1 + runners > cpus:
        limit = f"the study allows {cpus}" if study.cpus else f"{where} has {cpus}"
        raise InputError(f"runners: a trial with {runners} needs {1 + runners} CPUs, but {limit}")
    return cpus // (1 + runners) if study.cpus else 0


def _latest_run(name: str) -> str:
    if runs := sorted(Path("runs").glob(f"{name}-[0-9]*-[0-9]*")):
        return str(runs[-1])
    raise InputError(f"--resume: runs/ holds no run of '{name}'; name the run folder with --out")


def _refuse_changes(run: Folder, manifest: Manifest, study: Study) -> None:
    stored = Study.parse(manifest.study, f"{run.shown}/{MANIFEST}")
    old, new = (each.model_dump(mode="json", exclude=_MAY_CHANGE) for each in (stored, study))
    if changes := differences(old, new):
        raise InputError(f"{run.shown}: cannot resume a changed study: {'; '.join(changes)}")


def _check_tuning(study: Study, arms: Sequence[Arm], place: str) -> None:
    if not (tuning := study.tuning):
        return
    tuned = [key for arm in arms for key in ranges(arm.document, place)]
    if "env_steps" in tuned:
        raise InputError(f"{place}: env_steps is the budget, and cannot be tuned; use a grid")
    if tuning.search == "optuna" and not importlib.util.find_spec("optuna"):
        raise InputError(f"{place}: tuning.search: optuna needs the extra: pip install '.[optuna]'")
    if tuning.scheduler == "pbt":
        if tuning.search != "random":
            raise InputError(f"{place}: tuning: PBT does its own search; leave out 'search'")
        for key in tuned:
            if not key.startswith("training.") or key.endswith(_PBT_MAY_NOT_CHANGE):
                raise InputError(f"{place}: {key}: PBT cannot change this while a trial runs")


def _read_test_file(path: Path, arms: Sequence[Arm]) -> Sequence[Any]:
    problems = {repr(recipe.problem): recipe.problem for arm in arms for recipe in arm.extremes()}
    if len(names := {problem.name for problem in problems.values()}) > 1:
        raise InputError(f"{path}: one test file cannot serve several problems")
    read = resolve_name(PROBLEMS[names.pop()].read_episodes)
    episodes: Sequence[Any] = read(path, next(iter(problems.values())))
    for problem in problems.values():
        try:
            problem.check_fit(episodes)
        except InputError as error:
            raise InputError(f"{path}: {error}") from None
    return episodes


def _stored_episodes(run: Folder, arms: Sequence[Arm]) -> Sequence[Any]:
    with tempfile.TemporaryDirectory() as folder:
        (copy := Path(folder, TEST_FILE)).write_bytes(run.read(TEST_FILE))
        return _read_test_file(copy, arms)


def _new_manifest(name: str, study: Study, test_file: Path | None) -> Manifest:
    versions = {"tusp-rllib": tusp_rllib.__version__, "python": platform.python_version()}
    return Manifest(
        id=uuid.uuid4().hex,
        name=name,
        study=study.model_dump(mode="json"),
        test_file=test_file.name if test_file else None,
        command=shlex.join(["python", "-m", "experiments.sweep", *sys.argv[1:]]),
        started=datetime.now(UTC).isoformat(timespec="seconds"),
        commit=_commit(),
        versions=versions | {package: version(package) for package in _PACKAGES},
    )


def _commit() -> str | None:
    """Of the checkout that holds this code, if it is one."""
    root = Path(tusp_rllib.__file__).parents[1]
    if not (root / ".git").exists():
        return os.environ.get(COMMIT_VARIABLE) or None
    command = ["git", "-C", str(root), "describe", "--always", "--dirty", "--abbrev=40"]
    try:
        return subprocess.run(command, capture_output=True, text=True).stdout.strip() or None
    except OSError:
        return None
