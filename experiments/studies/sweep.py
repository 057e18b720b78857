"""One execution of a study."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from experiments.run_folder.records import Manifest
from experiments.run_folder.storage import Folder
from experiments.studies.inputs import Inputs
from experiments.studies.study import Study
from tusp_rllib.batch import Problem, Split, random_stream


@dataclass(frozen=True)
class _Alike:
    """A problem as a key."""

    problem: Problem

    def __hash__(self) -> int:
        return hash(self.problem.name)


@lru_cache(maxsize=8)
def _generated(alike: _Alike, count: int, split: Split) -> Sequence[Any]:
    """A worker runs many trials, and a map can take a second to make."""
    return alike.problem.episodes(count, random_stream(split))


@dataclass(frozen=True)
class Sweep:
    """What the driver and all trials share. It is sent to every worker."""

    folder: Folder
    manifest: Manifest
    study: Study
    given_episodes: Sequence[Any] | None
    """From the user's test file."""

    def inputs(self) -> Inputs:
        """The run folder's copies of the files that the study names."""
        return Inputs.stored(self.folder, self.manifest.inputs)

    def test_episodes(self, problem: Problem, case: str) -> Sequence[Any]:
        """The user's episodes, or generated ones that are the same for every trial."""
        if self.given_episodes:
            return self.given_episodes
        return _generated(_Alike(problem), self.study.nights("test_nights", case), "test")

    def validation_episodes(self, problem: Problem, case: str) -> Sequence[Any]:
        """They too are the same for every trial."""
        count = self.study.nights("validation_nights", case)
        return _generated(_Alike(problem), count, "validation")

    def test_title(self, problem: Problem) -> str:
        """The test set's name in tables and headings."""
        return self.manifest.test_file or f"generated {problem.describe_episodes()}"
