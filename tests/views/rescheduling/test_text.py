import json

import numpy as np
import pytest

from tusp_rllib.rescheduling.model import Ending, Punctuality
from tusp_rllib.views.rescheduling.text import Results, as_json, as_text


def ending(steps, score):
    arrived = np.ones(1, bool)
    punctuality = Punctuality(
        normalized_reward=score, idle_reward=0.5, on_time=arrived, served=np.zeros(0, bool)
    )
    return Ending(
        arrived=arrived,
        deadlocked=~arrived,
        stalled=~arrived,
        steps=np.array([steps]),
        punctuality=punctuality,
    )


def test_two_maps_give_a_wide_interval_that_stays_possible_in_text_and_json():
    results = Results("Two", horizon=200, endings=[ending(100, 0.98), ending(120, 0.96)])
    lines = as_text(results).splitlines()
    assert "normalized reward: 0.9700 [0.8429, 1.0000]" in lines
    assert "steps per train: 110.00 [0.00, 237.06]" in lines
    found = json.loads(as_json(results))
    assert found["normalized_reward_interval"] == pytest.approx([0.8429, 1], abs=1e-4)
    assert found["steps_per_train_interval"] == pytest.approx([0, 237.06], abs=0.01)


def test_one_map_is_its_own_interval():
    found = json.loads(as_json(Results("One", horizon=200, endings=[ending(100, 0.98)])))
    assert found["steps_per_train_interval"] == [100, 100]
