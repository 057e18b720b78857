import pytest

from tusp_rllib.views.writers import FORMATS, SCENARIO, SUMMARY, Writers


@pytest.mark.parametrize("problem", Writers._fields)
def test_every_path_in_the_table_names_a_function(problem):
    for writers in (*FORMATS.values(), SCENARIO, SUMMARY):
        assert callable(writers.of(problem)) or getattr(writers, problem) is None
