import numpy as np
import pytest

from tests.helpers import night
from tusp_rllib.parking.batch import Simulator
from tusp_rllib.parking.simulator.arrays import pack
from tusp_rllib.parking.simulator.outlook import Outlook
from tusp_rllib.parking.simulator.stepping import Rules


def test_the_expected_reward_is_the_chance_of_an_order_that_can_be_served():
    # After the announced C, the A must leave before the B behind it: one order in two.
    one = night([8, 4, 4], "+A-4 B-4", "+C-4", "+C-4", "-C-4", "-C-4", "-A-4", "-B-4")
    outlook = Outlook(2000, 2, np.random.default_rng(0))
    simulator = Simulator(lambda: pack([one, one]), 2, Rules(), outlook=outlook)
    simulator.reset(endless=False)
    simulator.step(np.array([0, 0]))
    step = simulator.step(np.array([1, 1]))
    assert step.terminated.tolist() == [False, True]
    assert step.reward[1] == pytest.approx(0.5, abs=0.04)
