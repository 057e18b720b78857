"""One real sweep, traced and run from an installed wheel, and what can be done with its folder."""

import ipaddress
import json
import os
import re
import shutil

import pytest

from experiments import report
from tests.helpers import command, in_process, rows_of, run, wandb_records
from tusp_rllib.registry import ALGORITHMS

pytestmark = pytest.mark.slow

ARMS = [*ALGORITHMS, "awr"]
"""Ours, and the example package's."""


@pytest.fixture(scope="module")
def smoke(tmp_path_factory, installed):
    folder = tmp_path_factory.mktemp("smoke")
    environment = os.environ | {"PYTHONPATH": str(installed)}
    generate = ["generate", "--out", "<i>nights.jsonl", "--count", "60"]
    assert run([installed / "bin/tusp", *generate], cwd=folder, env=environment).code == 0
    trace = []
    if shutil.which("strace") and run(["unshare", "--net", "ip", "link"]).code == 0:
        # In a namespace of its own, a connection that should not be tried reaches nobody.
        trace = ["unshare", "--net", "sh", "-c", 'ip link set lo up && exec "$@"', "sh"]
        trace += [
            "strace",
            "-f",
            "--seccomp-bpf",
            "-e",
            "connect,sendto,sendmmsg",
            "-s0",
            "-o",
            "trace",
        ]
    sweep = command("sweep", "smoke", "--out", "run", "--test-nights", "<i>nights.jsonl")
    done = run([*trace, *sweep, "--set=algorithms.awr={}"], cwd=folder, env=environment)
    assert done.code == 0, done.err
    assert done.out.strip().endswith("Report: run/report.html")
    return folder


def test_every_algorithm_has_a_row_that_its_exported_policy_reproduces(smoke, tusp):
    rows = rows_of(smoke / "run/results.csv")
    assert sorted(row["algorithm"] for row in rows) == sorted(ARMS)
    for row in rows:
        assert int(row["env_steps"]) >= 30_000
        assert float(row["cpu_seconds"]) > 0
        policy = smoke / "run" / row["policy"]
        again = json.loads(
            tusp("evaluate", smoke / "<i>nights.jsonl", "--policy", policy, "--json").out
        )
        assert again["solve_rate"] == float(row["solve_rate"])
    assert len(list(smoke.glob("run/tune/*/*/events.out.tfevents*"))) == len(ARMS)
    assert not list(smoke.glob("run/trials/*/checkpoint*"))


def test_the_sweep_connects_to_nothing_but_loopback(smoke):
    if not (smoke / "trace").exists():
        pytest.skip("tracing needs strace, iproute2 and the right to make a network namespace")
    found = re.findall(
        r'(?:inet_addr\(|inet_pton\(AF_INET6, )"([^"]+)"', (smoke / "trace").read_text()
    )
    addresses = {ipaddress.ip_address(text.removeprefix("::ffff:")) for text in found}
    assert addresses
    assert [address for address in addresses if not address.is_loopback] == []


def test_solve_rate_and_entropy_can_be_read_back_from_the_offline_runs(smoke):
    files = list(smoke.glob("run/wandb/offline-run-*/*.wandb"))
    assert len(files) == len(ARMS)
    logged = set()
    for file in files:
        records = wandb_records(file)
        started = next(record["run"] for record in records if "run" in record)
        result = json.loads(
            (smoke / "run/trials" / started["display_name"] / "result.json").read_text()
        )
        assert (started["run_group"], started["job_type"]) == (
            "smoke",
            result["job"]["recipe"]["algorithm"],
        )
        *curve, final = (record["history"]["item"] for record in records if "history" in record)
        logged |= curve[-1].keys()
        assert [
            {key: row[key] for key in own}
            for row, own in zip(curve, result["history"], strict=True)
        ] == result["history"]
        assert curve[-1].keys() >= {
            "solve_rate/14",
            "policy_entropy",
            "return",
            "loss",
            "steps_per_second",
        }
        assert final["test/solve_rate"] == result["test"]["metrics"]["solve_rate"]
        assert final.get("test/parking_entropy") == result["test"]["metrics"].get("parking_entropy")
    assert "parking_entropy/SLT-4" in logged


def test_the_report_shows_in_a_browser_without_a_network(smoke, open_page):
    page = open_page(smoke / "run/report.html")
    names = page.locator("table").first.locator("tbody th").all_inner_texts()
    assert names == [*ARMS, "greedy", "exact"]
    widths = page.eval_on_selector_all("img", "images => images.map(image => image.naturalWidth)")
    assert len(widths) == 8
    assert min(widths) > 300
    assert "<i>nights.jsonl" in page.locator("h2").first.inner_text()


def test_runs_combine_and_a_repeated_seed_counts_once(smoke, tmp_path, capsys, monkeypatch):
    other = shutil.copytree(smoke / "run", tmp_path / "other")
    for name, change in (("ppo", {"seed": 1}), ("dqn", {"env_steps": 77})):
        path = other / f"trials/{name}-seed0/result.json"
        result = json.loads(path.read_text())
        result["job"]["recipe"] |= change
        path.write_text(json.dumps(result))
    done = in_process(report.app, capsys, monkeypatch)(
        smoke / "run", other, "--out", tmp_path / "both"
    )
    seeds = dict(re.findall(r"(?m)^(\w+(?: \(.*?\))?) +(\d) ", done.out))
    assert seeds == {
        **dict.fromkeys(["dqn (env_steps=30000)", "dqn (env_steps=77)"], "1"),
        **{"double_dqn": "1", "dueling_dqn": "1", "ppo": "2", "reinforce": "1", "awr": "1"},
    }
    rows = rows_of(tmp_path / "both/results.csv")
    assert [(tmp_path / "both" / row["policy"]).is_file() for row in rows] == [True] * (
        len(ARMS) + 2
    )


def test_a_moved_run_uploads_with_its_tables_images_and_policies(smoke, tmp_path, server):
    moved = (smoke / "run").rename(tmp_path / "moved")
    try:
        # A trial without records stands for the first release's tuning samples.
        (moved / "trials/dqn-seed0").rename(moved / "aside")
        upload = command("dashboard", "upload", "moved")
        done = run(upload, env=os.environ | server.environment, cwd=tmp_path)
    finally:
        (moved / "aside").rename(moved / "trials/dqn-seed0")
        moved.rename(smoke / "run")
    assert done.code == 0, done.err
    assert not (tmp_path / "wandb").exists()
    assert sorted(server.runs) == sorted(
        folder.name[-12:] for folder in smoke.glob("run/wandb/offline-run-*")
    )
    assert all(
        len([row for row in sent.rows if "solve_rate" in row]) == 3 for sent in server.runs.values()
    )
    uploaded = " ".join(server.files)
    assert "media/images/parking_heat_map" in uploaded
    assert "media/table/results" in uploaded
    policies = [file.read_bytes() for file in smoke.glob("run/trials/*/policy.safetensors")]
    assert server.files["/artifacts/policy.safetensors"] in policies
