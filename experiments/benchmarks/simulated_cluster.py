"""`experiments.sweep` on more CPUs than the machine has, with trials that only sleep.

Ray, Tune, the storage and W&B do their real work. Each trial hands in the records of a real one.
"""

import os
import time
from typing import Any
from unittest.mock import patch

from experiments import sweep
from experiments.driver import execution, stages
from experiments.run_folder.records import HISTORY, RESULT, TRACKED, History, Result
from experiments.run_folder.storage import Folder
from experiments.trials.trainable import Trial
from tusp_rllib import console
from tusp_rllib.learning import startup

CPUS = 24
TRIAL_SECONDS = 2
SAMPLE = "TUSP_SAMPLE_TRIAL"
"""The variable that names a finished trial's folder."""


class Replayed(Trial):
    """Reports each of the sample's evaluations in turn."""

    def _step(self) -> dict[str, Any]:
        sample = Folder.at(os.environ[SAMPLE])
        result = Result.read(sample, RESULT)
        recipe = result.job.recipe | {"seed": self._job.recipe["seed"]}
        result.job = self._job.model_copy(update={"recipe": recipe})
        rows = result.history[: self.iteration + 2]  # The first is from before any training.
        share = (len(rows) - 1) / (len(result.history) - 1)
        time.sleep(TRIAL_SECONDS / (len(result.history) - 1))
        History(job=result.job, rows=rows, values={}).write(self._folder, HISTORY)
        # A real cluster starts its workers side by side, but here they queue for two cores.
        while len((self._sweep.folder / "trials").names()) < CPUS:
            time.sleep(1)
        if share == 1:
            for name in set(sample.names()) - {HISTORY, RESULT, TRACKED}:
                self._folder.write(name, sample.read(name))
            result.write(self._folder, RESULT)
        progress = {"done": share == 1, "evaluation": len(rows) - 1, "share": share}
        return rows[-1] | progress | {"objective": result.objective, "warnings": ""}


if __name__ == "__main__":
    with (
        patch.object(stages, "usable_cpus", lambda: CPUS),
        patch.object(startup, "usable_cpus", lambda: CPUS),
        patch.object(execution, "Trial", Replayed),
    ):
        console.run(sweep.app, "the simulated cluster")
