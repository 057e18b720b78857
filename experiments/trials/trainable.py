"""A trial as Tune runs it."""

import contextlib
import json
import traceback
from typing import Any

from ray import tune

from experiments.run_folder.records import ERROR, RESULT, Job, trial_folder
from experiments.run_folder.storage import Folder
from experiments.studies.ranges import with_values
from experiments.studies.sweep import Sweep
from tusp_rllib.errors import InputError


def job_of(config: dict[str, Any], trial_id: str) -> Job:
    """Tune's config holds the job as JSON, and beside it the values that Tune chooses."""
    job = Job.model_validate_json(config["job"])
    if not job.tuning:
        return job
    recipe = with_values(job.recipe, config["values"])
    return job.model_copy(update={"recipe": recipe, "name": f"{job.name}-tuning-{trial_id}"})


class Trial(tune.Trainable):
    """Errors are reported as results, so that Tune retries only what a lost process caused."""

    @classmethod
    def default_resource_request(cls, config: dict[str, Any]) -> tune.PlacementGroupFactory:
        runners = job_of(config, "").recipe["training"].get("runners", 0)
        return tune.PlacementGroupFactory([{"CPU": 1}] * (1 + int(runners)))

    def setup(self, config: dict[str, Any], sweep: Sweep) -> None:
        self._sweep = sweep
        self._training: Any = None
        self.reset_config(config)

    def reset_config(self, new_config: dict[str, Any]) -> bool:
        self.cleanup()
        self._job = job_of(new_config, self.trial_id)
        self._folder = trial_folder(self._sweep.folder, self._job.name)
        self._reported = 0
        self._warnings: list[str] = []
        return True

    def step(self) -> dict[str, Any]:
        try:
            return self._step()
        except Exception as error:
            self_explaining = isinstance(error, InputError | FloatingPointError)
            reason = str(error) if self_explaining else f"{type(error).__name__}: {error}"
            reason = " ".join(reason.split())
            if not self._job.tuning:
                with contextlib.suppress(InputError):
                    self._folder.write(ERROR, f"{reason}\n\n{traceback.format_exc()}")
            return {"done": True, "error": reason, "solve_rate": -1.0}

    def _step(self) -> dict[str, Any]:
        if self._training is None and self._folder.has(RESULT):
            return {"done": True}  # Its node was lost just after it finished.
        training = self._started()
        if not training.finished:
            training.advance()
        if not self._job.tuning and training.finished:
            training.test_and_export(self._folder)
            self._folder.remove(ERROR)
        elif not self._job.tuning:
            training.checkpoint_if_due(self._folder)
        news = {"rows": training.history[self._reported :], "warnings": self._warnings}
        self._reported = len(training.history)
        self._warnings = []
        return training.history[-1] | {
            "env_steps": training.algorithm.env_steps,
            "done": training.finished,
            "news": json.dumps(news),  # As text, or Tune would make a column of each value.
        }

    def _started(self) -> Any:
        if self._training is None:
            # Only workers pay for importing torch and RLlib.
            import torch

            from experiments.trials.training import TrialTraining

            torch.set_num_threads(1)
            torch.set_flush_denormal(True)  # Idle optimizer moments would slow every update.
            self._training = TrialTraining(self._job, self._sweep)
            self._warnings = self._training.load(self._folder)
        return self._training

    # Tune's own checkpoints serve PBT, which copies one trial's state to another.
    def save_checkpoint(self, checkpoint_dir: str) -> None:
        if self._training:
            self._training.save(Folder.at(checkpoint_dir))

    def load_checkpoint(self, checkpoint_dir: str) -> None:
        self._started().load(Folder.at(checkpoint_dir))

    def cleanup(self) -> None:
        if self._training:
            self._training.algorithm.stop()
        self._training = None
