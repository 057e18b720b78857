import math

import numpy as np
import pytest

from tests.helpers import night
from tusp_rllib.parking.batch import Simulator
from tusp_rllib.parking.rewards import REWARDS
from tusp_rllib.parking.simulator.arrays import pack
from tusp_rllib.parking.simulator.predictability import Predictability
from tusp_rllib.parking.simulator.stepping import Rules


def test_a_rare_track_costs_its_surprise_and_the_mean_reward_is_unchanged():
    nights = pack([night([4, 4], "+A-4", "-A-4")] * 4)
    reward = Predictability(0.5, types=1, tracks=2)
    simulator = Simulator(
        lambda: nights, 4, Rules(rewards=REWARDS["solved"]), predictability=reward
    )
    simulator.reset(endless=False)
    paid = simulator.step(np.array([0, 0, 0, 1])).reward
    assert paid[0] - paid[3] == pytest.approx(0.5 * math.log(3))
    assert paid.mean() == pytest.approx(1)
