"""What a trial must tell the driver in the middle of a step, where Tune passes nothing on."""

import ray
from ray.experimental import internal_kv


def _key() -> str:
    return f"tusp/notice/{ray.get_runtime_context().get_job_id()}"


def post_notice(text: str) -> None:
    """It takes the place of the last."""
    internal_kv._internal_kv_put(_key(), text)


def latest_notice() -> str:
    """Or nothing."""
    return (internal_kv._internal_kv_get(_key()) or b"").decode()
