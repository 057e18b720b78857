import gymnasium
import numpy as np
import pytest

from tusp_rllib import InputError, make_vector_env, register_envs


def first_legal(observation):
    return observation["action_mask"].argmax(-1)


def test_a_vector_env_plays_the_episode_of_the_single_env():
    register_envs()
    single = gymnasium.make("tusp/Parking-v0", reward="paper")
    vector = make_vector_env("tusp/Parking-v0", 1, reward="paper")
    observation, _ = single.reset(seed=4)
    observations, _ = vector.reset(seed=4)
    ended = False
    while not ended:
        assert all(np.array_equal(observations[key][0], observation[key]) for key in observation)
        observation, reward, ended, _, info = single.step(first_legal(observation))
        observations, rewards, terminated, _, infos = vector.step(first_legal(observations))
        assert (rewards[0], terminated[0]) == (reward, ended)
    assert infos["final_info"]["solved"][0] == info["solved"]


@pytest.mark.parametrize("env_id", ["tusp/Parking-v0", "tusp/Servicing-v0"])
def test_gymnasiums_wrappers_count_its_episodes(env_id):
    envs = gymnasium.wrappers.vector.RecordEpisodeStatistics(make_vector_env(env_id, 8))
    observations, _ = envs.reset(seed=0)
    endings = 0
    for _ in range(200):
        kept = observations["action_mask"].copy()
        earlier = observations
        observations, _, terminated, truncated, _ = envs.step(first_legal(observations))
        assert observations["action_mask"].any(1).all()
        assert np.array_equal(earlier["action_mask"], kept)
        assert not truncated.any()
        endings += terminated.sum()
    assert observations in envs.observation_space
    assert envs.episode_count == endings > 8


def test_an_env_of_many_agents_is_no_vector_env():
    with pytest.raises(InputError, match="unknown vector env"):
        make_vector_env("tusp/Rescheduling-v0", 4)
