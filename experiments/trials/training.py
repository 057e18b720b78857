"""One trial's work: train, evaluate on validation nights, checkpoint, and test at the very end."""

import contextlib
import math
import time
from fractions import Fraction
from typing import Any

import ray

from experiments.run_folder import checkpoints
from experiments.run_folder.checkpoints import Checkpoint
from experiments.run_folder.records import (
    HISTORY,
    POLICY,
    RESULT,
    History,
    Job,
    Result,
    Row,
    fingerprint,
)
from experiments.run_folder.storage import Folder
from experiments.studies.ranges import strings
from experiments.studies.sweep import Sweep
from experiments.tracking.pictures import pictures_of
from tusp_rllib.errors import InputError
from tusp_rllib.learning.algorithms.building import algorithm_config
from tusp_rllib.learning.sampling.tally import Tally
from tusp_rllib.learning.settings.recipe import Recipe

_SLICE_SECONDS = 3.0
"""Between slices a trial shows its progress, and can checkpoint."""
_RETURN_POINTS = 400
"""About how many mean returns a whole trial keeps for its chart."""


class TrialTraining:
    """An algorithm, and the history of its evaluations."""

    def __init__(self, job: Job, sweep: Sweep) -> None:
        inputs = sweep.inputs()
        self.recipe = Recipe.parse(inputs.localised(job.recipe), job.name)
        every_setting = inputs.as_written(self.recipe.model_dump(mode="json"))
        self._job = job.model_copy(update={"recipe": every_setting})
        self._input_names = set(strings(job.recipe)) & inputs.paths.keys()
        self._sweep = sweep
        self._study = sweep.study
        self.algorithm = algorithm_config(self.recipe).build_algo()
        self._validation = sweep.validation_episodes(self.recipe.problem, job.case)
        self.history: list[Row] = []
        self._recorded_rows = 0
        self._returns: list[tuple[int, float]] = []
        self._tally = Tally()
        """Since the last evaluation."""
        self._saved = time.monotonic()

    @property
    def evaluations_done(self) -> int:
        """Of the study's `evaluations`. One sample may pass several of them."""
        if not self.history:
            return 0
        return self._job.evaluations_due(self.history[-1], self._study.evaluations)

    @property
    def finished(self) -> bool:
        return self.evaluations_done == self._study.evaluations

    @property
    def share_spent(self) -> float:
        return float(self._job.share_spent(self._totals()))

    def advance(self) -> None:
        """Train for a slice, and evaluate if that is due."""
        if not self.history:
            self._evaluate()  # This also loads the kernels, which must not count as training.
        evaluations = self._study.evaluations
        goal = Fraction(self.evaluations_done + 1, evaluations)
        seconds = min(_SLICE_SECONDS, self._study.checkpoint_seconds)
        self._tally.add(self.algorithm.train_to(goal, seconds))
        if self._job.evaluations_due(self._totals(), evaluations) > self.evaluations_done:
            self._evaluate()

    def _totals(self) -> Row:
        """What the trial has used so far."""
        last = self.history[-1] if self.history else {"episodes": 0, "cpu_seconds": 0}
        sums = {key: last[key] + self._tally.sums[key] for key in ("episodes", "cpu_seconds")}
        return {"env_steps": self.algorithm.env_steps} | sums

    def _evaluate(self) -> None:
        score = self.recipe.problem.score(self.algorithm.policy(), self._validation)
        # A Gymnasium env's score has a `return` too.
        training_metrics = {
            f"train_{name}" if name in score.metrics else name: value
            for name, value in self._tally.metrics().items()
        }
        training_metrics |= self.algorithm.self_check()
        earlier = int(self.history[-1]["episodes"]) if self.history else 0
        returns = self._tally.returns
        stride = 1 + math.floor(len(returns) * self._study.evaluations / _RETURN_POINTS)
        self._returns += [(earlier + episodes, mean) for episodes, mean in returns[::stride]]
        self.history.append(score.metrics | training_metrics | self._totals())
        self._tally = Tally()

    def record(self, folder: Folder, tuned_values: dict[str, Any]) -> None:
        """Write the history if it has grown. A failure is made good at the next call.

        A checkpoint goes first, since W&B cannot take back a row that a restart would roll back.
        """
        if len(self.history) != self._recorded_rows:
            with contextlib.suppress(InputError):
                if len(self.history) > 1 and not self.finished:
                    self.save(folder)
                History(job=self._job, rows=self.history, values=tuned_values).write(
                    folder, HISTORY
                )
                self._recorded_rows = len(self.history)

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
        episodes = self._sweep.test_episodes(problem, self._job.case)
        folder.write(POLICY, policy.to_bytes())
        result = Result(
            job=self._job,
            history=self.history,
            returns=self._returns,
            objective=problem.objective,
            test=problem.score(policy, episodes, thorough=True),
            test_set=fingerprint(episodes),
            test_title=self._sweep.test_title(problem),
            node=ray.get_runtime_context().get_node_id()[:8],
            inputs={name: self._sweep.manifest.inputs[name] for name in sorted(self._input_names)},
        )
        for name, picture in pictures_of(result, folder).items():
            folder.write(name, picture)
        result.write(folder, RESULT)
        checkpoints.prune(folder, keep=0)
