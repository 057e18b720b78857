import numpy as np

from tests.servicing.small import arrive, leave, move, night, task
from tusp_rllib.batch import MASK, random_stream
from tusp_rllib.servicing.lessons import lessons_from
from tusp_rllib.servicing.problem import Servicing
from tusp_rllib.servicing.simulator.observations import Options
from tusp_rllib.servicing.simulator.observations.names import OPTION_FEATURES

PROBLEM = Servicing(rules="real", nights=("planned",), other_yards=0.5, trains=(3, 6))


def test_the_lessons_are_the_choices_that_the_plan_makes():
    plan = [
        arrive(0, "1"),
        move(0, 180, "1", "G S T C"),
        task(180, 780, "1"),
        move(2820, 3000, "1", "C T S G"),
        leave(3000, "1"),
    ]
    scenario = night({0: "1::clean"}, {3000: "*"})
    lessons = lessons_from([scenario], [plan], PROBLEM.simulator_rules, Options)
    chosen = lessons.observation["options"][np.arange(len(lessons.actions)), lessons.actions]
    kinds = [list(OPTION_FEATURES)[features.argmax()] for features in chosen[:, :6]]
    assert kinds == ["moves", "waits", "departs"]


def test_most_known_plans_can_be_followed_and_no_night_without_its_plan():
    nights, plans = zip(*PROBLEM.mix.planned_nights(30, random_stream("train", 0)), strict=True)
    lessons = lessons_from(nights, plans, PROBLEM.simulator_rules, Options)
    assert lessons.solved.mean() > 0.7
    assert lessons.observation[MASK][np.arange(len(lessons.actions)), lessons.actions].all()

    without = lessons_from(nights, [()] * len(nights), PROBLEM.simulator_rules, Options)
    assert not without.solved.any()
    assert not len(without.actions)
