"""A trial as Tune runs it."""

import contextlib
import socket
import traceback
from typing import Any

from ray import tune

from experiments.run_folder import checkpoints
from experiments.run_folder.records import ERROR, MANIFEST, RESULT, Job, folder_of
from experiments.run_folder.storage import Folder
from experiments.studies.ranges import with_values
from experiments.studies.sweep import Sweep
from experiments.trials.cores import cores_for_this_trial
from experiments.trials.notices import post_notice
from tusp_rllib.errors import InputError
from tusp_rllib.kernels.announcing import announce_compiling
from tusp_rllib.kernels.threads import use_cores

_MOUNT_SECONDS = 60
"""How long a node that has just joined may take to see the run folder."""


def trial_config(job: Job, sweep: Sweep, values: dict[str, Any] | None = None) -> dict[str, Any]:
    """What Tune holds of a trial: the job as JSON, and beside it the values that are tuned."""
    # Files from a URI are fetched to the trial's node, where its runners must find them too.
    one_node = bool(sweep.manifest.inputs) and not sweep.folder.local
    return {"job": job.model_dump_json(), "values": values or {}, "one_node": one_node}


def job_of(config: dict[str, Any]) -> Job:
    """The job of a `trial_config`, with the tuned values in its recipe."""
    job = Job.model_validate_json(config["job"])
    return job.model_copy(update={"recipe": with_values(job.recipe, config["values"])})


class Trial(tune.Trainable):
    """Errors are reported as results, so that Tune retries only what a lost process caused.

    A result is the latest evaluation's row, with `evaluation` (how many of the study's are done),
    `share` (of the budget that is spent), `objective` (the row's key to tune on) and `warnings`.
    """

    @classmethod
    def default_resource_request(cls, config: dict[str, Any]) -> tune.PlacementGroupFactory:
        runners = job_of(config).recipe["training"].get("runners", 0)
        strategy = "STRICT_PACK" if config["one_node"] else "PACK"
        return tune.PlacementGroupFactory([{"CPU": 1}] * (1 + int(runners)), strategy=strategy)

    def setup(self, config: dict[str, Any], sweep: Sweep) -> None:
        self._sweep = sweep
        self._training: Any = None
        self.reset_config(config)

    def reset_config(self, new_config: dict[str, Any]) -> bool:
        self.cleanup()
        self._job = job_of(new_config)
        self._values = new_config["values"]
        self._folder = folder_of(self._sweep.folder, self._job.name, tuning=self._job.tuning)
        self._warnings: list[str] = []
        return True

    def step(self) -> dict[str, Any]:
        try:
            return self._step()
        except Exception as error:
            self_explaining = isinstance(error, InputError | FloatingPointError)
            reason = str(error) if self_explaining else f"{type(error).__name__}: {error}"
            reason = " ".join(reason.split())
            with contextlib.suppress(InputError):
                if self._sweep.folder.has(MANIFEST):
                    self._folder.write(ERROR, f"{reason}\n\n{traceback.format_exc()}")
            return {"done": True, "error": reason}

    def _step(self) -> dict[str, Any]:
        if self._training is None and self._folder.has(RESULT):
            return {"done": True}  # Its node was lost just after it finished.
        training = self._started()
        if not training.finished:
            use_cores(cores_for_this_trial(self._sweep.study.cpus))
            training.advance()
        training.record(self._folder, self._values)
        if training.finished and not self._job.tuning:
            training.test_and_export(self._folder)
        else:
            training.checkpoint_if_due(self._folder)
        warnings = "\n".join(self._warnings)
        self._warnings = []
        return training.history[-1] | {
            "done": training.finished,
            "evaluation": training.evaluations_done,
            "share": training.share_spent,
            "objective": training.recipe.problem.objective,
            "warnings": warnings,
        }

    def _started(self) -> Any:
        if self._training is None:
            if not self._sweep.folder.appears(MANIFEST, _MOUNT_SECONDS):
                raise InputError(
                    f"{self._sweep.folder.shown}: this storage is not shared:"
                    f" node {socket.gethostname()} cannot see it"
                )
            # Only workers pay for importing torch and RLlib.
            import torch

            from experiments.trials.training import TrialTraining

            announce_compiling(post_notice)
            torch.set_num_threads(1)
            torch.set_flush_denormal(True)  # Idle optimizer moments would slow every update.
            self._folder.remove(ERROR)
            self._training = TrialTraining(self._job, self._sweep)
            self._warnings = self._training.load(self._folder)
        return self._training

    # Tune's own checkpoints serve PBT, which copies one trial's state to another.
    def save_checkpoint(self, checkpoint_dir: str) -> None:
        if self._training:
            self._training.save(Folder.at(checkpoint_dir))

    def load_checkpoint(self, checkpoint_dir: str) -> None:
        checkpoints.prune(self._folder, keep=0)  # They may be of the state that is replaced.
        self._started().load(Folder.at(checkpoint_dir))
        self._training.save(self._folder)

    def cleanup(self) -> None:
        if self._training:
            self._training.algorithm.stop()
        self._training = None
