"""Joining a running cluster, and checking that it can run a study."""

import os
import uuid

from experiments.clusters.access import WRONG_TOKEN, check_reachable, require_token
from experiments.clusters.staging import staged_code
from experiments.run_folder.storage import Folder
from tusp_rllib.errors import InputError
from tusp_rllib.learning.startup import start_ray


def join(address: str, run: Folder) -> int:
    """Connect, check that every node sees the run folder, and count the cluster's CPUs."""
    import ray
    from ray.exceptions import AuthenticationError

    if address != "auto":
        check_reachable(address)
    require_token()
    in_job = "RAY_JOB_CONFIG_JSON_ENV_VAR" in os.environ  # Then the code has been sent already.
    try:
        with staged_code() as code:
            start_ray(address, runtime_env=None if in_job else {"working_dir": str(code)})
    except AuthenticationError:
        raise InputError(f"{address}: {WRONG_TOKEN}") from None
    except (ConnectionError, RuntimeError) as error:
        raise InputError(f"{address}: cannot join: {str(error).splitlines()[0]}") from None
    _check_shared(run)
    return int(ray.cluster_resources().get("CPU", 0))


def _check_shared(run: Folder) -> None:
    import ray
    from ray.util.scheduling_strategies import NodeAffinitySchedulingStrategy

    nodes = [node for node in ray.nodes() if node["Alive"] and node["Resources"].get("CPU")]
    places = [NodeAffinitySchedulingStrategy(node["NodeID"], soft=False) for node in nodes]
    ask = ray.remote(num_cpus=0, max_calls=1)(_sees_and_writes)
    probe = _probe_name()
    run.write(probe, "")
    try:
        answers = ray.get([ask.options(scheduling_strategy=at).remote(run, probe) for at in places])
    finally:
        run.remove(probe)
    blind = [
        node["NodeManagerAddress"] for node, sees in zip(nodes, answers, strict=True) if not sees
    ]
    if blind:
        raise InputError(
            f"{run.shown}: this storage is not shared: node {', '.join(blind)} cannot see and write"
            " it; give --out a folder that every node mounts at the same path, or a URI"
        )


def _sees_and_writes(run: Folder, drivers_probe: str) -> bool:
    own_probe = _probe_name()
    try:
        if not run.has(drivers_probe):
            return False
        run.write(own_probe, "")
    except InputError:
        return False
    run.remove(own_probe)
    return True


def _probe_name() -> str:
    return f".probe-{uuid.uuid4().hex}"
