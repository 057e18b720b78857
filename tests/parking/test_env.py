import gymnasium
import pytest
from gymnasium.utils.env_checker import check_env

from tusp_rllib.registry import register_envs


@pytest.fixture(autouse=True)
def _registered():
    register_envs()


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"observation": "image", "masked": False},
        {"observation": "relations", "nights": "yards"},
    ],
)
def test_the_env_passes_gymnasiums_checker(settings):
    check_env(gymnasium.make("tusp/Parking-v0", **settings).unwrapped)


def test_the_env_renders_what_was_parked():
    env = gymnasium.make("tusp/Parking-v0", render_mode="ansi")
    env.reset(seed=0)
    train = env.render().splitlines()[0].removeprefix("arrival: ")
    env.step(8)
    assert env.render().splitlines()[-1].endswith(f"{train.replace('+', ' ')} ]")
