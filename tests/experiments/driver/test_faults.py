"""Interrupted, killed and failing sweeps, and the tuners."""

import contextlib
import json
import os
import re
import shlex
import signal
import subprocess
import sys
import threading

import numpy as np
import psutil
import pytest

from experiments import sweep
from tests.helpers import ROOT, command, in_process, rows_of, run, wait_for, wandb_history

pytestmark = pytest.mark.slow

STUDY = """
cpus: 1
evaluations: 8
validation_nights: 300
test_nights: 20
checkpoint_seconds: 0.3
algorithms:
  ppo: {env_steps: 10_000}
  dqn: {env_steps: 320_000, envs: 64, target_every: 1024, replay_size: 20_000}
"""


def checkpoints(out):
    return sorted(out.glob("trials/dqn-seed0/checkpoint-*.npz"))


def stop_at(words, out, steps, how):
    """Signal the sweep once its DQN has a checkpoint at `steps`, and wait for all its processes."""
    driver = psutil.Popen(
        words, cwd=ROOT, stderr=subprocess.PIPE, text=True, start_new_session=True
    )
    try:
        wait_for(lambda: any(int(file.stem[-15:]) >= steps for file in checkpoints(out)))
        family = driver.children(recursive=True)
    finally:
        # A terminal sends Ctrl-C to the whole group.
        (os.killpg if how == signal.SIGINT else os.kill)(driver.pid, how)
    if how == signal.SIGKILL:  # Ray's orphans would take minutes to give up by themselves.
        for process in family:
            with contextlib.suppress(psutil.NoSuchProcess):
                process.kill()
    said = driver.communicate(timeout=120)[1]

    def gone(process):
        try:
            return process.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    wait_for(lambda: all(map(gone, family)), 120)
    return driver.returncode, said


def test_a_sweep_survives_ctrl_c_a_kill_and_a_damaged_checkpoint(tmp_path, capsys, monkeypatch):
    study = tmp_path / "study.yaml"
    study.write_text(STUDY)
    out = tmp_path / "run"
    code, said = stop_at(command("sweep", study, "--out", out), out, 100_000, signal.SIGINT)
    assert code == 130
    assert "Traceback" not in said
    resume = [sys.executable, *shlex.split(said.strip().splitlines()[-1])[1:]]
    assert [row["algorithm"] for row in rows_of(out / "results.csv")] == ["ppo"]
    finished = (out / "trials/ppo-seed0/result.json").read_bytes()

    changed = in_process(sweep.app, capsys, monkeypatch)(
        *resume[3:], "--set=algorithms.dqn.envs=32"
    )
    assert changed.code == 2
    assert "algorithms.dqn.envs was 64 and is now 32" in changed.err

    stop_at(resume, out, 180_000, signal.SIGKILL)
    *_, fallback, newest = checkpoints(out)
    assert len(checkpoints(out)) <= 3
    newest.write_bytes(newest.read_bytes()[:-5000])
    with np.load(fallback) as saved:
        earlier = json.loads(saved["notes"].tobytes())["progress"]["history"]
        assert len(saved["replay.action"]) == 20_000
        assert saved["replay.added"] > saved["env_steps"]  # One buffer, through the first resume.

    done = run(resume)
    assert done.code == 0, done.err
    assert f"{newest.name} is damaged" in done.err
    assert sorted(row["algorithm"] for row in rows_of(out / "results.csv")) == ["dqn", "ppo"]
    assert (out / "trials/ppo-seed0/result.json").read_bytes() == finished
    history = json.loads((out / "trials/dqn-seed0/result.json").read_text())["history"]
    assert history[: len(earlier)] == earlier
    assert history[len(earlier)]["solve_rate"] > earlier[-1]["solve_rate"] - 0.1 > 0.6
    curves = [
        [row["env_steps"] for row in wandb_history(file) if "solve_rate" in row]
        for file in out.glob("wandb/offline-run-*/*.wandb")
    ]
    assert len(curves) == 2
    assert [row["env_steps"] for row in history] in curves


