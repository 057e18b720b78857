import json

import pytest

from tusp_rllib.benchmarks import BENCHMARKS, benchmark_bytes


@pytest.mark.slow
@pytest.mark.parametrize("name", BENCHMARKS)
def test_a_benchmark_is_what_its_command_writes(name, tusp, tmp_path):
    words = BENCHMARKS[name].generate.split()
    shipped = benchmark_bytes(name).splitlines()
    assert len(shipped) == int(words[words.index("--count") + 1])
    assert tusp("generate", "--out", tmp_path / "own.jsonl", *words).code == 0
    assert (tmp_path / "own.jsonl").read_bytes().splitlines() == shipped


def test_a_name_stands_for_a_night_set(tusp):
    done = tusp("evaluate", "benchmark:crowded", "--policy", "greedy", "--json")
    assert json.loads(done.out)["nights"] == 900
    refused = tusp("evaluate", "benchmark:crowdet", "--policy", "greedy")
    assert refused.code == 2
    assert "crowded" in refused.err
