"""Choosing an arm's settings on validation nights, before its seeds are run."""

import random
from typing import Any

import numpy as np
import ray
from ray import tune
from ray.tune.schedulers import ASHAScheduler, PopulationBasedTraining
from ray.tune.search.basic_variant import BasicVariantGenerator

from experiments.driver.execution import fit
from experiments.driver.progress import Display
from experiments.run_folder.records import Job, Tuned
from experiments.studies.arms import Arm
from experiments.studies.ranges import Range, ranges
from experiments.studies.study import Tuning
from experiments.studies.sweep import Sweep
from experiments.tracking.tracker import Tracker

_DOMAINS = {"uniform": tune.uniform, "log_uniform": tune.loguniform}


class TuningFailed(Exception):
    """No sample of an arm gave a result."""


def tune_arm(arm: Arm, sweep: Sweep, tracker: Tracker, at_once: int) -> Arm:
    """The arm with its best values in place of its ranges."""
    tuning = sweep.study.tuning
    found = ranges(arm.document, arm.name)
    if not tuning or not found:
        return arm
    folder = sweep.folder / "tuning"
    file = f"{arm.name}.json"
    if folder.has(file):
        return arm.having(Tuned.read(folder, file).best)
    budget = tuning.env_steps or arm.extremes()[0].env_steps
    recipe = arm.having({"env_steps": budget, "seed": tuning.seed}).document
    job = Job(name=arm.name, variant=arm.variant, recipe=recipe, tuning=True)
    space = {key: _domain(span) for key, span in found.items()}
    results, failures = fit(
        sweep,
        tracker,
        Display(f"tuning {arm.name}", tuning.samples, tuning.samples * budget),
        {"job": job.model_dump_json(), "values": space},
        metric="solve_rate",
        mode="max",
        num_samples=tuning.samples,
        scheduler=_scheduler(tuning, sweep.study.evaluations, space),
        search_alg=_search(tuning, at_once),
        max_concurrent_trials=(at_once or _cpus()) if tuning.search == "optuna" else None,
    )
    samples: list[dict[str, Any]] = [
        {key: result.metrics[key] for key in ("env_steps", "cpu_seconds", "solve_rate")}
        | {"values": {key: _plain(value) for key, value in result.config["values"].items()}}
        for result in results
        if not result.error and "news" in result.metrics
    ]
    if not samples:
        raise TuningFailed(f"every tuning sample failed: {next(iter(failures.values()))}")
    # A sample that the scheduler stopped early cannot win over one that ran to the end.
    best = max(samples, key=lambda sample: (min(sample["env_steps"], budget), sample["solve_rate"]))
    tuned = Tuned(
        algorithm=arm.algorithm, variant=arm.variant, samples=samples, best=best["values"]
    )
    tuned.write(folder, file, indent=1)
    return arm.having(tuned.best)


def _cpus() -> int:
    """Optuna learns from finished samples, so it must not be asked for all of them at once."""
    return int(ray.cluster_resources()["CPU"])


def _plain(value: Any) -> Any:
    return value.item() if isinstance(value, np.generic) else value


def _domain(span: Range) -> Any:
    return tune.choice(span.values) if span.kind == "choice" else _DOMAINS[span.kind](*span.values)


def _scheduler(tuning: Tuning, evaluations: int, space: dict[str, Any]) -> Any:
    if tuning.scheduler == "asha":
        # Learning rates fall over the whole budget, so the first evaluations say little.
        grace = max(1, evaluations // 3)
        return ASHAScheduler(max_t=evaluations + 1, grace_period=grace, reduction_factor=2)
    if tuning.scheduler == "pbt":
        random.seed(tuning.seed)  # PBT has no generator of its own.
        return PopulationBasedTraining(
            time_attr="training_iteration",
            perturbation_interval=max(1, evaluations // 4),
            hyperparam_mutations={"values": space},
            custom_explore_fn=lambda config: _within(config, space),
        )
    return None


def _within(config: dict[str, Any], space: dict[str, Any]) -> dict[str, Any]:
    """PBT scales values by 0.8 or 1.2, which may leave the range, or the options of a choice."""
    values = config["values"]
    for key, domain in space.items():
        if hasattr(domain, "lower"):
            values[key] = min(max(values[key], domain.lower), domain.upper)
        elif values[key] not in domain.categories or isinstance(values[key], bool):
            values[key] = domain.sample()
    return config


def _search(tuning: Tuning, at_once: int) -> Any:
    if tuning.search == "random":
        return BasicVariantGenerator(
            random_state=tuning.seed, max_concurrent=0 if tuning.scheduler == "pbt" else at_once
        )
    import optuna
    from ray.tune.search.optuna import OptunaSearch

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    return OptunaSearch(seed=tuning.seed)
