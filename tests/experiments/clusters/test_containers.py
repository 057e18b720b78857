import yaml

from tests.helpers import ROOT


def test_the_containers_are_not_root_and_publish_on_loopback_only():
    compose = yaml.safe_load((ROOT / "docker/compose.yaml").read_text())
    ports = [port for service in compose["services"].values() for port in service.get("ports", [])]
    assert ports == ["127.0.0.1:8265:8265"]
    assert "\nUSER 1000\n" in (ROOT / "docker/Dockerfile").read_text()
    guard, job = yaml.safe_load_all((ROOT / "docker/rayjob.yaml").read_text())
    head = job["spec"]["rayClusterSpec"]["headGroupSpec"]["template"]["spec"]
    assert head["securityContext"]["runAsNonRoot"]
    assert [mount.get("subPath") for mount in head["containers"][0]["volumeMounts"]][1:] == list(
        guard["data"]
    )
