"""A budget of CPU seconds, on a clock that the test moves."""

from fractions import Fraction

import pytest

from tests.learning.building import built
from tusp_rllib import InputError, Recipe
from tusp_rllib.learning.sampling.runner import ArrayEnvRunner

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("ray_started")]


@pytest.fixture
def a_second_per_sample(monkeypatch):
    samples = []
    sample = ArrayEnvRunner.sample

    def counted(runner, *arguments):
        samples.append(runner)
        return sample(runner, *arguments)

    monkeypatch.setattr(ArrayEnvRunner, "sample", counted)
    monkeypatch.setattr("time.process_time", lambda: float(len(samples)))


def test_schedules_and_the_curriculum_follow_cpu_time(a_second_per_sample):
    def schedules(learner):
        bonus = learner.entropy_coeff_schedulers_per_module["default_policy"].get_current_value()
        return learner.get_optimizer(optimizer_name="adam").param_groups[0]["lr"], float(bonus)

    stages = [{"until": 0.5, "problem": {"nights": "crowded"}}]
    training = {"lr": 0.01, "entropy_bonus": 0.1}
    with built("ppo", training, cpu_seconds=10, curriculum=stages) as algorithm:
        tally = algorithm.train_to(0.5)
        assert algorithm.cpu_seconds == tally.sums["cpu_seconds"] == 5
        assert algorithm.on_learner(schedules) == pytest.approx((0.006, 0.06))  # Set at second 4.
        assert algorithm.env_runner._problem.nights == "crowded"
        halfway = algorithm.snapshot()
        algorithm.train_to(1)
        assert algorithm.cpu_seconds == 10
        assert algorithm.env_runner._problem.nights == "paper"
        algorithm.load_snapshot(halfway)
        assert algorithm.progress == 0.5


def test_a_share_of_a_step_budget_ends_at_the_first_sample_beyond_it():
    with built("ppo", env_steps=9000) as algorithm:
        algorithm.train_to(Fraction(1, 3))
        assert 3000 <= algorithm.env_steps < 3000 + 64 * 16


def test_a_recipe_has_one_budget():
    assert "env_steps" not in Recipe(algorithm="ppo", cpu_seconds=5).model_dump()
    with pytest.raises(InputError, match="one budget"):
        Recipe.parse({"algorithm": "ppo", "cpu_seconds": 5, "env_steps": 5}, "study")
