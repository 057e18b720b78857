import numpy as np

from tusp_rllib.batch import Step
from tusp_rllib.learning.sampling.experience import END, OPEN
from tusp_rllib.learning.sampling.rollout import Choice, Rollout


class Scripted:
    """One row: d decides, w waits, e ends and decides anew, t is truncated. Each step pays 1."""

    def __init__(self, script):
        self.script = script

    def reset(self, **_):
        self.time = -1
        return self.step(None)

    def step(self, _):
        self.time += 1
        now = self.script[self.time]
        return Step(
            observation={"time": np.array([self.time])},
            deciding=np.array([now in "de"]),
            reward=np.float32([self.time > 0]),
            terminated=np.array([now == "e"]),
            truncated=np.array([now == "t"]),
            solved=np.array([now == "e"]),
        )


def choose(observation):
    return Choice(*[observation["time"]] * 3)


def test_rewards_between_decisions_add_up_and_a_truncation_bootstraps():
    found = Rollout(Scripted("dwwdedtdd")).play_steps(6, choose)
    assert found.observation["time"].tolist() == [0, 3, 4, 5, 6, 7]
    assert found.successor.tolist() == [1, END, 3, 4, OPEN, OPEN]
    assert found.reward.tolist() == [3, 1, 1, 1, 0, 0]


def test_an_open_decision_is_completed_in_the_next_experience():
    rollout = Rollout(Scripted("ddwddd"))
    rollout.play_steps(2, choose)
    second = rollout.play_steps(2, choose)
    assert second.observation["time"].tolist() == [1, 3, 4]
    assert second.reward.tolist() == [2, 1, 0]
    assert rollout.take_tally().sums["env_steps"] == 4
