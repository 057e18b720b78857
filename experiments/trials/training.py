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
from experiments.studies.sweep import Sweep
from tusp_rllib.batch import random_stream
from tusp_rllib.learning.algorithms import algorithm_config
from tusp_rllib.learning.recipe import Recipe
from tusp_rllib.learning.tally import Tally

_SLICE_SECONDS = 3.0
"""Between slices a trial shows its progress, and can checkpoint."""
_RETURN_POINTS = 400
"""About how many mean returns a whole trial keeps for its chart."""


class TrialTraining:
    """An algorithm, and the history of its evaluations."""

    def __init__(self, job: Job, sweep: Sweep) -> None:
        self.job = job
        self._sweep = sweep
        self._study = sweep.study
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
        goal = self._steps_at_next_evaluation()
        seconds = min(_SLICE_SECONDS, self._study.checkpoint_seconds)
        self._tally.add(self.algorithm.train_until(goal, math.inf if self.job.tuning else seconds))
        if self.algorithm.env_steps >= goal:
            self._evaluate()

    def _steps_at_next_evaluation(self) -> int:
        budget = self.recipe.env_steps
        evaluations = self._study.evaluations
        done = int(self.history[-1]["env_steps"]) * evaluations // budget
        return math.ceil(budget * (done + 1) / evaluations)

    def _evaluate(self) -> None:
        tally = self._tally
        self._tally = Tally()
        last = self.history[-1] if self.history else {"episodes": 0, "cpu_seconds": 0}
        score = self.recipe.problem.score(self.algorithm.policy(), self._validation)
        so_far = {key: last[key] + tally.sums[key] for key in ("episodes", "cpu_seconds")}
        self.history.append(
            {"env_steps": self.algorithm.env_steps} | score.metrics | tally.metrics() | so_far
        )
        earlier = int(last["episodes"])
        stride = 1 + len(tally.returns) * self._study.evaluations // _RETURN_POINTS
        self._returns += [(earlier + episodes, mean) for episodes, mean in tally.returns[::stride]]

    def checkpoint_if_due(self, folder: Folder) -> None:
        """Save, if the last checkpoint is `checkpoint_seconds` old."""
        if time.monotonic() - self._saved >= self._study.checkpoint_seconds:
            self.save(folder)

    def save(self, folder: Folder) -> None:
        """Write a checkpoint."""
        tally = {"sums": dict(self._tally.sums), "returns": self._tally.returns}
        progress = {"history": self.history, "returns": self._returns, "tally": tally}
        checkpoints.save(folder, Checkpoint(snapshot=self.algorithm.snapshot(), progress=progress))
        self._saved = time.monotonic()

    def load(self, folder: Folder) -> list[str]:
        """Go on from the folder's latest checkpoint, if it has one. Returns warnings."""
        checkpoint, warnings = checkpoints.latest(folder)
        if checkpoint:
            snapshot, progress = checkpoint
            self.algorithm.load_snapshot(snapshot)
            self.history = progress["history"]
            self._returns = progress["returns"]
            self._tally = Tally()
            self._tally.add(Tally(**progress["tally"]))
        return warnings

    def test_and_export(self, folder: Folder) -> None:
        """Write the policy and its result, and delete the checkpoints."""
        policy = self.algorithm.policy()
        problem = self.recipe.problem
        episodes = self._sweep.test_episodes(problem)
        folder.write(POLICY, policy.to_bytes())
        result = Result(
            job=self.job.model_copy(update={"recipe": self.recipe.model_dump(mode="json")}),
            history=self.history,
            returns=self._returns,
            test=problem.score(policy, episodes, thorough=True),
            test_set=fingerprint(episodes),
            test_title=self._sweep.test_title(problem),
            node=ray.get_runtime_context().get_node_id()[:8],
        )
        result.write(folder, RESULT)
        checkpoints.prune(folder, keep=0)
