"""A Gymnasium env as the learners and the experiments see it. See docs/gymnasium.md."""

import json
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from functools import cache
from statistics import fmean
from typing import Annotated, Any, ClassVar, Literal, NamedTuple, Self

import gymnasium
import numpy as np
from gymnasium import spaces
from pydantic import AfterValidator, Field, JsonValue, PositiveInt, model_validator
from pydantic_core.core_schema import ValidationInfo

from tusp_rllib.batch import (
    MASK,
    Actor,
    Array,
    Observation,
    Problem,
    Score,
    with_mask,
)
from tusp_rllib.errors import InputError, at
from tusp_rllib.gymnasium_envs.defaults import NETWORK, SHARED, TRAINING, reward_scale
from tusp_rllib.gymnasium_envs.simulator import Env, Simulator, play
from tusp_rllib.gymnasium_envs.translation import (
    FEATURES,
    MOST_ACTIONS,
    MOST_FEATURES,
    MaskPer,
    Translation,
)
from tusp_rllib.registry import register_envs
from tusp_rllib.settings import Settings

_STEP_LIMIT = 50_000
"""An env that registers no limit must end by then. To cut it short would falsify its return."""
_ENVS_AT_ONCE = 32
_TRAINING_SEEDS = 2**30
"""Training resets with seeds below this, and evaluation with seeds from it on."""
_STORED = "stored"


def _yes_or_no(value: JsonValue) -> JsonValue:
    """YAML 1.2 leaves these as text, and an env would take the text `no` for true."""
    words = {"yes": True, "on": True, "no": False, "off": False}
    return words.get(value.lower(), value) if isinstance(value, str) else value


class Sizes(Settings):
    """What a network must know of an env. With these, a policy file opens without the env."""

    shape: tuple[PositiveInt, ...]
    dtype: Literal["bool", "uint8", "float32"]
    actions: int = Field(ge=1, le=MOST_ACTIONS)

    @model_validator(mode="after")
    def _within_the_limit(self) -> Self:
        if math.prod(self.shape) > MOST_FEATURES:
            raise ValueError(f"more than {MOST_FEATURES:,} features")
        return self


class Episode(NamedTuple):
    """An env with its settings, and the seed of its reset."""

    env: str
    seed: int


class GymnasiumProblem(Problem):
    """Observation: `features` and `action_mask`. Actions, rewards and endings are the env's."""

    objective = "return"
    validation_episodes: ClassVar[int] = 20
    test_episodes: ClassVar[int] = 100

    name: Literal["gymnasium"] = "gymnasium"
    id: str
    kwargs: dict[str, Annotated[JsonValue, AfterValidator(_yes_or_no)]] = Field(
        default_factory=dict
    )
    max_episode_steps: PositiveInt | None = None
    mask_per: MaskPer | None = Field(default=None, exclude_if=lambda given: given is None)
    """Needed only where a mask's length does not tell."""
    sizes: Sizes | None = None
    """Always found from the env itself, except in a policy file."""

    @model_validator(mode="after")
    def _ask_the_env(self, info: ValidationInfo) -> Self:
        if info.context != _STORED:
            with at(self.id):
                object.__setattr__(self, "sizes", _sizes(self._key(), self.mask_per)[0])
        return self

    @classmethod
    def stored(cls, settings: dict[str, Any]) -> Self:
        """Making the env would import whatever the file's `id` names."""
        Sizes.parse(settings["sizes"], "sizes")
        return cls.model_validate(settings, context=_STORED)

    def _key(self) -> str:
        """What decides the env, as a key for caches."""
        return json.dumps([self.id, self.kwargs, self.max_episode_steps], sort_keys=True)

    def inherited(self, given: Mapping[str, Any]) -> dict[str, Any]:
        """Nothing: the study must name the env itself."""
        return {}

    def modules(self) -> set[str]:
        module, colon, _ = self.id.partition(":")
        return {module} if colon else set()

    def network_defaults(self) -> dict[str, Any]:
        return NETWORK

    def training_defaults(self, family: str) -> dict[str, Any]:
        with at(self.id):
            scale = _reward_scale(self._key(), self.mask_per)
        return SHARED | TRAINING.get(family, {}) | {"reward_scale": scale}

    def observation_space(self) -> spaces.Dict:
        assert self.sizes
        low, high = {"bool": (0, 1), "uint8": (0, 255)}.get(self.sizes.dtype, (-np.inf, np.inf))
        box = spaces.Box(low, high, self.sizes.shape, np.dtype(self.sizes.dtype).type)
        return with_mask({FEATURES: box}, self.sizes.actions)

    def batch(self, size: int, rng: np.random.Generator) -> Simulator:
        envs = [_make(self._key()) for _ in range(size)]
        return Simulator(
            envs, lambda count: rng.integers(_TRAINING_SEEDS, size=count).tolist(), self.mask_per
        )

    def episodes(self, count: int, rng: np.random.Generator) -> list[Episode]:
        seeds = _TRAINING_SEEDS + rng.integers(_TRAINING_SEEDS, size=count)
        return [Episode(env=self._key(), seed=seed) for seed in seeds.tolist()]

    def remarks(self) -> list[str]:
        _, source = _sizes(self._key(), self.mask_per)
        found = (
            f"the action mask is {source}"
            if source
            else "no action mask was found, so every action counts as legal"
        )
        return [f"{self.id}: {found}."]

    def describe_episodes(self) -> str:
        return f"episodes of {self.id}"

    def score(self, actor: Actor, episodes: Sequence[Episode], *, thorough: bool = False) -> Score:
        """The mean return. There is a solve rate too if the env's info has `is_success`."""
        seeds = [episode.seed for episode in episodes]
        with _opened(self._key(), min(len(seeds), _ENVS_AT_ONCE)) as envs:
            played = play(envs, seeds, actor, self.mask_per)
        metrics = {
            "return": fmean(outcome.reward for outcome in played),
            "steps_per_episode": fmean(outcome.steps for outcome in played),
        }
        solved = [bool(outcome.success) for outcome in played]
        if any(outcome.success is not None for outcome in played):
            metrics["solve_rate"] = fmean(solved)
        return Score(metrics=metrics, solved=solved)

    def references(self, episodes: Sequence[Episode], solved: Sequence[bool]) -> dict[str, Score]:
        return {"random": self.score(_random_actor(), episodes)}

    def player(self, actor: Actor, env: Env) -> Callable[[Any, dict[str, Any]], Any]:
        """A function from the observation and info of the user's own env to the policy's action."""
        translation = Translation(env, self.mask_per)

        def act(observation: Any, info: dict[str, Any]) -> Any:
            mask = translation.mask_of(env, observation, info)
            (index,) = actor(translation.observe([observation], [mask]))
            return translation.action(int(index))

        return act


