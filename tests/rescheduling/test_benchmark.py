from experiments.benchmarks import rescheduling


def test_the_benchmark_measures_both_trees_at_seven_levels(monkeypatch):
    monkeypatch.setattr(rescheduling, "_MAPS", 1)
    figures = rescheduling.measure()
    assert figures["tree_numbers"] == {"binary": 127 * 15, "stock": 5461 * 12}
    assert figures["tree_microseconds"].keys() == {"binary", "stock"}
