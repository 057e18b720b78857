"""What our algorithms share: sampling, updating, metrics and state."""

import math
import time
from abc import abstractmethod
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
from ray.rllib.algorithms import Algorithm, AlgorithmConfig
from ray.rllib.core import DEFAULT_MODULE_ID
from ray.rllib.core.rl_module import RLModuleSpec
from ray.rllib.policy.sample_batch import MultiAgentBatch, SampleBatch
from ray.rllib.utils.metrics import (
    ENV_RUNNER_RESULTS,
    NUM_ENV_STEPS_SAMPLED,
    NUM_ENV_STEPS_SAMPLED_LIFETIME,
)

from tusp_rllib.batch import Array, random_stream
from tusp_rllib.learning.experience import Experience
from tusp_rllib.learning.recipe import Recipe
from tusp_rllib.learning.runner import ArrayEnvRunner, Request, Sample, recipe_of
from tusp_rllib.learning.snapshots import prefixed, under
from tusp_rllib.learning.startup import start_ray
from tusp_rllib.learning.tally import Tally
from tusp_rllib.networks.policy import Policy, build_network

Result = TypeVar("Result")


class ArrayAlgorithm(Algorithm):
    """Besides RLlib's usual results, `train()` gives this project's under the key `training`.

    A subclass says how a recipe becomes its config, and how it samples and updates once.
    """

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        start_ray()  # Otherwise RLlib would start Ray, unguarded.
        super().__init__(*args, **kwargs)

    @classmethod
    @abstractmethod
    def configure(cls, recipe: Recipe) -> AlgorithmConfig:
        """The RLlib config that trains by this recipe."""

    @classmethod
    def _shared_config(
        cls, recipe: Recipe, learner: type, module: type, **model_config: Any
    ) -> AlgorithmConfig:
        training = recipe.training
        problem = recipe.problem
        model_config |= {"network": recipe.network.model_dump(), "bfloat16": training.bfloat16}
        return (
            cls.get_default_config()
            .environment(
                observation_space=problem.observation_space(), action_space=problem.action_space()
            )
            .env_runners(
                env_runner_cls=ArrayEnvRunner,
                num_env_runners=training.runners,
                merge_env_runner_states=False,
                broadcast_env_runner_states=False,
                rollout_fragment_length="auto",
            )
            .learners(
                learner_class=learner,
                learner_config_dict={"recipe": recipe.model_dump(mode="json")},
            )
            .rl_module(rl_module_spec=RLModuleSpec(module, model_config=model_config))
            .reporting(min_time_s_per_iteration=0, min_sample_timesteps_per_iteration=0)
            .debugging(seed=recipe.seed, log_sys_usage=False)
        )

    def setup(self, config: AlgorithmConfig) -> None:
        super().setup(config)
        self.recipe = recipe_of(self.config)
        self.env_steps = 0
        self._goal = 0
        self._deadline = math.inf
        self._tally = Tally()
        self._rng = random_stream("train", self.recipe.seed)

    def train_until(self, env_steps: int, seconds: float = math.inf) -> Tally:
        """One iteration that lasts up to a lifetime count of steps, or about `seconds`."""
        self._goal = env_steps
        self._deadline = time.monotonic() + seconds
        self.train()
        return self._tally

    def training_step(self) -> None:
        before = self.env_steps
        self.learn_once()
        while self.env_steps < self._goal and time.monotonic() < self._deadline:
            self.learn_once()
        steps = self.env_steps - before
        log = self.metrics.log_value
        log((ENV_RUNNER_RESULTS, NUM_ENV_STEPS_SAMPLED), steps, reduce="sum")
        log((ENV_RUNNER_RESULTS, NUM_ENV_STEPS_SAMPLED_LIFETIME), steps, reduce="lifetime_sum")

    @abstractmethod
    def learn_once(self) -> None:
        """Sample once from every runner, and update."""

    def step(self) -> dict[str, Any]:
        began = time.process_time()
        self._tally = Tally()
        results: dict[str, Any] = super().step()
        self._tally.add(self.on_learner(lambda learner: learner.take_tally()))
        self._tally.sums["cpu_seconds"] += time.process_time() - began
        metrics = self._tally.metrics()
        if "return" in metrics:
            results[ENV_RUNNER_RESULTS]["episode_return_mean"] = metrics["return"]
        return results | {"training": metrics}

    def sample(self, request: Request) -> list[Experience]:
        """Let every runner play with the present weights."""
        # Locals, so that `play` travels to remote runners without the algorithm.
        weights = self._weights()
        env_steps = self.env_steps

        def play(runner: ArrayEnvRunner) -> Sample | Exception:
            try:
                return runner.sample(request, weights, env_steps)
            except Exception as error:  # RLlib would swallow it, and restart the runner for ever.
                return error

        samples = []
        if self.recipe.training.runners:
            self.restore_env_runners(self.env_runner_group)
            samples = self.env_runner_group.foreach_env_runner(play, local_env_runner=False)
        experiences = []
        # While every remote runner is away, the local one stands in.
        for sample in samples or [play(self.env_runner)]:
            if isinstance(sample, Exception):
                raise sample
            experiences.append(sample.experience)
            self.env_steps += int(sample.tally.sums["env_steps"])
            self._tally.add(sample.tally)
        return experiences

    def update(self, columns: dict[str, Any], order: list[Any]) -> None:
        """One gradient step for each set of rows in `order`."""
        began = time.process_time()
        batch = SampleBatch(columns)
        self.learner_group.update(
            batch=MultiAgentBatch({DEFAULT_MODULE_ID: batch}, len(batch)),
            timesteps={NUM_ENV_STEPS_SAMPLED_LIFETIME: self.env_steps},
            order=order,
        )
        self._tally.sums["learn_seconds"] += time.process_time() - began

    def shuffled(self, rows: Array, epochs: int = 1) -> list[Array]:
        """Minibatches of nearly equal size that use each row once per epoch."""
        count = max(1, round(len(rows) / self.recipe.training.batch_size))
        return [
            part
            for _ in range(epochs)
            for part in np.array_split(self._rng.permutation(rows), count)
        ]

    def on_learner(self, call: Callable[[Any], Result]) -> Result:
        """What `call` returns for the learner."""
        result: Result = next(iter(self.learner_group.foreach_learner(call))).get()
        return result

    def _weights(self) -> dict[str, Array]:
        state = self.on_learner(lambda learner: learner.only_module.state_dict())
        # Runners have no target network.
        return {
            name: weight.numpy() for name, weight in state.items() if not name.startswith("target.")
        }

    def policy(self) -> Policy:
        """A copy of the present policy, which needs no Ray."""
        recipe = self.recipe
        network = build_network(recipe.problem.observation_space(), recipe.network)
        trained = self.on_learner(lambda learner: learner.only_module.network.state_dict())
        network.load_state_dict(trained)
        return Policy(problem=recipe.problem, settings=recipe.network, network=network)

    def snapshot(self) -> dict[str, Array]:
        """All that training needs to go on, as named arrays."""
        learned = self.on_learner(lambda learner: learner.snapshot())
        return {"env_steps": np.array(self.env_steps)} | prefixed("learner.", learned)

    def load_snapshot(self, snapshot: dict[str, Array]) -> None:
        """Go on from a snapshot, with episodes that were not played before it."""
        self.env_steps = int(snapshot["env_steps"])
        self._rng = random_stream("train", self.recipe.seed, self.env_steps)
        self.on_learner(lambda learner: learner.restore(under("learner.", snapshot)))
        self.env_runner.module.set_state(self._weights())

    def get_state(self, components: Any = None, **kwargs: Any) -> dict[str, Any]:
        """RLlib's own state leaves out the replay buffer and the last target update."""
        state: dict[str, Any] = super().get_state(components, **kwargs)
        return state if components else state | {"snapshot": self.snapshot()}

    def set_state(self, state: dict[str, Any]) -> None:
        super().set_state(state)
        if "snapshot" in state:
            self.load_snapshot(state["snapshot"])
