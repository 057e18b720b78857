"""One trial's work: train, evaluate on validation nights, checkpoint, and test at the very end."""

import math
import time
from collections.abc import Sequence
from typing import Any

import ray

from experiments.run_folder import checkpoints
from experiments.run_folder.checkpoints import Checkpoint
from experiments.run_folder.records import POLICY, RESULT, Job, Result, Row, fingerprint
from experiments.run_folder.storage import Folder
from experiments.trials.context import Setting
from tusp_rllib.batch import random_stream
from tusp_rllib.learning.algorithms import algorithm_config
from tusp_rllib.learning.recipe import Recipe
from tusp_rllib.learning.tally import Tally

_SLICE_SECONDS = 3.0
"""Between slices a trial shows its progress, and can checkpoint."""
_RETURN_POINTS = 400


class TrainingRun:
    def __init__(self, job: Job, setting: Setting) -> None:
        self.job, self._setting, self._study = job, setting, setting.study
        self.recipe = Recipe.parse(job.recipe, job.name)
        self.algorithm = algorithm_config(self.recipe).build_algo()
        self._validation: Sequence[Any] = self.recipe.problem.episodes(
            self._study.validation_nights, random_stream("validation")
        )
        self.history: list[Row] = []
        self._returns: list[tuple[int, float]] = []
        self._tally = Tally()
        self._saved = time.monotonic()

    @property
    def finished(self) -> bool:
        return bool(self.history) and self.history[-1]["env_steps"] >= self.recipe.env_steps

    def advance(self) -> None:
        """Train for a slice, or up to the next evaluation if the trial is being tuned."""
        if not self.history:
            self._evaluate()  # This also loads the kernels, which must not count as training.
        budget, evaluations = self.recipe.env_steps, self._study.evaluations
        done = int(self.history[-1]["env_steps"]) * evaluations // budget
        goal = -(-budget * (done + 1) // evaluations)
        seconds = min(_SLICE_SECONDS, self._study.checkpoint_seconds)
        self._tally.add(self.algorithm.train_until(goal, math.inf if self.job.tuning else seconds))
        if self.algorithm.env_steps >= goal:
            self._evaluate()

    def _evaluate(self) -> None:
        tally, self._tally = self._tally, Tally()
        last = self.history[-1] if self.history else {"episodes": 0, "cpu_seconds": 0}
        score = self.recipe.problem.score(self.algorithm.policy(), self._validation)
        so_far = {key: last[key] + tally.sums[key] for key in ("episodes", "cpu_seconds")}
        self.history.append(
            {"env_steps": self.algorithm.env_steps} | score.metrics | tally.metrics() | so_far
        )
        stride = 1 + len(tally.returns) * self._study.evaluations // _RETURN_POINTS
        self._returns += [(int(last["episodes"]) + n, mean) for n, mean in tally.returns[::stride]]

    def checkpoint_if_due(self, folder: Folder) -> None:
        if time.monotonic() - self._saved >= self._study.checkpoint_seconds:
            self.save(folder)

    def save(self, folder: Folder) -> None:
        tally = {"sums": dict(self._tally.sums), "returns": self._tally.returns}
        progress = {"history": self.history, "returns": self._returns, "tally": tally}
        checkpoints.save(folder, Checkpoint(self.algorithm.snapshot(), progress))
        self._saved = time.monotonic()

    def load(self, folder: Folder) -> list[str]:
        """Go on from the folder's latest checkpoint, if it has one. Returns warnings."""
        checkpoint, warnings = checkpoints.latest(folder)
        if checkpoint:
            snapshot, progress = checkpoint
            self.algorithm.load_snapshot(snapshot)
            self.history, self._returns = progress["history"], progress["returns"]
            self._tally = Tally()
            self._tally.add(Tally(**progress["tally"]))
        return warnings

    def test_and_export(self, folder: Folder) -> None:
        policy, problem = self.algorithm.policy(), self.recipe.problem
        episodes = self._setting.test_episodes(problem)
        folder.write(POLICY, policy.to_bytes())
        result = Result(
            job=self.job.model_copy(update={"recipe": self.recipe.model_dump(mode="json")}),
            history=self.history,
            returns=self._returns,
            test=problem.score(policy, episodes, thorough=True),
            test_set=fingerprint(episodes),
            test_title=self._setting.test_title(problem),
            node=ray.get_runtime_context().get_node_id()[:8],
        )
        result.write(folder, RESULT)
        checkpoints.prune(folder, keep=0)