def _make(key: str) -> Env:
    env_id, kwargs, limit = json.loads(key)
    register_envs()
    env = gymnasium.make(env_id, max_episode_steps=limit, disable_env_checker=True, **kwargs)
    if env.spec and env.spec.max_episode_steps:
        return env
    return _MustEnd(env, _STEP_LIMIT)


class _MustEnd(gymnasium.wrappers.TimeLimit[Any, Any]):
    def step(self, action: Any) -> Any:
        played = super().step(action)
        if self._elapsed_steps == _STEP_LIMIT and not played[2]:
            raise InputError(
                f"an episode has not ended after {_STEP_LIMIT:,} steps; set 'max_episode_steps'"
            )
        return played


@contextmanager
def _opened(key: str, count: int) -> Iterator[list[Env]]:
    with ExitStack() as stack:
        yield [stack.enter_context(_make(key)) for _ in range(count)]


@contextmanager
def _trying_out(key: str, mask_per: MaskPer | None) -> Iterator[Simulator]:
    """One env, whose faults are the user's input."""
    try:
        with _opened(key, 1) as envs:
            yield Simulator(envs, lambda _: [0], mask_per)
    except InputError:
        raise
    except Exception as error:  # It is other people's code.
        cause = " ".join(str(error).split())
        raise InputError(f"the env does not run: {type(error).__name__}: {cause:.400}") from None


@cache
def _sizes(key: str, mask_per: MaskPer | None) -> tuple[Sizes, str]:
    """And where its mask is."""
    with _trying_out(key, mask_per) as simulator:
        observation = simulator.reset().observation
        act = _random_actor()
        step = simulator.step(act(observation))
        # One that has no limit must show that it ends.
        while (
            isinstance(simulator.envs[0], _MustEnd) and not step.terminated[0] | step.truncated[0]
        ):
            step = simulator.step(act(step.observation))
    features = observation[FEATURES]
    sizes: dict[str, Any] = {"shape": features.shape[1:], "dtype": features.dtype.name}
    sizes["actions"] = observation[MASK].shape[1]
    return Sizes.parse(sizes, ""), simulator.translation.mask_source


@cache
def _reward_scale(key: str, mask_per: MaskPer | None) -> float:
    with _trying_out(key, mask_per) as simulator:
        return reward_scale(simulator, _random_actor())


def _random_actor() -> Actor:
    rng = np.random.default_rng(0)

    def act(observation: Observation) -> Array:
        mask = observation[MASK]
        return np.where(mask, rng.random(mask.shape), -1).argmax(1)

    return act
