"""An RLlib env runner that steps a whole batch of episodes at once."""

from typing import Any, NamedTuple

import numpy as np
import torch
from ray.rllib.algorithms import AlgorithmConfig
from ray.rllib.core import COMPONENT_RL_MODULE, DEFAULT_MODULE_ID
from ray.rllib.env import INPUT_ENV_SPACES
from ray.rllib.env.env_runner import EnvRunner
from ray.rllib.utils.checkpoints import Checkpointable

from tusp_rllib.batch import MASK, Array, Observation, Problem, random_stream
from tusp_rllib.cpu_time import cpu_seconds, uncounted
from tusp_rllib.learning.sampling.experience import Experience
from tusp_rllib.learning.sampling.exploration import select
from tusp_rllib.learning.sampling.rollout import Choice, Rollout
from tusp_rllib.learning.sampling.tally import Tally
from tusp_rllib.learning.settings.recipe import Recipe
from tusp_rllib.networks.base import as_tensors

RECIPE = "recipe"
START = "start"
"""Keys of a config's `learner_config_dict`: the recipe as JSON, and its starting point if any."""


def recipe_of(config: AlgorithmConfig) -> Recipe:
    """The recipe that a config carries to its algorithm, learner and runners."""
    return Recipe.parse(config.learner_config_dict[RECIPE], "recipe")


class Request(NamedTuple):
    """Either `steps` decisions per env, or whole episodes that are each played `plays` times."""

    steps: int = 0
    plays: int = 0


class Sample(NamedTuple):
    """What a runner played, and what it counted meanwhile."""

    experience: Experience
    tally: Tally


class ArrayEnvRunner(EnvRunner, Checkpointable):
    """Plays the recipe's problem with a copy of the network, and returns arrays."""

    def __init__(self, *, config: AlgorithmConfig, **kwargs: Any) -> None:
        super().__init__(config=config, **kwargs)
        self._recipe = recipe_of(config)
        self._problem: Problem | None = None
        spec = config.get_rl_module_spec(spaces=self.get_spaces(), inference_only=True)
        self.module = spec.build()

    def sample(
        self,
        request: Request = Request(steps=1),  # noqa: B008
        weights: dict[str, Array] | None = None,
        env_steps: int = 0,
        progress: float = 0.0,
    ) -> Sample:
        """The weights come with the call, because RLlib's own sync may skip a busy runner."""
        began = cpu_seconds()
        recipe = self._recipe
        if weights is not None:
            self.module.set_state(weights)
        problem = recipe.problem_at(progress)
        if problem != self._problem:
            # With `env_steps` in the seed, a restarted runner replays no earlier episode.
            self._rng = random_stream("train", recipe.seed, self.worker_index or 0, env_steps)
            guess = self._guess if recipe.training.guesses_after_mistakes() else None
            with uncounted():
                self._rollout = Rollout(problem.batch(recipe.training.envs, self._rng), guess)
            self._problem = problem
        method, amount = recipe.training.selection(progress)

        def choose(observation: Observation) -> Choice:
            judgement = self.module.judge(as_tensors(observation))
            scores = judgement.scores.numpy()
            action = select(scores, observation[MASK], method, amount, self._rng)
            return Choice(action=action, scores=scores, value=judgement.value.numpy())

        with torch.inference_mode():
            if request.plays:
                experience = self._rollout.play_episodes(request.plays, choose)
            else:
                experience = self._rollout.play_steps(request.steps, choose)
        experience.reward[:] *= recipe.training.reward_scale
        tally = self._rollout.take_tally()
        if self.worker_index:  # The algorithm counts only its own process.
            tally.sums["cpu_seconds"] = cpu_seconds() - began
        return Sample(experience=experience, tally=tally)

    def _guess(self, mask: Array) -> Array:
        return select(np.zeros(mask.shape, np.float32), mask, "random", 0, self._rng)

    def get_spaces(self) -> dict[str, tuple[Any, Any]]:
        problem = self._recipe.problem
        spaces = (problem.observation_space(), problem.action_space())
        return {INPUT_ENV_SPACES: spaces, DEFAULT_MODULE_ID: spaces}

    def assert_healthy(self) -> None:
        assert self.module is not None

    def get_metrics(self) -> dict[str, Any]:
        """Empty: a tally travels with each sample."""
        return {}

    def get_state(self, *args: Any, **kwargs: Any) -> dict[str, Any]:
        """Empty: a restarted runner must not inherit another's random generator."""
        return {}

    def set_state(self, state: dict[str, Any]) -> None:
        if weights := state.get(COMPONENT_RL_MODULE):
            self.module.set_state(weights.get(DEFAULT_MODULE_ID, weights))

    def get_ctor_args_and_kwargs(self) -> tuple[tuple[()], dict[str, Any]]:
        return (), {"config": self.config}
