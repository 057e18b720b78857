import os
from pathlib import Path

import jsonschema
import pytest
import yaml

from tests.helpers import ROOT

NETWORK_GUARD, RAY_JOB = yaml.safe_load_all((ROOT / "docker/rayjob.yaml").read_text())
CLUSTER = RAY_JOB["spec"]["rayClusterSpec"]


def test_the_containers_are_not_root_and_publish_on_loopback_only():
    compose = yaml.safe_load((ROOT / "docker/compose.yaml").read_text())
    ports = [port for service in compose["services"].values() for port in service.get("ports", [])]
    assert ports == ["127.0.0.1:8265:8265"]
    assert "\nUSER 1000\n" in (ROOT / "docker/Dockerfile").read_text()
    head = CLUSTER["headGroupSpec"]["template"]["spec"]
    assert head["securityContext"]["runAsNonRoot"]
    assert [mount.get("subPath") for mount in head["containers"][0]["volumeMounts"]][1:] == list(
        NETWORK_GUARD["data"]
    )


def test_kuberay_is_told_of_the_token_and_the_head_gets_the_wandb_key():
    assert CLUSTER["authOptions"] == {"mode": "token", "secretName": "tusp-ray"}
    assert "tusp-ray --from-literal=auth_token=" in (ROOT / "docker/rayjob.yaml").read_text()
    [head] = CLUSTER["headGroupSpec"]["template"]["spec"]["containers"]
    [key] = [variable for variable in head["env"] if variable["name"] == "WANDB_API_KEY"]
    assert key["valueFrom"]["secretKeyRef"]["optional"]


def closed(schema):
    """Kubernetes refuses or drops a field that its schema does not name."""
    if isinstance(schema, list):
        return list(map(closed, schema))
    if not isinstance(schema, dict):
        return schema
    inner = {key: closed(value) for key, value in schema.items()}
    is_record = schema.get("type") == "object" and "properties" in schema
    return {"additionalProperties": False} | inner if is_record else inner


@pytest.mark.slow
def test_the_ray_job_fits_kuberays_published_schema():
    if "KUBERAY_CRD" not in os.environ:
        pytest.skip("KUBERAY_CRD does not name a copy of KubeRay's ray.io_rayjobs.yaml")
    definition = yaml.load(Path(os.environ["KUBERAY_CRD"]).read_text(), yaml.CSafeLoader)
    [version] = [each for each in definition["spec"]["versions"] if each["name"] == "v1"]
    validator = jsonschema.Draft4Validator(closed(version["schema"]["openAPIV3Schema"]))
    validator.validate(RAY_JOB)
    misspelt = CLUSTER | {"authOptions": {"mode": "token", "secret": "tusp-ray"}}
    assert not validator.is_valid(RAY_JOB | {"spec": {"rayClusterSpec": misspelt}})
