"""From a command line to a checked sweep. Nothing here starts Ray or writes to the run folder."""

import tempfile
from collections.abc import Sequence
from datetime import datetime
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

from experiments.run_folder.provenance import new_manifest
from experiments.run_folder.records import MANIFEST, TEST_FILE, read_manifest
from experiments.run_folder.storage import Folder
from experiments.studies.arms import Arm, arms_of
from experiments.studies.checks import check_tuning, check_unchanged
from experiments.studies.reading import override, read_study
from experiments.studies.study import Study
from experiments.studies.sweep import Sweep
from tusp_rllib.errors import InputError
from tusp_rllib.registry import PROBLEMS

_DEFAULT_STUDY = "quick"


def new_sweep(
    config: str | None, out: str | None, overrides: list[str], test_file: Path | None
) -> tuple[Sweep, list[Arm]]:
    """A sweep into a folder that holds nothing yet, and its arms."""
    config = config or _DEFAULT_STUDY
    name = Path(config).stem
    study = read_study(config, overrides)
    folder = Folder.at(out or f"runs/{name}-{datetime.now():%Y%m%d-%H%M%S}")
    if folder.names():
        hint = "add --resume to go on with it, or " if folder.has(MANIFEST) else ""
        raise InputError(f"{folder.shown}: exists and is not empty; {hint}choose another --out")
    arms = _checked_arms(study, config)
    sweep = Sweep(
        folder=folder,
        manifest=new_manifest(name, study.model_dump(mode="json"), test_file),
        study=study,
        given_episodes=_read_test_file(test_file, arms) if test_file else None,
    )
    return sweep, arms


def resumed_sweep(
    config: str | None, out: str | None, overrides: list[str], test_file: Path | None
) -> tuple[Sweep, list[Arm]]:
    """The sweep in a run folder, and its arms. What is given again must agree with it."""
    folder = Folder.at(out or _latest_run(Path(config or _DEFAULT_STUDY).stem))
    manifest = read_manifest(folder)
    manifest_place = f"{folder.shown}/{MANIFEST}"
    if config:
        study = read_study(config, overrides)
    else:
        study = override(manifest.study, overrides, manifest_place)
    check_unchanged(Study.read(manifest.study, manifest_place), study, folder.shown)
    arms = _checked_arms(study, config or manifest_place)
    given = _read_test_file(test_file, arms) if test_file else None
    stored = _stored_episodes(folder, arms) if manifest.test_file else None
    if given and given != stored:
        raise InputError(f"{test_file}: these are not the test nights of {folder.shown}")
    return Sweep(folder=folder, manifest=manifest, study=study, given_episodes=stored), arms


def _checked_arms(study: Study, place: str) -> list[Arm]:
    arms = arms_of(study, place)
    check_tuning(study, arms, place)
    return arms


def _latest_run(name: str) -> str:
    runs = sorted(Path("runs").glob(f"{name}-[0-9]*-[0-9]*"))
    if not runs:
        raise InputError(f"--resume: runs/ holds no run of '{name}'; name its folder with --out")
    return str(runs[-1])


def _read_test_file(path: Path, arms: Sequence[Arm]) -> Sequence[Any]:
    distinct = {repr(recipe.problem): recipe.problem for arm in arms for recipe in arm.extremes()}
    problems = list(distinct.values())
    if len({problem.name for problem in problems}) > 1:
        raise InputError(f"{path}: one test file cannot serve several problems")
    read = resolve_name(PROBLEMS[problems[0].name].read_episodes)
    episodes: Sequence[Any] = read(path, problems[0])
    for problem in problems:
        try:
            problem.check_fit(episodes)
        except InputError as error:
            raise InputError(f"{path}: {error}") from None
    return episodes


def _stored_episodes(folder: Folder, arms: Sequence[Arm]) -> Sequence[Any]:
    # The readers take a path, and the run folder may be behind a URI.
    with tempfile.TemporaryDirectory() as scratch:
        copy = Path(scratch, TEST_FILE)
        copy.write_bytes(folder.read(TEST_FILE))
        return _read_test_file(copy, arms)
