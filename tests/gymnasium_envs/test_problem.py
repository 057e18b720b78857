import gymnasium
import numpy as np
import pytest
from gymnasium import spaces

from tusp_rllib import InputError, Recipe
from tusp_rllib.batch import MASK, random_stream
from tusp_rllib.gymnasium_envs.problem import GymnasiumProblem
from tusp_rllib.gymnasium_envs.translation import Translation

CORRIDOR = "tests.gymnasium_envs.toys:Corridor-v0"
STAY = 0
GO_ON = 1


def always(action):
    return lambda observation: np.full(len(observation[MASK]), action)


@pytest.mark.parametrize("place", ["info", "observation"])
def test_the_mask_is_found_and_is_no_feature(place):
    problem = GymnasiumProblem(id=CORRIDOR, kwargs={"mask_in": place})
    observation = problem.batch(1, random_stream("train")).reset().observation
    assert observation[MASK].tolist() == [[True, True, False]]
    assert observation["features"].tolist() == [[1, 0, 0, 0]]
    assert {key: column[0] for key, column in observation.items()} in problem.observation_space()


def test_an_ended_episode_restarts_at_once_and_a_truncated_one_shows_its_last_observation():
    problem = GymnasiumProblem(id=CORRIDOR, max_episode_steps=3)
    batch = problem.batch(2, random_stream("train"))
    batch.reset()
    batch.step(np.array([GO_ON, GO_ON]))
    batch.step(np.array([GO_ON, GO_ON]))
    step = batch.step(np.array([GO_ON, STAY]))
    assert step.terminated.tolist() == step.solved.tolist() == [True, False]
    assert step.truncated.tolist() == [False, True]
    assert step.deciding.tolist() == [True, False]
    assert step.observation["features"].argmax(1).tolist() == [0, 2]
    step = batch.step(np.array([GO_ON, GO_ON]))
    assert step.observation["features"].argmax(1).tolist() == [1, 0]
    assert step.reward.tolist() == [-1, 0]


def test_the_plays_of_an_episode_start_alike():
    batch = GymnasiumProblem(id="CartPole-v1").batch(4, random_stream("train"))
    features = batch.reset(plays=2, endless=False).observation["features"]
    assert np.array_equal(features[:2], features[2:])
    assert not np.array_equal(features[0], features[1])


def test_a_score_is_the_return_that_gymnasium_itself_counts():
    def lean(observation):
        return (observation["features"][:, 2] > 0).astype(int)

    problem = GymnasiumProblem(id="CartPole-v1")
    episodes = problem.episodes(35, random_stream("test"))
    env = gymnasium.wrappers.RecordEpisodeStatistics(gymnasium.make("CartPole-v1"))
    act = problem.player(lean, env)
    for episode in episodes:
        observation, info = env.reset(seed=episode.seed)
        while "episode" not in info:
            observation, *_, info = env.step(act(observation, info))
    metrics = problem.score(lean, episodes).metrics
    assert metrics == dict.fromkeys(["return", "steps_per_episode"], np.mean(env.return_queue))


def test_an_episode_that_never_ends_is_refused_and_not_cut_short():
    problem = GymnasiumProblem(id=CORRIDOR)
    episodes = problem.episodes(1, random_stream("test"))
    with pytest.raises(InputError, match="set 'max_episode_steps'"):
        problem.score(always(STAY), episodes)
    assert problem.score(always(GO_ON), episodes).metrics["solve_rate"] == 1


def test_two_envs_share_no_test_set():
    first, second = (
        GymnasiumProblem(id=name).episodes(3, random_stream("test"))
        for name in ("CartPole-v1", CORRIDOR)
    )
    assert first != second


def env_of(observations, actions):
    env = gymnasium.Env()
    env.observation_space, env.action_space = observations, actions
    return env


def test_bounded_numbers_are_scaled_and_others_are_left():
    space = spaces.Box(np.float32([0, -np.inf, 0, -3e38]), np.float32([10, np.inf, 1, 3e38]))
    observed = Translation(env_of(space, spaces.Discrete(2))).observe(
        [np.float32([10, 7, 0, 7])], [[1, 1]]
    )
    assert observed["features"].tolist() == [[1, 7, 0, 7]]


def test_several_choices_at_once_are_numbered_and_masked():
    env = env_of(spaces.Discrete(1), spaces.MultiDiscrete([2, 3], start=[1, 0]))
    translation = Translation(env)
    assert translation.action(5).tolist() == [2, 2]
    mask = translation.mask_of(env, 0, {MASK: (np.int8([0, 1]), np.int8([1, 0, 1]))})
    assert np.flatnonzero(mask).tolist() == [3, 5]


@pytest.mark.parametrize(
    ("problem", "message"),
    [
        ({"id": "Pendulum-v1"}, "Pendulum-v1: its actions are continuous"),
        ({"id": "CartPol-v1"}, "Did you mean: `CartPole`"),
        ({"id": "absent_module:Env-v0"}, "No module named 'absent_module'"),
        ({"id": CORRIDOR, "kwargs": {"speed": 2}}, "unexpected keyword argument 'speed'"),
        ({"id": CORRIDOR, "kwargs": {"mask": [1, 1]}}, "has 2 entries for 3 actions"),
        ({}, "id: Field required"),
    ],
)
def test_an_unusable_env_is_refused(problem, message):
    with pytest.raises(InputError, match=message):
        Recipe.parse({"algorithm": "ppo", "problem": {"name": "gymnasium"} | problem}, "study")


def test_an_env_brings_its_own_defaults_and_the_study_has_the_last_word():
    problem = {"name": "gymnasium", "id": "FrozenLake-v1", "kwargs": {"is_slippery": False}}
    recipe = Recipe(
        algorithm="dqn", problem=problem, training={"gamma": 0.5}, network={"layers": 3}
    )
    assert (recipe.network.kind, recipe.network.layers) == ("dense", 3)
    assert recipe.training.gamma == 0.5
    assert recipe.training.envs < Recipe(algorithm="dqn").training.envs
    assert Recipe.parse(recipe.model_dump(mode="json"), "") == recipe


def test_no_among_the_keywords_is_false():
    settings = {"id": "FrozenLake-v1", "kwargs": {"is_slippery": "no"}}
    assert GymnasiumProblem.parse(settings, "").kwargs == {"is_slippery": False}
