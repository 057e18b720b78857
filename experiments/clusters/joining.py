"""Joining a running cluster, and checking that it can run a study."""

import os
import uuid
from typing import Any

from experiments.clusters.access import WRONG_TOKEN, check_reachable, require_client_token
from experiments.clusters.staging import staged_code
from experiments.run_folder.storage import Folder
from tusp_rllib.errors import InputError
from tusp_rllib.learning.startup import start_ray

_LAG_SECONDS = 3


def join(address: str, run: Folder, part_modules: set[str]) -> int | None:
    """Connect, and check that every node sees the run folder. Gives `most_cpus()`."""
    from ray.exceptions import AuthenticationError

    if address != "auto":
        check_reachable(address)
    require_client_token()
    in_job = "RAY_JOB_CONFIG_JSON_ENV_VAR" in os.environ  # Then the code has been sent already.
    try:
        if in_job:
            start_ray(address)
        else:
            with staged_code(part_modules) as code:
                start_ray(address, runtime_env={"working_dir": str(code)})
    except AuthenticationError:
        raise InputError(f"{address}: {WRONG_TOKEN}") from None
    except (ConnectionError, RuntimeError) as error:
        raise InputError(f"{address}: cannot join: {str(error).splitlines()[0]}") from None
    _check_shared(run)
    return most_cpus()


def most_cpus() -> int | None:
    """The CPUs that the cluster can grow to, or None if its workers are still to come."""
    import ray
    from ray._private.state import state

    autoscaled = state.get_max_resources_from_cluster_config() or {}
    return int(max(autoscaled.get("CPU", 0), ray.cluster_resources().get("CPU", 0))) or None


def _check_shared(run: Folder) -> None:
    import ray
    from ray.util.scheduling_strategies import NodeAffinitySchedulingStrategy

    nodes = [node for node in ray.nodes() if node["Alive"] and node["Resources"].get("CPU")]
    places = [NodeAffinitySchedulingStrategy(node["NodeID"], soft=False) for node in nodes]
    ask = ray.remote(num_cpus=0, max_calls=1)(_sees_and_writes)
    probe = _probe_name()
    run.write(probe, "")
    try:
        asked = [ask.options(scheduling_strategy=at).remote(run, probe) for at in places]
        answers = [_answer(question) for question in asked]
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


def _answer(question: Any) -> bool:
    import ray
    from ray.exceptions import NodeDiedError, TaskUnschedulableError

    try:
        return bool(ray.get(question))
    except (NodeDiedError, TaskUnschedulableError):
        return True  # The node has left, and will run no trial.


def _sees_and_writes(run: Folder, drivers_probe: str) -> bool:
    own_probe = _probe_name()
    try:
        if not run.appears(drivers_probe, _LAG_SECONDS):
            return False
        run.write(own_probe, "")
    except InputError:
        return False
    run.remove(own_probe)
    return True


def _probe_name() -> str:
    return f".probe-{uuid.uuid4().hex}"
