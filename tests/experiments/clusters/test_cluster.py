"""A real head and a real worker node, on loopback."""

import contextlib
import json
import os
import secrets
import socket
import tempfile
import urllib.request
from pathlib import Path
from types import SimpleNamespace

import psutil
import pytest

from tests.helpers import ROOT, command, rows_of, run, wait_for

pytestmark = pytest.mark.slow

TOKEN = secrets.token_hex(32)
ENVIRONMENT = os.environ | {"RAY_AUTH_TOKEN": TOKEN}
ANY_PORTS = ["--dashboard-agent-listen-port=0", "--min-worker-port=0", "--max-worker-port=0"]


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def kill(node):
    with contextlib.suppress(psutil.NoSuchProcess):
        for process in [node, *node.children(recursive=True)]:
            with contextlib.suppress(psutil.NoSuchProcess):
                process.kill()


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    folder = tmp_path_factory.mktemp("cluster")
    port = free_port()
    api = free_port()
    private = folder / "private"
    private.mkdir()
    hidden = ["unshare", "--mount", "sh", "-c", f'mount -t tmpfs none {private} && exec "$@"', "sh"]
    hidden = hidden if run([*hidden, "true"]).code == 0 else []
    with contextlib.ExitStack() as stack:

        def start(prefix, *words):
            log = folder / f"{words[0]}.log"
            words = [*prefix, *command("cluster", *words, "--cpus=1", *ANY_PORTS)]
            output = stack.enter_context(log.open("w"))
            node = psutil.Popen(words, cwd=ROOT, env=ENVIRONMENT, stdout=output, stderr=output)
            stack.callback(kill, node)
            wait_for(lambda: "Ray runtime started" in log.read_text() or node.poll() is not None)
            assert node.poll() is None, log.read_text()
            return node

        logs = stack.enter_context(tempfile.TemporaryDirectory(ignore_cleanup_errors=True))
        own = [f"--port={port}", f"--dashboard-port={api}", f"--temp-dir={logs}"]
        start([], "head", *own, f"--ray-client-server-port={free_port()}")
        worker = start(hidden, "worker", f"127.0.0.1:{port}")
        yield SimpleNamespace(
            api=f"http://127.0.0.1:{api}",
            head=f"127.0.0.1:{port}",
            worker=worker,
            private=hidden and private,
            logs=Path(logs),
        )


def submit(cluster, *words, **environment):
    return run(command("submit", *words, "--address", cluster.api), env=ENVIRONMENT | environment)


def test_smoke_runs_on_both_nodes_and_no_secret_is_stored(cluster, tmp_path):
    key = secrets.token_hex(20)
    done = submit(cluster, "smoke", "--out", tmp_path, WANDB_API_KEY=key)
    assert done.code == 0, done.out + done.err
    rows = rows_of(tmp_path / "results.csv")
    assert (len(rows), len({row["node"] for row in rows})) == (5, 2)
    assert all((tmp_path / row["policy"]).is_file() for row in rows)
    assert len(list(tmp_path.glob("wandb/offline-run-*/*.wandb"))) == 5
    assert f"Report: {tmp_path}/report.html" in done.out

    request = urllib.request.Request(
        f"{cluster.api}/api/jobs/", headers={"Authorization": f"Bearer {TOKEN}"}
    )
    jobs = urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request).read()
    assert b"experiments.sweep" in jobs
    files = [*tmp_path.rglob("*"), *cluster.logs.glob("session_latest/logs/**/*")]
    stored = (
        jobs
        + (done.out + done.err).encode()
        + b"".join(f.read_bytes() for f in files if f.is_file())
    )
    assert TOKEN.encode() not in stored
    assert key.encode() not in stored


def test_a_wrong_token_or_address_is_named(cluster, tmp_path):
    wrong_token = submit(cluster, "smoke", "--out", tmp_path, RAY_AUTH_TOKEN="wrong")
    assert wrong_token.code == 2
    assert "refused the token" in wrong_token.err
    with socket.create_server(("127.0.0.1", 0)) as silent:
        nobody = SimpleNamespace(api=f"http://127.0.0.1:{silent.getsockname()[1]}")
        wrong_address = submit(nobody, "smoke", "--out", tmp_path)
    assert wrong_address.code == 2
    assert "no Ray Jobs API answers" in wrong_address.err


def test_storage_that_is_not_shared_is_named_before_training(cluster):
    if not cluster.private:
        pytest.skip("hiding a folder from the worker needs a mount namespace")
    done = run(
        command("sweep", "smoke", "--address", cluster.head, "--out", cluster.private),
        env=ENVIRONMENT,
    )
    assert done.code == 2, done.err
    assert "this storage is not shared" in done.err
    assert list(cluster.private.iterdir()) == []


def test_a_detached_study_ends_whole_though_its_worker_node_is_killed(cluster, tmp_path):
    (study := tmp_path / "study.yaml").write_text(
        "{algorithms: ppo, seeds: [0, 1], env_steps: 600000,"
        " checkpoint_seconds: 0.5, test_nights: 10}"
    )
    job = submit(cluster, study, "--out", out := tmp_path / "run", "--detach").out.strip()
    wait_for(lambda: len({file.parent for file in out.glob("trials/*/checkpoint-*")}) == 2)
    kill(cluster.worker)
    done = submit(cluster, "--follow", job)
    assert done.code == 0, done.out
    assert "goes on from its last checkpoint" in done.out
    assert sorted(row["seed"] for row in rows_of(out / "results.csv")) == ["0", "1"]
    for file in out.glob("trials/*/result.json"):
        assert len(json.loads(file.read_text())["history"]) == 11
    assert submit(cluster, "--status", job).out.strip() == f"{job}: succeeded"


def test_a_job_can_be_stopped(cluster, tmp_path):
    job = submit(cluster, "quick", "--out", tmp_path, "--detach").out.strip()
    assert submit(cluster, "--stop", job).out.strip() == f"{job}: stopped"
