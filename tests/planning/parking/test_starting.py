"""Planning a small night needs neither torch nor numba, and gives what they would."""

import sys

import numpy as np
import pytest

from tests.helpers import run
from tusp_rllib.kernels.decorators import interpreted
from tusp_rllib.networks.in_numpy import load_scorer
from tusp_rllib.networks.policy import load_policy
from tusp_rllib.parking.problem import Parking

LOADED = """
import sys
from tusp_rllib import plan_timetable
assert plan_timetable(*sys.argv[1:]).solved
print(*sorted({"torch", "numba", "ray", "ortools"} & sys.modules.keys()))
"""


def observations(problem, steps):
    batch = problem.batch(3, np.random.default_rng(0))
    step = batch.reset()
    for _ in range(steps):
        yield {key: column.copy() for key, column in step.observation.items()}
        step = batch.step(step.observation["action_mask"].argmax(1))


@pytest.mark.parametrize(
    "settings", [{}, {"observation": "relations", "nights": {"interleaved": 1, "crowded": 1}}]
)
def test_kernels_give_the_same_bits_compiled_and_as_plain_python(settings):
    problem = Parking(relocate=True, **settings)
    with interpreted():
        plain = list(observations(problem, 50))
    np.testing.assert_equal(plain, list(observations(problem, 50)))


@pytest.mark.parametrize("name", ["pretrained:paper", "pretrained:relations", "pretrained:general"])
def test_numpy_scores_a_shipped_policy_as_torch_does(name):
    scorer = load_scorer(name)
    policy = load_policy(name)
    for seen in observations(policy.problem, 40):
        np.testing.assert_allclose(scorer.scores(seen), policy.scores(seen), rtol=1e-4, atol=1e-3)


@pytest.mark.slow
def test_a_night_loads_the_solver_only_if_the_policy_is_stuck(tmp_path):
    easy = tmp_path / "easy.csv"
    easy.write_text("Time,Type,Event\n22:00,SLT-4,arrival\n05:00,SLT-4,departure\n")
    assert run([sys.executable, "-c", LOADED, easy, "examples/depot.yaml"]).out == "\n"
    assert run([sys.executable, "-c", LOADED, "examples/night.csv"]).out == "ortools\n"
