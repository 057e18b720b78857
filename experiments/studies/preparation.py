"""From a command line to a checked sweep. Nothing here starts Ray or writes to the run folder."""

import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any

from experiments.problems import read_episodes
from experiments.run_folder.provenance import new_manifest
from experiments.run_folder.records import MANIFEST, TEST_FILE, read_manifest
from experiments.run_folder.storage import Folder
from experiments.studies.arms import Arm, arms_of
from experiments.studies.checks import check_grown, check_tuning
from experiments.studies.inputs import Inputs, as_first_shipped
from experiments.studies.ranges import strings
from experiments.studies.reading import find_study, override, read_study
from experiments.studies.study import Case, Study
from experiments.studies.sweep import Sweep
from tusp_rllib.batch import Problem
from tusp_rllib.errors import InputError
from tusp_rllib.formats.files import read_bytes
from tusp_rllib.formats.limits import NIGHT_SET_MEGABYTES
from tusp_rllib.networks.policy_file import SHIPPED_PREFIX

_DEFAULT_STUDY = "quick"
SENT_INPUTS = "inputs.json"
"""In the folder of a job's code: where `submit` has put each of the study's files."""


@dataclass(frozen=True)
class Request:
    """What the command line says of a sweep's content."""

    config: str | None
    out: str | None
    overrides: list[str]
    test_file: Path | None
    sent: Path | None = None
    """The folder that holds SENT_INPUTS."""


@dataclass(frozen=True)
class Prepared:
    """A checked sweep, and what only the driver needs."""

    sweep: Sweep
    arms: list[Arm]
    inputs: Inputs
    test_file: Path | None

    def part_modules(self) -> set[str]:
        """The modules of the arms' problems, networks and algorithms."""
        recipes = (recipe for arm in self.arms for recipe in arm.extremes())
        return {module for recipe in recipes for module in recipe.part_modules()}

    def remarks(self) -> list[str]:
        """What its problems have to tell."""
        return list(dict.fromkeys(line for each in _problems(self.arms) for line in each.remarks()))

    def begin_run_folder(self) -> None:
        """Write the user's files and the manifest, as far as the folder lacks them."""
        folder = self.sweep.folder
        had = read_manifest(folder) if folder.has(MANIFEST) else None
        if had == self.sweep.manifest:
            return
        if self.test_file:
            folder.write(TEST_FILE, read_bytes(self.test_file, NIGHT_SET_MEGABYTES))
        copies = self.sweep.manifest.inputs
        self.inputs.store(
            folder, {text: copies[text] for text in copies if not had or text not in had.inputs}
        )
        self.sweep.manifest.write(folder, MANIFEST, indent=1)


def new_sweep(request: Request) -> Prepared:
    """A sweep into a folder that holds nothing yet."""
    config = request.config or _DEFAULT_STUDY
    name = Path(config).stem
    study = read_study(config, request.overrides)
    folder = Folder.at(request.out or f"runs/{name}-{datetime.now():%Y%m%d-%H%M%S}")
    if folder.names():
        hint = "add --resume to go on with it, or " if folder.has(MANIFEST) else ""
        raise InputError(f"{folder.shown}: exists and is not empty; {hint}choose another --out")
    inputs = _find_inputs(study, config, request.sent)
    study, arms = _checked(study, inputs, config)
    test_file = request.test_file
    sweep = Sweep(
        folder=folder,
        manifest=new_manifest(name, study.model_dump(mode="json"), test_file, inputs.copies()),
        study=study,
        given_episodes=_read_test_file(test_file, arms) if test_file else None,
    )
    return Prepared(sweep=sweep, arms=arms, inputs=inputs, test_file=test_file)


def resumed_sweep(request: Request) -> Prepared:
    """The sweep in a run folder. What is given again must agree with it."""
    config = request.config
    folder = Folder.at(request.out or _latest_run(Path(config or _DEFAULT_STUDY).stem))
    manifest = read_manifest(folder)
    inputs = Inputs.stored(folder, manifest.inputs)
    if config:
        study = read_study(config, request.overrides)
        found = _find_inputs(study, config, request.sent)
        for text, copy in found.copies().items():
            if manifest.inputs.get(text, copy) != copy and not text.startswith(SHIPPED_PREFIX):
                raise InputError(
                    f"{folder.shown}: cannot resume a changed study: {text} has changed"
                )
    else:
        study = override(manifest.study, request.overrides, folder.show(MANIFEST))
        found = Inputs.find(study, beside=Path())
    named_before = {*manifest.inputs, *strings(manifest.study)}
    new = {text: path for text, path in found.paths.items() if text not in named_before}
    added = Inputs(new | as_first_shipped(named_before - manifest.inputs.keys()))
    inputs = Inputs(inputs.paths | added.paths)
    study, arms = _checked(study, inputs, config or folder.show(MANIFEST))
    was = Study.read(manifest.study, folder.show(MANIFEST))
    check_grown(was, arms_of(was, folder.show(MANIFEST), inputs), study, arms, folder.shown)
    manifest = manifest.model_copy(
        update={"study": study.model_dump(mode="json"), "inputs": manifest.inputs | added.copies()}
    )
    given = _read_test_file(request.test_file, arms) if request.test_file else None
    stored = _stored_episodes(folder, arms) if manifest.test_file else None
    if given and given != stored:
        raise InputError(f"{request.test_file}: these are not the test nights of {folder.shown}")
    sweep = Sweep(folder=folder, manifest=manifest, study=study, given_episodes=stored)
    return Prepared(sweep=sweep, arms=arms, inputs=inputs, test_file=None)


def _find_inputs(study: Study, config: str, sent: Path | None) -> Inputs:
    if sent is None:
        return Inputs.find(study, beside=find_study(config).parent)
    folder = Folder.at(str(sent))
    return Inputs.stored(folder, folder.read_json(SENT_INPUTS))


def _checked(study: Study, inputs: Inputs, place: str) -> tuple[Study, list[Arm]]:
    """The study with its problems' numbers of episodes where it gives none, and its arms."""
    arms = arms_of(study, place, inputs)
    check_tuning(study, arms, place)

    def with_usual(part: Study | Case, own_arms: Sequence[Arm]) -> Any:
        problems = _problems(own_arms)
        usual = {
            "validation_nights": min(problem.validation_episodes for problem in problems),
            "test_nights": min(problem.test_episodes for problem in problems),
        }
        given = study.model_fields_set | part.model_dump(exclude_defaults=True).keys()
        return part.model_copy(update={key: usual[key] for key in usual.keys() - given})

    if not study.cases:
        return with_usual(study, arms), arms
    cases = {
        name: with_usual(case, [arm for arm in arms if arm.case == name])
        for name, case in study.cases.items()
    }
    return study.model_copy(update={"cases": cases}), arms


def _problems(arms: Sequence[Arm]) -> list[Problem]:
    distinct = {repr(recipe.problem): recipe.problem for arm in arms for recipe in arm.extremes()}
    return list(distinct.values())


def _latest_run(name: str) -> str:
    runs = sorted(Path("runs").glob(f"{name}-[0-9]*-[0-9]*"))
    if not runs:
        raise InputError(f"--resume: runs/ holds no run of '{name}'; name its folder with --out")
    return str(runs[-1])


def _read_test_file(path: Path, arms: Sequence[Arm]) -> Sequence[Any]:
    problems = _problems(arms)
    if len({problem.name for problem in problems}) > 1:
        raise InputError(f"{path}: one test file cannot serve several problems")
    episodes = read_episodes(path, problems[0])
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
