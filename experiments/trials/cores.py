"""The cores that no other trial wants."""

import ray
from ray._private.state import available_resources_per_node, total_resources_per_node


def cores_for_this_trial(limit: int | None) -> int:
    """Its own, and its share of its node's idle ones. `limit` is the study's, for all its trials.

    Nothing is reserved, so a trial asks again every few seconds.
    """
    totals, idle = total_resources_per_node(), available_resources_per_node()
    busy = {
        node: own.get("CPU", 0) - idle.get(node, {}).get("CPU", 0) for node, own in totals.items()
    }
    here = ray.get_runtime_context().get_node_id()
    share = totals.get(here, {}).get("CPU", 0) / max(busy.get(here, 0), 1)
    if limit:
        share = min(share, limit / max(sum(busy.values()), 1))
    return max(1, int(share))
