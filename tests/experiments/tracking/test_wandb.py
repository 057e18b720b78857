"""The real client against a mock server. Logins and modes are written by wandb's own code."""

import json
import os
from dataclasses import replace
from pathlib import Path

import pytest
from click.testing import CliRunner
from pyarrow import fs

from experiments import dashboard
from experiments.run_folder.records import HISTORY, TRACKED, History, folder_of, read_results
from experiments.tracking import client, follower, runs
from experiments.tracking.follower import Follower, is_online
from experiments.tracking.tracker import Change, Tracker
from tests.helpers import in_process, wait_for

pytestmark = pytest.mark.slow
DONE = Change(name="ppo-seed0", tuning=False, state="done")
RUNNING = DONE._replace(state="running")


@pytest.fixture
def call(capsys, monkeypatch, wandb):
    """Runs `dashboard` as a new process would."""

    def fresh(*arguments):
        done = in_process(dashboard.app, capsys, monkeypatch)(*arguments)
        wandb.teardown()
        return done

    return fresh


@pytest.fixture
def warnings(monkeypatch):
    said = []
    monkeypatch.setattr(
        follower.logger, "warning", lambda text, *values: said.append(text % values)
    )
    return said


def type_in(wandb, *words):
    from wandb.cli.cli import cli

    assert CliRunner().invoke(cli, words).exit_code == 0
    wandb.teardown()


def follower_of(folder, mode="auto"):
    client.load_wandb(mode)
    runs.keep_files_in(folder.local)
    return Follower(folder, folder.local, online=is_online(mode))


def add_history(folder, name, rows, *, tuning=False):
    [result] = read_results(folder)
    job = result.job.model_copy(update={"name": name, "tuning": tuning})
    history = History(job=job, rows=result.history[:rows], values={})
    history.write(folder_of(folder, name, tuning=tuning), HISTORY)


def assert_whole(run, folder):
    """Each evaluation once and in order, and then the test results at the last step."""
    [result] = read_results(folder)
    steps = [row["env_steps"] for row in result.history]
    assert [row["env_steps"] for row in run.rows] == [*steps, steps[-1]]
    assert run.rows[-1]["test/solve_rate"] == result.test.metrics["solve_rate"]


def test_a_login_at_the_default_server_is_found(wandb):
    from wandb.sdk.lib.wbauth import write_netrc_auth

    assert not is_online("auto")
    write_netrc_auth(host=wandb.Settings().base_url, api_key="0" * 40)
    assert is_online("auto")


@pytest.mark.usefixtures("logged_in")
def test_after_a_login_runs_go_online_and_the_key_stays_out_of_the_folder(folder, server):
    with Tracker(folder, "auto"):
        pass
    [run] = server.runs.values()
    assert_whole(run, folder)
    assert folder_of(folder, run.name).has(TRACKED)
    files = [file for file in folder.local.rglob("*") if file.is_file()]
    assert not [file for file in files if server.key.encode() in file.read_bytes()]


@pytest.mark.usefixtures("logged_in")
@pytest.mark.parametrize("mode", ["offline", "disabled"])
def test_wandb_offline_holds_unless_the_flag_says_online(wandb, mode):
    type_in(wandb, mode)
    assert (client.user_mode(), is_online("auto")) == (mode, False)
    wandb.teardown()
    client.load_wandb("online")
    assert is_online("online")


def test_a_malformed_key_keeps_runs_offline_and_is_named(wandb, call):
    os.environ["WANDB_API_KEY"] = "too-short"
    assert not is_online("auto")
    done = call("create")
    assert (done.code, "login is not usable" in done.err) == (2, True)


@pytest.mark.usefixtures("logged_in")
def test_a_resumed_trial_and_repeated_uploads_give_one_curve(folder, server, wandb, call):
    add_history(folder, "ppo-seed0", 1)
    interrupted = follower_of(folder)
    interrupted.follow(RUNNING)
    interrupted.close()
    wandb.teardown()
    [run] = server.runs.values()
    assert (len(run.rows), run.exit_code) == (1, 1)
    for _ in range(2):
        assert call("upload", folder.path).code == 0
        assert_whole(run, folder)
    assert (len(server.runs), run.exit_code) == (1, 0)


@pytest.mark.usefixtures("logged_in")
def test_tuning_and_unfinished_trials_upload_into_the_users_project(folder, server, wandb, call):
    type_in(wandb, "offline")
    settings = wandb.Settings().read_system_settings()
    settings.set("project", "yards")  # What `wandb init` writes.
    settings.save()
    add_history(folder, "dqn-seed0", 1)
    add_history(folder, "ppo-tuning-0", 2, tuning=True)
    server.throttled = 2
    done = call("upload", folder.path)
    assert "uploaded 3 runs to project yards" in done.out
    by_name = {run.name: run for run in server.runs.values()}
    assert [len(by_name[name].rows) for name in ("dqn-seed0", "ppo-tuning-0")] == [1, 2]
    assert json.loads(by_name["ppo-tuning-0"].config)["phase"]["value"] == "tuning"
    assert ({run.project for run in by_name.values()}, server.refusals) == ({"yards"}, 2)


