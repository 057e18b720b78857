"""What all trials of a run share."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from experiments.run_folder.records import Manifest
from experiments.run_folder.storage import Folder
from experiments.studies.study import Study
from tusp_rllib.batch import Problem, random_stream


@dataclass(frozen=True)
class Setting:
    run: Folder
    manifest: Manifest
    study: Study
    given_episodes: Sequence[Any] | None
    """From the user's test file."""

    def test_episodes(self, problem: Problem) -> Sequence[Any]:
        return self.given_episodes or problem.episodes(
            self.study.test_nights, random_stream("test")
        )

    def test_title(self, problem: Problem) -> str:
        return self.manifest.test_file or f"generated {problem.describe_episodes()}"
