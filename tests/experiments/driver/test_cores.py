import pytest

from experiments.trials import cores


@pytest.mark.parametrize(
    ("idle_here", "limit", "expected"), [(0, None, 1), (7, None, 8), (5, None, 2), (7, 6, 3)]
)
def test_a_trial_gets_its_share_of_its_nodes_idle_cores(
    idle_here, limit, expected, monkeypatch, ray_started
):
    [(here, own)] = cores.total_resources_per_node().items()
    assert own["CPU"] >= 1
    totals = {here: {"CPU": 8}, "other": {"CPU": 4}}
    idle = {here: {"CPU": idle_here} if idle_here else {}, "other": {"CPU": 3}}
    monkeypatch.setattr(cores, "total_resources_per_node", lambda: totals)
    monkeypatch.setattr(cores, "available_resources_per_node", lambda: idle)
    assert cores.cores_for_this_trial(limit) == expected