@pytest.mark.usefixtures("logged_in")
def test_a_deleted_run_is_sent_anew_and_stops_no_other(folder, server, call, monkeypatch):
    monkeypatch.setattr(runs, "PATIENCE_SECONDS", 6)  # The client retries a 409 for so long.
    assert call("upload", folder.path).code == 0
    [deleted] = server.runs
    server.delete(deleted)
    add_history(folder, "reinforce-seed0", 1)
    done = call("upload", folder.path)
    assert (done.code, "was deleted in W&B" in done.err) == (0, True)
    assert_whole(server.runs[f"{deleted}-2"], folder)
    assert len(server.runs) == 2


@pytest.mark.usefixtures("logged_in")
@pytest.mark.parametrize("status", [401, 429, 503])
def test_what_the_server_refuses_is_kept_and_can_be_uploaded(
    folder, server, wandb, call, monkeypatch, warnings, status
):
    server.status = status
    add_history(folder, "dqn-seed0", 1)
    with monkeypatch.context() as impatient:
        impatient.setattr(runs, "PATIENCE_SECONDS", 1)
        following = follower_of(folder)
        following.follow(DONE)
        refusals = server.refusals
        following.follow(RUNNING._replace(name="dqn-seed0"))
        following.close()
    wandb.teardown()
    assert server.refusals == refusals > 0  # The second run did not wait for the server again.
    assert "W&B lacks some of the runs; send them with: python -m experiments" in warnings[-1]
    assert len(list(folder.local.glob("wandb/offline-run-*/*.wandb"))) == 2
    server.status = None
    assert call("upload", folder.path).code == 0
    assert_whole(next(run for run in server.runs.values() if run.name == DONE.name), folder)


@pytest.mark.usefixtures("logged_in")
def test_rows_that_the_server_refuses_do_not_count_as_sent(folder, server, call):
    server.status_for_rows = 401
    done = call("upload", folder.path)
    assert (done.code, "refused some of the run's rows" in done.err) == (1, True)


@pytest.mark.usefixtures("logged_in")
def test_an_outage_holds_up_neither_the_driver_nor_ctrl_c(folder, server):
    server.status = 503
    [result] = read_results(folder)
    with pytest.raises(KeyboardInterrupt), Tracker(folder, "auto") as tracker:
        wait_for(lambda: server.refusals)
        for _ in range(5000):  # More than a pipe holds.
            tracker.note(result.job, "running")
        raise KeyboardInterrupt
    # The follower was still waiting for its first answer.
    assert not list(Path(folder.path).glob("wandb/offline-run-*"))


def test_a_result_that_shows_late_is_still_tracked(folder, wandb):
    trial = folder.local / "trials/ppo-seed0"
    following = follower_of(folder)
    (trial / "result.json").rename(trial / "hidden")
    following.follow(DONE)
    (trial / "hidden").rename(trial / "result.json")
    following.close()
    assert (trial / TRACKED).exists()


@pytest.mark.usefixtures("logged_in")
def test_a_result_that_never_shows_is_left_to_the_upload(folder, warnings):
    following = follower_of(folder)
    following.follow(DONE._replace(name="dqn-seed0"))
    following.close()
    assert "dashboard upload" in warnings[-1]


def test_behind_a_uri_an_offline_run_counts_as_tracked_once_it_is_copied(folder, wandb, tmp_path):
    remote = replace(
        folder, filesystem=fs.SubTreeFileSystem("/", folder.filesystem), path=folder.path[1:]
    )
    runs.keep_files_in(tmp_path / "staged")
    following = Follower(remote, tmp_path / "staged", online=False)
    following.follow(DONE)
    wait_for(lambda: following._staged)
    assert not folder_of(folder, DONE.name).has(TRACKED)
    following.close()
    assert folder_of(folder, DONE.name).has(TRACKED)
    assert len(list(folder.local.glob("wandb/offline-run-*/*.wandb"))) == 1


@pytest.mark.usefixtures("logged_in")
def test_the_workspace_is_created_and_shows_every_run(folder, server, call):
    done = call("create", folder.path)
    assert done.code == 0, done.err
    [view] = server.calls["UpsertView2"]
    assert (view["entityName"], view["projectName"]) == ("team", "tusp-rllib")
    shown = ["solve_rate", "parking_entropy", "policy_entropy", "steps_per_second", "algorithm"]
    for key in (*shown, "parking_heat_map", "test/return", "ppo has a solve rate"):
        assert key in view["spec"]
    assert json.loads(view["spec"])["section"]["settings"]["maxRuns"] >= 1000


@pytest.mark.usefixtures("logged_in")
def test_a_trial_with_more_metrics_than_an_artifact_takes_is_uploaded(folder, server, call):
    path = Path(folder.path, "trials/ppo-seed0/result.json")
    result = json.loads(path.read_text())
    result["test"]["metrics"] |= {f"parking_entropy/T{n}": 0.0 for n in range(120)}
    path.write_text(json.dumps(result))
    assert call("upload", folder.path).code == 0
    [run] = server.runs.values()
    assert_whole(run, folder)
    assert run.exit_code == 0
