"""The search for one arm's best values: which to try, which to stop, and which won.

Each sample keeps its history and checkpoints in the run folder, so a search can be taken up again.
"""

import contextlib
import random
from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any

import numpy as np
from ray import tune
from ray.tune.schedulers import ASHAScheduler, FIFOScheduler, PopulationBasedTraining

from experiments.run_folder import checkpoints
from experiments.run_folder.records import ENDED, HISTORY, History, Job, Row, Tuned, folder_of
from experiments.run_folder.storage import Folder
from experiments.studies.arms import Arm
from experiments.studies.ranges import Range, ranges
from experiments.studies.study import Tuning
from experiments.studies.sweep import Sweep
from tusp_rllib.errors import InputError

Values = dict[str, Any]
"""By dotted key."""
_DOMAINS = {"uniform": tune.uniform, "log_uniform": tune.loguniform}


@dataclass(frozen=True)
class _Outcome:
    values: Values
    last_row: Row


class Search:
    """One arm's samples. `waiting` holds the jobs of those that are still to be started."""

    def __init__(self, arm: Arm, tuning: Tuning, sweep: Sweep) -> None:
        self.arm = arm
        self._sweep = sweep
        self._objective = arm.extremes()[0].problem.objective
        space = {key: _domain(span) for key, span in ranges(arm.document, arm.name).items()}
        self.scheduler = _scheduler(tuning, sweep.study.evaluations, space, self._objective)
        self._jobs = {job.name: job for job in arm.tuning_jobs(tuning)}
        self._outcomes: dict[str, _Outcome] = {}
        self._earlier = {
            name: History.read(self._folder(name), HISTORY)
            for name in self._jobs
            if self._folder(name).has(HISTORY)
        }
        rng = np.random.default_rng(tuning.seed)
        self._drawn = {name: _draw(space, rng) for name in self._jobs}
        self._optuna = None
        if tuning.search == "optuna":
            # With the first seed, it would suggest the earlier samples' values once more.
            self._optuna = _optuna_search(space, self._objective, tuning.seed + len(self._earlier))
        for name, history in self._earlier.items():
            if self._folder(name).has(ENDED):
                self._learn(name, _Outcome(values=history.values, last_row=history.rows[-1]))
                self._replay(history)
        self.waiting = [job for name, job in self._jobs.items() if name not in self._outcomes]

    def values_for(self, job: Job) -> Values:
        """The values that a sample starts or goes on with."""
        if job.name in self._earlier:
            return self._earlier[job.name].values
        if self._optuna:
            return _plain(self._optuna.suggest(job.name))
        return self._drawn[job.name]

    def end(self, name: str, values: Values, result: dict[str, Any]) -> None:
        """Take note of a sample that has finished, was stopped, or has failed."""
        if "evaluation" not in result:
            if self._optuna and name not in self._earlier:
                self._optuna.on_trial_complete(name, error=True)
            return
        self._learn(name, _Outcome(values=_plain(values), last_row=result))
        with contextlib.suppress(InputError):  # At worst, a resumed sweep trains it again.
            self._folder(name).write(ENDED, "")
            checkpoints.prune(self._folder(name), keep=0)

    def tuned(self) -> Tuned | None:
        """The samples and the best values, unless every sample failed."""
        outcomes = {name: self._outcomes[name] for name in self._jobs if name in self._outcomes}
        if not outcomes:
            return None

        def rank(name: str) -> tuple[int, float]:
            """A sample that the scheduler stopped cannot win over one that ran to the end."""
            row = outcomes[name].last_row
            return self._evaluations(name, row), row[self._objective]

        keys = ("env_steps", "cpu_seconds", self._objective)
        return Tuned(
            algorithm=self.arm.algorithm,
            variant=self.arm.variant,
            samples=[
                {key: outcome.last_row[key] for key in keys} | {"values": outcome.values}
                for outcome in outcomes.values()
            ],
            best=outcomes[max(outcomes, key=rank)].values,
        )

    def _folder(self, name: str) -> Folder:
        return folder_of(self._sweep.folder, name, tuning=True)

    def _evaluations(self, name: str, row: Row) -> int:
        return self._jobs[name].evaluations_due(row, self._sweep.study.evaluations)

    def _learn(self, name: str, outcome: _Outcome) -> None:
        self._outcomes[name] = outcome
        if self._optuna and name in self._earlier:
            self._optuna.add_evaluated_point(outcome.values, outcome.last_row[self._objective])
        elif self._optuna:
            self._optuna.on_trial_complete(name, outcome.last_row)

    def _replay(self, history: History) -> None:
        """Tell ASHA of a sample of an earlier process, which new ones are to be measured by."""
        if isinstance(self.scheduler, ASHAScheduler):
            name = history.job.name
            stand_in = SimpleNamespace(trial_id=name)
            self.scheduler.on_trial_add(None, stand_in)
            for row in history.rows:
                result = row | {"evaluation": self._evaluations(name, row)}
                self.scheduler.on_trial_result(None, stand_in, result)


def _domain(span: Range) -> Any:
    return tune.choice(span.values) if span.kind == "choice" else _DOMAINS[span.kind](*span.values)


def _draw(space: dict[str, Any], rng: np.random.Generator) -> Values:
    return _plain({key: domain.sample(random_state=rng) for key, domain in space.items()})


def _plain(values: Values) -> Values:
    return {
        key: value.item() if isinstance(value, np.generic) else value
        for key, value in values.items()
    }


def _optuna_search(space: dict[str, Any], objective: str, seed: int) -> Any:
    import optuna
    from ray.tune.search.optuna import OptunaSearch

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    distributions = OptunaSearch.convert_search_space(space)
    return OptunaSearch(distributions, metric=objective, mode="max", seed=seed)


def _scheduler(tuning: Tuning, evaluations: int, space: dict[str, Any], objective: str) -> Any:
    measure = {"time_attr": "evaluation", "metric": objective, "mode": "max"}
    if tuning.scheduler == "asha":
        # Learning rates fall over the whole budget, so the first evaluations say little.
        grace = max(1, evaluations // 3)
        return ASHAScheduler(
            max_t=evaluations + 1, grace_period=grace, reduction_factor=2, **measure
        )
    if tuning.scheduler == "pbt":
        random.seed(tuning.seed)  # PBT has no generator of its own.
        return _PopulationOfJobs(
            perturbation_interval=max(1, evaluations // 4),
            hyperparam_mutations={"values": space},
            custom_explore_fn=lambda config: _within(config, space),
            **measure,
        )
    return FIFOScheduler()


class _PopulationOfJobs(PopulationBasedTraining):
    """A sample that copies another's state and values keeps its own name and folder."""

    def _get_new_config(self, trial: Any, trial_to_clone: Any) -> tuple[Any, Any]:
        config, operations = super()._get_new_config(trial, trial_to_clone)
        return config | {"job": trial.config["job"]}, operations


def _within(config: dict[str, Any], space: dict[str, Any]) -> dict[str, Any]:
    """PBT scales values by 0.8 or 1.2, which may leave the range, or the options of a choice."""
    values = config["values"]
    for key, domain in space.items():
        if hasattr(domain, "lower"):
            values[key] = min(max(values[key], domain.lower), domain.upper)
        elif values[key] not in domain.categories or isinstance(values[key], bool):
            values[key] = domain.sample()
    return config | {"values": _plain(values)}
