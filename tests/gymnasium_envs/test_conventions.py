"""Other people's envs, each with ten steps of which one action is legal and pays 1."""

import gymnasium
import numpy as np
import pytest
from gymnasium import spaces

from tusp_rllib.batch import MASK, random_stream
from tusp_rllib.errors import InputError
from tusp_rllib.gymnasium_envs.problem import GymnasiumProblem

SPACES = {
    "one": spaces.Discrete(4),
    "square": spaces.MultiDiscrete([2, 2]),
    "tuple": spaces.Tuple([spaces.Discrete(2), spaces.Discrete(3)]),
    "dict": spaces.Dict(side=spaces.Discrete(2), road=spaces.Discrete(3)),
}


class Roads(gymnasium.Env):
    observation_space = spaces.Box(0, 1, (1,), np.float32)

    def __init__(self, actions="one", steps=10, shut_at=-1, fares=False):
        self.action_space = SPACES[actions]
        self.kind, self.steps, self.shut_at, self.fares = actions, steps, shut_at, fares

    def reset(self, *, seed=None, options=None):
        super().reset(seed=seed)
        self.time = 0
        return self.look()

    def look(self):
        side, road = self.np_random.integers(2, size=2).tolist()
        by_choice = np.eye(2)[side], np.eye(3)[road]
        self.free, self.mask = {
            "one": (2 * side + road, np.eye(4)[2 * side + road]),
            "square": ([side, road], np.eye(4)[2 * side + road].reshape(2, 2)),
            "tuple": ((side, road), by_choice),
            "dict": (
                {"side": side, "road": road},
                dict(zip(("side", "road"), by_choice, strict=True)),
            ),
        }[self.kind]
        return np.zeros(1, np.float32), {}

    def action_masks(self):
        return np.zeros(4) if self.time == self.shut_at else self.mask

    def step(self, action):
        is_free = (action.tolist() if self.kind == "square" else action) == self.free
        reward = np.random.random() if self.fares else 1 if is_free else -10
        self.time += 1
        observation, info = self.look()
        return observation, reward, self.time == self.steps, False, info


gymnasium.register("Roads-v0", entry_point=Roads)


def earned(mask_per=None, **kwargs):
    problem = GymnasiumProblem(id="Roads-v0", kwargs=kwargs, mask_per=mask_per)
    episodes = problem.episodes(3, random_stream("test"))
    return problem.score(lambda seen: seen[MASK].argmax(1), episodes).metrics["return"]


@pytest.mark.parametrize("actions", ["one", "tuple", "dict"])
def test_a_mask_is_found_as_a_method_behind_wrappers_and_for_several_choices(actions):
    assert earned(actions=actions) == 10
    assert GymnasiumProblem(id="Roads-v0").remarks() == [
        "Roads-v0: the action mask is its action_masks()."
    ]


def test_a_sweep_is_told_that_an_env_has_no_mask():
    assert "no action mask was found" in GymnasiumProblem(id="CartPole-v1").remarks()[0]


def test_a_mask_that_could_be_read_in_two_ways_needs_a_setting():
    with pytest.raises(ValueError, match="set 'mask_per: action' or"):
        earned(actions="square")
    assert earned(actions="square", mask_per="action") == 10


def test_an_empty_mask_is_an_error_until_the_episode_has_ended():
    with pytest.raises((InputError, ValueError), match="allows no action at step 4"):
        earned(shut_at=4)
    assert earned(shut_at=10) == 10


def test_an_env_that_draws_from_the_global_generator_has_the_same_episodes_each_time():
    first = earned(fares=True)
    np.random.random()
    assert earned(fares=True) == first


def test_a_long_episode_is_played_to_its_end_and_an_endless_env_is_refused():
    assert earned(steps=1440) == 1440
    with pytest.raises(ValueError, match="max_episode_steps"):
        GymnasiumProblem(id="Roads-v0", kwargs={"steps": -1})
