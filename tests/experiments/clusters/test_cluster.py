"""A real head without CPUs and two worker nodes that join it later, on loopback."""

import contextlib
import json
import os
import re
import secrets
import shutil
import socket
import urllib.request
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


class Cluster:
    def __init__(self, folder, stack):
        self.folder = folder
        self.stack = stack
        self.private = folder / "private"
        self.private.mkdir()
        mount = f'mount -t tmpfs none {self.private} && exec "$@"'
        hiding = ["unshare", "--mount", "sh", "-c", mount, "sh"]
        self.hiding = hiding if run([*hiding, "true"]).code == 0 else []
        """Starts a command that does not see what others write into `private`."""
        self.temporary = folder / ("too-long-for-a-socket" * 4)
        self.temporary.mkdir()
        port = free_port()
        api_port = free_port()
        self.head = f"127.0.0.1:{port}"
        self.api = f"http://127.0.0.1:{api_port}"
        self.workers = []
        ports = [f"--port={port}", f"--dashboard-port={api_port}"]
        ports.append(f"--ray-client-server-port={free_port()}")
        self._start("head", [], "head", "--cpus=0", *ports)

    def add_workers(self):
        if not self.workers:
            self.workers = [
                self._start(name, prefix, "worker", self.head, "--cpus=1")
                for name, prefix in (("plain", []), ("hidden", self.hiding))
            ]

    def _start(self, name, prefix, *words):
        log = self.folder / f"{name}.log"
        output = self.stack.enter_context(log.open("w"))
        node = psutil.Popen(
            [*prefix, *command("cluster", *words, *ANY_PORTS)],
            cwd=ROOT,
            env=ENVIRONMENT | {"RAY_TMPDIR": str(self.temporary)},
            stdout=output,
            stderr=output,
        )
        self.stack.callback(kill, node)
        wait_for(lambda: "Ray runtime started" in log.read_text() or node.poll() is not None)
        assert node.poll() is None, log.read_text()
        return node


@pytest.fixture(scope="module")
def head(tmp_path_factory):
    with contextlib.ExitStack() as stack:
        yield Cluster(tmp_path_factory.mktemp("cluster"), stack)


@pytest.fixture
def cluster(head):
    head.add_workers()
    return head


def submit(cluster, *words, cwd=ROOT, **environment):
    words = command("submit", *words, "--address", cluster.api)
    return run(words, env=ENVIRONMENT | environment, cwd=cwd)


def ask(cluster, path):
    request = urllib.request.Request(
        cluster.api + path, headers={"Authorization": f"Bearer {TOKEN}"}
    )
    return urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request).read()


def test_a_study_with_outside_parts_and_files_waits_for_workers_and_stores_no_secret(
    head, installed, tmp_path
):
    """The nodes have neither the example package nor the policy to start from."""
    key = secrets.token_hex(20)
    policy = tmp_path / "mine.safetensors"
    shutil.copy(ROOT / "tests/stored/v1/run/trials/ppo-seed0/policy.safetensors", policy)
    out = tmp_path / "run"
    settings = [
        "--set=algorithms.awr={network: {kind: gated}}",
        "--set=algorithms.ppo.start_from=mine.safetensors",
    ]
    sending = {"cwd": tmp_path, "PYTHONPATH": str(installed), "WANDB_API_KEY": key}
    sent = submit(head, "smoke", "--out", out, "--detach", *settings, **sending)
    assert sent.code == 0, sent.err
    policy.unlink()
    job = sent.out.strip()
    if not head.workers:
        wait_for(
            lambda: re.search(b"waiting for workers|error", ask(head, f"/api/jobs/{job}/logs"))
        )
        head.add_workers()
    done = submit(head, "--follow", job)
    assert done.code == 0, done.out + done.err
    rows = rows_of(out / "results.csv")
    assert (len(rows), len({row["node"] for row in rows})) == (6, 2)
    assert all((out / row["policy"]).is_file() for row in rows)
    assert len(list(out.glob("wandb/offline-run-*/*.wandb"))) == 6
    assert f"Report: {out}/report.html" in done.out
    assert '<th scope="row">awr</th>' in (out / "report.html").read_text()
    fine_tuned = json.loads((out / "trials/ppo-seed0/result.json").read_text())
    assert fine_tuned["job"]["recipe"]["start_from"] == "mine.safetensors"

    jobs = ask(head, "/api/jobs/")
    assert b"experiments.sweep" in jobs
    logs = list(head.temporary.glob("*/session_2*/logs/**/*"))
    assert any(file.name == f"job-driver-{job}.log" for file in logs)
    files = [*out.rglob("*"), *logs]
    stored = (
        jobs
        + (sent.err + done.out + done.err).encode()
        + b"".join(f.read_bytes() for f in files if f.is_file())
    )
    assert TOKEN.encode() not in stored
    assert key.encode() not in stored


def test_a_wrong_token_or_address_is_named(head, tmp_path):
    wrong_token = submit(head, "smoke", "--out", tmp_path, RAY_AUTH_TOKEN="wrong")
    assert wrong_token.code == 2
    assert "refused the token" in wrong_token.err
    with socket.create_server(("127.0.0.1", 0)) as silent:
        nobody = SimpleNamespace(api=f"http://127.0.0.1:{silent.getsockname()[1]}")
        wrong_address = submit(nobody, "smoke", "--out", tmp_path)
    assert wrong_address.code == 2
    assert "no Ray Jobs API answers" in wrong_address.err


def test_storage_that_is_not_shared_is_named_before_training(cluster):
    if not cluster.hiding:
        pytest.skip("hiding a folder from the worker needs a mount namespace")
    done = run(
        command("sweep", "smoke", "--address", cluster.head, "--out", cluster.private),
        env=ENVIRONMENT,
    )
    assert done.code == 2, done.err
    assert "this storage is not shared" in done.err
    assert list(cluster.private.iterdir()) == []


def test_a_detached_study_ends_whole_though_its_worker_node_is_killed(cluster, tmp_path):
    out = tmp_path / "run"
    study = tmp_path / "study.yaml"
    study.write_text(
        "{algorithms: ppo, seeds: [0, 1], env_steps: 600000,"
        " checkpoint_seconds: 0.5, test_nights: 10}"
    )
    job = submit(cluster, study, "--out", out, "--detach").out.strip()
    wait_for(lambda: len({file.parent for file in out.glob("trials/*/checkpoint-*")}) == 2)
    kill(cluster.workers[1])
    done = submit(cluster, "--follow", job)
    assert done.code == 0, done.out
    assert "goes on from its last checkpoint" in done.out
    assert sorted(row["seed"] for row in rows_of(out / "results.csv")) == ["0", "1"]
    for file in out.glob("trials/*/result.json"):
        assert len(json.loads(file.read_text())["history"]) == 11
    assert submit(cluster, "--status", job).out.strip() == f"{job}: succeeded"


def test_a_job_can_be_stopped(head, tmp_path):
    job = submit(head, "quick", "--out", tmp_path, "--detach").out.strip()
    assert submit(head, "--stop", job).out.strip() == f"{job}: stopped"
