"""One execution of a study."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from experiments.run_folder.records import Manifest
from experiments.run_folder.storage import Folder
from experiments.studies.inputs import Inputs
from experiments.studies.study import Study
from tusp_rllib.batch import Problem, random_stream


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

    def test_episodes(self, problem: Problem) -> Sequence[Any]:
        """The user's episodes, or generated ones that are the same for every trial."""
        if self.given_episodes:
            return self.given_episodes
        return problem.episodes(self.study.test_nights, random_stream("test"))

    def test_title(self, problem: Problem) -> str:
        """The test set's name in tables and headings."""
        return self.manifest.test_file or f"generated {problem.describe_episodes()}"
