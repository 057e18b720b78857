import json

import numpy as np
import pandas as pd
import pytest
from flatland.envs.rail_env_action import RailEnvActions
from flatland.envs.rail_env_policy import RailEnvPolicy
from flatland.envs.rewards import ECML2026Rewards
from flatland.envs.step_utils.speed_counter import SpeedCounter

from tusp_rllib import FlatlandPlanner, FlatlandPolicy, InputError
from tusp_rllib.rescheduling.checker import drive
from tusp_rllib.rescheduling.flatland.mirror import unmodelled
from tusp_rllib.rescheduling.flatland.railenv import official_env
from tusp_rllib.rescheduling.model import OFFICIAL_TESTS

BOTH = pytest.mark.parametrize("kind", [FlatlandPolicy, FlatlandPlanner])


def small_env(seed=1):
    return official_env(OFFICIAL_TESTS[1], seed)


def act(policy, env):
    return policy.act_many(env.get_agent_handles(), observations=[env] * len(env.agents))


def finish(env, policy):
    return drive(env, lambda env: np.array([action.value for action in act(policy, env).values()]))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "policy"), [("FlatlandPolicy", "pretrained:flatland"), ("FlatlandPlanner", "planner")]
)
def test_flatlands_runner_gives_the_score_of_our_command(name, policy, tusp, tmp_path):
    from flatland.trajectories.policy_runner import generate_trajectory_from_policy

    generate_trajectory_from_policy(
        [
            *("--data-dir", str(tmp_path), "--policy", f"tusp_rllib.{name}"),
            *("--obs-builder", "flatland.envs.observations.FullEnvObservation"),
            *("--n-agents", "20", "--n-cities", "3", "--max-rail-pairs-in-city", "2"),
            *("--malfunction-interval", "200", "--seed", "3", "--snapshot-interval", "0"),
        ],
        standalone_mode=False,
    )
    log = pd.read_csv(tmp_path / "event_logs/TrainMovementEvents.trains_arrived.tsv", sep="\t")
    asked = "--test=2", "--seed=3", "--episodes=1", "--breakdown-interval=200", "--json"
    ours = json.loads(tusp("flatland", *asked, "--policy", policy).out.splitlines()[-1])
    assert ours["normalized_reward"] == pytest.approx(log["normalized_reward"].item())
    assert ours["arrived"] == pytest.approx(log["success_rate"].item())
    assert ours["idle_reward"] < ours["normalized_reward"] < 1


@pytest.mark.slow
@BOTH
def test_one_policy_notices_a_reset_and_another_env(kind):
    policy = kind()
    assert isinstance(policy, RailEnvPolicy)
    env = small_env()
    first = finish(env, policy)
    env.reset(random_seed=2)
    after_reset = finish(env, policy)
    assert after_reset.arrived.mean() > 0.7
    assert np.array_equal(finish(small_env(), policy).steps, first.steps)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("first", "second"), [(FlatlandPolicy, FlatlandPlanner), (FlatlandPlanner, FlatlandPolicy)]
)
def test_either_takes_over_from_the_other(first, second):
    env = small_env()
    policy = first()
    while sum(agent.current_configuration is not None for agent in env.agents) < 4:
        actions = act(policy, env)
        assert actions == act(policy, env)
        assert all(isinstance(action, RailEnvActions) for action in actions.values())
        env.step(actions)
    ending = finish(env, second())
    assert ending.arrived.mean() > 0.7
    assert not ending.deadlocked.any()


@pytest.mark.slow
@BOTH
def test_gradual_braking_gets_one_warning_and_is_played_all_the_same(kind, caplog):
    env = small_env()
    env.acceleration_delta = SpeedCounter(0.2).speed
    env.braking_delta = -env.acceleration_delta
    assert finish(env, kind()).arrived.any()
    assert sum("gradual braking" in message for message in caplog.messages) == 1


def test_each_feature_that_is_not_modelled_is_named():
    env = small_env()
    assert list(unmodelled(env)) == []
    env.acceleration_delta = 0.1
    env.remove_agents_at_target = False
    env.rewards = ECML2026Rewards()
    named = ["acceleration", "remove_agents_at_target", "ECML2026Rewards"]
    assert all(name in warning for name, warning in zip(named, unmodelled(env), strict=True))


def test_another_observation_gets_a_clear_error():
    with pytest.raises(InputError, match="FullEnvObservation"):
        FlatlandPlanner().act_many([0], observations=[np.zeros(3)])
