import sys

import pytest

from tests.helpers import run
from tusp_rllib.learning.startup import cluster_address, start_ray


@pytest.mark.slow
@pytest.mark.usefixtures("ray_started")
def test_the_envs_are_registered_if_ray_runs_already():
    from ray.tune.registry import ENV_CREATOR, _global_registry

    _global_registry.unregister(ENV_CREATOR, "tusp/Parking-v0")
    start_ray()
    assert _global_registry.contains(ENV_CREATOR, "tusp/Parking-v0")


def started_apart(expression):
    """What a new process prints after `start_ray()`."""
    code = f"import ray, tusp_rllib; tusp_rllib.start_ray(cpus=1); print({expression})"
    done = run([sys.executable, "-c", code])
    assert done.code == 0, done.err
    return done.out.strip()


@pytest.mark.slow
@pytest.mark.usefixtures("ray_started")
def test_the_cluster_of_ray_address_is_joined(monkeypatch):
    import ray

    address = ray.get_runtime_context().gcs_address
    monkeypatch.setenv("RAY_ADDRESS", address)
    assert started_apart("ray.get_runtime_context().gcs_address") == address


def test_an_address_for_jobs_is_no_cluster_to_join(monkeypatch):
    monkeypatch.setenv("RAY_ADDRESS", "http://127.0.0.1:8265")
    assert cluster_address() is None
    assert cluster_address("127.0.0.1:6379") == "127.0.0.1:6379"


@pytest.mark.slow
def test_ray_starts_in_a_temporary_folder_too_long_for_sockets(tmp_path, monkeypatch):
    folder = tmp_path / ("long" * 30)
    folder.mkdir()
    monkeypatch.delenv("RAY_TMPDIR", raising=False)
    monkeypatch.setenv("TMPDIR", str(folder))
    assert started_apart("ray.is_initialized()") == "True"
    assert list(folder.glob("ray/session_*/logs/raylet.out"))