@pytest.fixture
def call(ray_started, capsys, monkeypatch):
    monkeypatch.setattr("experiments.driver.stages.usable_cpus", lambda: 3)
    monkeypatch.setattr(signal, "signal", lambda *_: None)
    called = in_process(sweep.app, capsys, monkeypatch)
    return lambda out, *settings, flags=("--wandb=disabled",): called(
        "smoke",
        "--out",
        out,
        *flags,
        "--set=test_nights=10",
        *(f"--set={setting}" for setting in settings),
    )


MIXED = """algorithms={
  ppo: {lr: 1e30},
  pole: {algorithm: reinforce, problem: {name: gymnasium, id: CartPole-v1}, cpu_seconds: 0.5}
}"""


def test_a_failed_trial_and_a_broken_wandb_cost_no_result_of_a_gymnasium_arm(
    call, tmp_path, monkeypatch
):
    monkeypatch.setenv("WANDB_INIT_TIMEOUT", "no number")
    uri = f"{tmp_path.as_uri()}?use_mmap=true"
    done = call(uri, "cpus=1", "validation_nights=5", MIXED, flags=["--wandb=offline"])
    assert done.code == 1
    assert "trial ppo-seed0 failed: training diverged" in done.err
    assert "W&B failed" in done.err
    assert f"Report: {tmp_path.as_uri()}/report.html?use_mmap=true" in done.out
    assert "training diverged" in (tmp_path / "report.html").read_text()
    [row] = rows_of(tmp_path / "results.csv")
    assert (row["algorithm"], row["arm"]) == ("reinforce", "pole")
    assert float(row["cpu_seconds"]) >= 0.5
    assert re.search(rf"\npole +1 +{float(row['return']):.2f} ", done.out)
    last = json.loads((tmp_path / "trials/pole-seed0/result.json").read_text())["history"][-1]
    assert float(row["validation_return"]) == last["return"] != last["train_return"]


def test_a_killed_runner_costs_no_result(call, tmp_path):
    killed = []

    def kill_a_runner():
        wait_for(lambda: list(tmp_path.glob("trials/*/checkpoint-*")))
        runners = (
            process
            for process in psutil.Process().children(recursive=True)
            if "ArrayEnvRunner" in "".join(process.cmdline())
        )
        killed.append(next(runners))
        killed[0].kill()

    killer = threading.Thread(target=kill_a_runner)
    killer.start()
    done = call(
        tmp_path, "algorithms={ppo: {runners: 1}}", "env_steps=150000", "checkpoint_seconds=0.2"
    )
    killer.join()
    [row] = rows_of(tmp_path / "results.csv")
    assert (done.code, len(killed)) == (0, 1)
    assert float(row["validation_solve_rate"]) > 0.6


@pytest.mark.parametrize("tuning", ["scheduler: asha, search: optuna", "scheduler: pbt"])
def test_arms_are_tuned_together_on_validation_and_their_seeds_get_the_best(call, tmp_path, tuning):
    settings = [
        "algorithms=[ppo, reinforce]",
        "training={envs: 64, lr: {log_uniform: [1e-6, 1e-2]}}",
        "env_steps=12000",
        "evaluations=4",
        "cpus=2",
        f"tuning={{samples: 2, {tuning}}}",
    ]
    done = call(tmp_path, *settings)
    assert done.code == 0, done.err
    assert len(list(tmp_path.glob("tune/*"))) == 2  # One Tuner tunes, and one trains.
    assert not list(tmp_path.glob("tuning/*/checkpoint*"))
    for arm in ("ppo", "reinforce"):
        tuned = json.loads((tmp_path / f"tuning/{arm}.json").read_text())
        whole = [sample for sample in tuned["samples"] if sample["env_steps"] >= 12_000]
        assert len(tuned["samples"]) == 2
        assert tuned["best"] == max(whole, key=lambda sample: sample["solve_rate"])["values"]
        result = json.loads((tmp_path / f"trials/{arm}-seed0/result.json").read_text())
        assert result["job"]["recipe"]["training"]["lr"] == tuned["best"]["training.lr"]
