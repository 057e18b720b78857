import numpy as np
import pytest

from experiments.imitation.teaching import imitating, lessons_of_search
from tusp_rllib import load_policy
from tusp_rllib.batch import random_stream
from tusp_rllib.servicing.problem import Servicing


@pytest.mark.slow
def test_a_policy_learns_to_solve_nights_that_only_the_search_solved():
    policy = load_policy("pretrained:single-units")
    problem = Servicing(rules="real", nights=("planned",), trains=(4,))
    rng = random_stream("train", 0)
    nights = problem.episodes(16, rng)
    before = sum(plan.solved for plan in problem.plans(policy, nights))
    lessons = lessons_of_search(policy, problem, nights, seconds=60)
    assert lessons.solved.sum() > before

    *_, pupil = imitating(policy, lessons, epochs=40, rng=rng)
    agreement = [np.mean(each(lessons.observation) == lessons.actions) for each in (policy, pupil)]
    assert agreement[1] > agreement[0]
    assert sum(plan.solved for plan in problem.plans(pupil, nights)) > before
