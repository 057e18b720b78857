import pytest

from experiments.benchmarks import rescheduling


@pytest.mark.slow
def test_the_benchmark_measures_both_trees_at_seven_levels(monkeypatch):
    monkeypatch.setattr(rescheduling, "_MAPS", 1)
    results = rescheduling.measure()
    assert results["tree_numbers"] == {"binary": 127 * 15, "stock": 5461 * 12}
    assert results["tree_microseconds"].keys() == {"binary", "stock"}
