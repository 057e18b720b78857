import numpy as np
import pytest

from tusp_rllib.rescheduling.env import ReschedulingEnv
from tusp_rllib.rescheduling.model import STOP


def played(seed, choose):
    env = ReschedulingEnv(trains=3, depth=3)
    seen, _ = env.reset(seed=seed)
    history = []
    terminated = truncated = {"__all__": False}
    while not (terminated["__all__"] or truncated["__all__"]):
        [agent] = (name for name in seen if not (terminated.get(name) or truncated.get(name)))
        assert env.observation_spaces[agent].contains(seen[agent])
        seen, *told = env.step({agent: choose(seen[agent]["action_mask"])})
        _, terminated, truncated, _ = told
        history.append(told)
    return history


def test_one_seed_gives_one_episode():
    assert played(1, np.argmax) == played(1, np.argmax) != played(2, np.argmax)


def test_a_time_out_is_a_truncation():
    _, terminated, truncated, infos = played(0, lambda _: STOP)[-1]
    assert list(truncated.values()) == [True] * 4
    assert not any(terminated.values())
    assert not any(info["arrived"] for info in infos.values())


@pytest.mark.slow
@pytest.mark.usefixtures("ray_started")
def test_stock_ppo_trains_one_shared_policy_on_the_registered_env():
    from ray.rllib.algorithms.ppo import PPOConfig
    from ray.rllib.core.rl_module import RLModuleSpec

    from tusp_rllib import MaskedPolicyModule

    algorithm = (
        PPOConfig()
        .environment("tusp/Rescheduling-v0", env_config={"trains": 3, "observation": "routes"})
        .multi_agent(policies={"shared"}, policy_mapping_fn=lambda *_, **__: "shared")
        .env_runners(num_env_runners=0)
        .rl_module(rl_module_spec=RLModuleSpec(MaskedPolicyModule))
        .training(train_batch_size_per_learner=1500, minibatch_size=128, num_epochs=1)
        .build_algo()
    )
    results = algorithm.train()
    algorithm.stop()
    assert np.isfinite(results["learners"]["shared"]["total_loss"])
    assert np.isfinite(results["env_runners"]["episode_return_mean"])
