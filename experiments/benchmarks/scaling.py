"""Whole sweeps: trials per hour on one core and on two, and the driver over many trials."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median
from typing import Any, NamedTuple

import psutil

from experiments.benchmarks import one_trial
from experiments.run_folder.records import read_results
from experiments.run_folder.storage import Folder
from tusp_rllib.errors import InputError

_FOLLOWER = "experiments.tracking.follower"
_TRIALS = 8
_STEPS = 900_000
_SHORT_TRIALS = 100
_SHORT_STEPS = 8000


class _Reading(NamedTuple):
    """Of the driver and its W&B processes, as one more trial has finished."""

    seconds: float
    megabytes: float
    cpu_seconds: float


class _Sweep(NamedTuple):
    readings: list[_Reading]
    seconds: float
    cpu_seconds_per_trial: float
    """If this grows with the cores, they slow each other down, whatever the sweep does."""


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


def _sweep(cores: int, trials: int, steps: int) -> _Sweep:
    settings = ["algorithms=[ppo]", f"seeds={list(range(trials))}", f"env_steps={steps}"]
    allowed = sorted(os.sched_getaffinity(0))[:cores]
    readings: list[_Reading] = []
    with tempfile.TemporaryDirectory() as out, tempfile.TemporaryFile("w+") as log:
        words = [
            sys.executable,
            "-m",
            "experiments.sweep",
            "smoke",
            f"--out={out}",
            "--wandb=offline",
        ]
        began = time.monotonic()
        driver = psutil.Popen(
            [*words, *(f"--set={setting}" for setting in settings)],
            stdout=subprocess.DEVNULL,
            stderr=log,
            preexec_fn=lambda: os.sched_setaffinity(0, allowed),
        )
        while driver.poll() is None:
            if len(list(Path(out).glob("trials/*/result.json"))) > len(readings):
                readings.append(_read_driver(driver, time.monotonic() - began))
            else:
                time.sleep(0.25)
        if driver.returncode:
            log.seek(0)
            raise RuntimeError(f"the sweep failed:\n{log.read()}")
        spent = [result.history[-1]["cpu_seconds"] for result in read_results(Folder.at(out))]
    return _Sweep(
        readings=readings, seconds=time.monotonic() - began, cpu_seconds_per_trial=median(spent)
    )


def measure() -> dict[str, Any]:
    """Run three sweeps of PPO trials, which takes minutes."""
    if len(os.sched_getaffinity(0)) < 2:
        raise InputError("the part 'scaling' needs two CPUs")
    running = {}
    whole = {}
    training = {}
    for cores in (1, 2):
        sweep = _sweep(cores, _TRIALS, _STEPS)
        # From the end of the first wave of trials, which pays for the start-up.
        after_first_wave = sweep.readings[-1].seconds - sweep.readings[cores - 1].seconds
        running[cores] = 3600 * (_TRIALS - cores) / after_first_wave
        whole[cores] = 3600 * _TRIALS / sweep.seconds
        training[f"{cores}_cores"] = sweep.cpu_seconds_per_trial
    short = _sweep(2, _SHORT_TRIALS, _SHORT_STEPS).readings
    return one_trial.measure() | {
        "two_core_speedup": running[2] / running[1],
        "two_core_speedup_with_startup": whole[2] / whole[1],
        "trials_per_hour": {f"{cores}_cores": rate for cores, rate in running.items()},
        "training_cpu_seconds_per_trial": training,
        "driver_mb_after_trials": {
            end: median(reading.megabytes for reading in short[end - 10 : end])
            for end in (20, 60, 100)
        },
        "driver_cpu_seconds_per_trial": (short[-1].cpu_seconds - short[9].cpu_seconds)
        / (len(short) - 10),
    }
