"""Whole sweeps: trials per hour on one core and on two, and the driver over many trials."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from statistics import median
from typing import Any, NamedTuple

import psutil

from experiments.benchmarks import one_trial, simulated_cluster
from experiments.run_folder.records import TRACKED, read_results
from experiments.run_folder.storage import Folder
from tusp_rllib.errors import InputError

_FOLLOWER = "experiments.tracking.follower"
_TRIALS = 8
_STEPS = 900_000
_SIMULATED_TRIALS = 400


class _Reading(NamedTuple):
    """Of the driver and its W&B processes, as one more trial has finished."""

    seconds: float
    megabytes: float
    cpu_seconds: float


def _read_driver(driver: psutil.Process, seconds: float) -> _Reading:
    followers = [child for child in driver.children() if _FOLLOWER in child.cmdline()]
    services = [service for follower in followers for service in follower.children()]
    processes = [driver, *followers, *services]
    times = [process.cpu_times() for process in processes]
    return _Reading(
        seconds=seconds,
        megabytes=sum(process.memory_info().rss for process in processes) / 2**20,
        cpu_seconds=sum(spent.user + spent.system for spent in times),
    )


def _sweep(program: str, out: Path, cores: int, trials: int, **variables: str) -> list[_Reading]:
    """A reading for each trial as W&B has finished with it, and one when the sweep has ended."""
    settings = ["algorithms=[ppo]", f"seeds={list(range(trials))}", f"env_steps={_STEPS}"]
    allowed = sorted(os.sched_getaffinity(0))[:cores]
    readings: list[_Reading] = []
    with tempfile.TemporaryFile("w+") as log:
        words = [sys.executable, "-m", program, "smoke", f"--out={out}", "--wandb=offline"]
        began = time.monotonic()
        driver = psutil.Popen(
            [*words, *(f"--set={setting}" for setting in settings)],
            stdout=subprocess.DEVNULL,
            stderr=log,
            env=os.environ | variables,
            preexec_fn=lambda: os.sched_setaffinity(0, allowed),
        )
        while driver.poll() is None:
            if more := len(list(out.glob(f"trials/*/{TRACKED}"))) - len(readings):
                with suppress(psutil.NoSuchProcess):
                    readings += [_read_driver(driver, time.monotonic() - began)] * more
            time.sleep(0.25)
        if driver.returncode:
            log.seek(0)
            raise RuntimeError(f"the sweep failed:\n{log.read()}")
    return [*readings, _Reading(time.monotonic() - began, 0, 0)]


def _trials_per_hour(readings: Sequence[_Reading]) -> float:
    return 3600 * (len(readings) - 1) / (readings[-1].seconds - readings[0].seconds)


def on_a_simulated_cluster(sample: Path) -> dict[str, Any]:
    """The first trials pay for starting the workers, and the last find some of them idle."""
    with tempfile.TemporaryDirectory() as out:
        variables = {simulated_cluster.SAMPLE: str(sample)}
        readings = _sweep(simulated_cluster.__name__, Path(out), 2, _SIMULATED_TRIALS, **variables)
    steady = readings[_SIMULATED_TRIALS // 3 : -2 * simulated_cluster.CPUS]
    first, last = steady[0], steady[-1]
    return {
        "simulated_cluster_trials_per_hour": _trials_per_hour(steady),
        "driver_cpu_seconds_per_trial": (last.cpu_seconds - first.cpu_seconds) / (len(steady) - 1),
        "driver_mb_first_and_last": [first.megabytes, last.megabytes],
    }


def measure() -> dict[str, Any]:
    """Run three sweeps of PPO trials, which takes minutes."""
    if len(os.sched_getaffinity(0)) < 2:
        raise InputError("the part 'scaling' needs two CPUs")
    running = {}
    whole = {}
    training = {}
    with tempfile.TemporaryDirectory() as runs:
        for cores in (1, 2):
            out = Path(runs, str(cores))
            *readings, end = _sweep("experiments.sweep", out, cores, _TRIALS)
            # From the end of the first wave of trials, which pays for the start-up.
            running[cores] = _trials_per_hour(readings[cores - 1 :])
            whole[cores] = end.seconds
            # If this grows with the cores, they slow each other down, whatever the sweep does.
            results = read_results(Folder.at(str(out)))
            training[f"{cores}_cores"] = median(each.history[-1]["cpu_seconds"] for each in results)
        cluster = on_a_simulated_cluster(next(out.glob("trials/*")))
    return (
        one_trial.measure()
        | cluster
        | {
            "two_core_speedup": running[2] / running[1],
            "two_core_speedup_with_startup": whole[1] / whole[2],
            "trials_per_hour": {f"{cores}_cores": rate for cores, rate in running.items()},
            "training_cpu_seconds_per_trial": training,
        }
    )
