"""What our algorithms share: sampling, updating, budgets, evaluation, metrics and state."""

import logging
import math
import time
from abc import ABC, abstractmethod
from collections.abc import Callable
from copy import deepcopy
from fractions import Fraction
from functools import cached_property, partial
from operator import itemgetter
from typing import Any, ClassVar, TypeVar

import numpy as np
from ray.rllib.algorithms import Algorithm, AlgorithmConfig
from ray.rllib.core import DEFAULT_MODULE_ID
from ray.rllib.policy.sample_batch import MultiAgentBatch, SampleBatch
from ray.rllib.utils.metrics import (
    ENV_RUNNER_RESULTS,
    EPISODE_RETURN_MEAN,
    EVALUATION_RESULTS,
    NUM_ENV_STEPS_SAMPLED,
    NUM_ENV_STEPS_SAMPLED_LIFETIME,
)
from ray.rllib.utils.metrics.metrics_logger import MetricsLogger

from tusp_rllib.batch import Array, random_stream
from tusp_rllib.cpu_time import cpu_seconds
from tusp_rllib.learning.algorithms.configs import RecipeConfig
from tusp_rllib.learning.algorithms.evaluation import Validation
from tusp_rllib.learning.algorithms.learner import PROGRESS, ArrayLearner
from tusp_rllib.learning.modules import MaskedPolicyModule
from tusp_rllib.learning.sampling.experience import Experience
from tusp_rllib.learning.sampling.runner import START, ArrayEnvRunner, Request, Sample, recipe_of
from tusp_rllib.learning.sampling.tally import Tally
from tusp_rllib.learning.settings.training import Training
from tusp_rllib.learning.snapshots import prefixed, under
from tusp_rllib.learning.startup import start_ray
from tusp_rllib.networks.policy import Policy, build_network

Result = TypeVar("Result")
_SAMPLE = "sample"
_SNAPSHOT = "snapshot"
_WEIGHTS = "learner.weights."

logger = logging.getLogger(__name__)


def _never() -> bool:
    return False


class ArrayAlgorithm(Algorithm, ABC):
    """Besides RLlib's usual results, `train()` gives this project's under the key `training`.

    A subclass names its settings and its learner, and says how it samples and updates once.
    """

    settings_class: ClassVar[type[Training]] = Training
    learner_class: ClassVar[type[ArrayLearner]] = ArrayLearner
    module_class: ClassVar[type] = MaskedPolicyModule
    config_class: ClassVar[type[RecipeConfig]] = RecipeConfig
    samples_ahead: ClassVar[bool] = False
    """Remote runners play the next sample while it learns, so with weights one update old."""

    def __init__(self, config: AlgorithmConfig | dict[str, Any], *args: Any, **kwargs: Any) -> None:
        settled = self._as_own_config(config).settled()
        start_ray()  # Otherwise RLlib would start Ray, unguarded.
        super().__init__(settled, *args, **kwargs)

    @classmethod
    def get_default_config(cls) -> RecipeConfig:
        return cls.config_class(cls)

    @classmethod
    def _as_own_config(cls, given: AlgorithmConfig | dict[str, Any]) -> RecipeConfig:
        """`build_algo` gives a config, a checkpoint its state, and Tune a dict."""
        config = cls.get_default_config()
        if isinstance(given, AlgorithmConfig):
            config.__dict__ = vars(config) | vars(given)
        elif "class" in given:
            config.__dict__ = vars(config) | given
        else:
            config.update_from_dict(given)
        return config

    def setup(self, config: AlgorithmConfig) -> None:
        self.recipe = recipe_of(self.config)
        self.env_steps = 0
        self.cpu_seconds = 0.0
        self._clock = cpu_seconds()
        self._goes_on: Callable[[], bool] = _never
        self._tally = Tally()
        self._latest_return = math.nan
        self._rng = random_stream("train", self.recipe.seed)
        super().setup(config)

    @abstractmethod
    def learn_once(self) -> None:
        """Sample once from every runner, and update."""

    @property
    def progress(self) -> float:
        """The share of the budget that is spent, in env steps or in CPU seconds."""
        return self.recipe.progress(self.env_steps, self.cpu_seconds)

    def train_until(self, env_steps: int, seconds: float = math.inf) -> Tally:
        """One iteration that lasts up to a lifetime count of steps, or about `seconds`."""
        return self._train_while(lambda: self.env_steps < env_steps, seconds)

    def train_to(self, progress: float | Fraction, seconds: float = math.inf) -> Tally:
        """One iteration that lasts up to a share of the budget, or about `seconds`."""
        if self.recipe.cpu_seconds:
            return self._train_while(lambda: self.progress < min(progress, 1), seconds)
        return self.train_until(math.ceil(self.recipe.env_steps * progress), seconds)

    def _train_while(self, short_of_goal: Callable[[], bool], seconds: float) -> Tally:
        deadline = time.monotonic() + seconds
        self._goes_on = lambda: short_of_goal() and time.monotonic() < deadline
        try:
            self.train()
        finally:
            self._goes_on = _never
        return self._tally

    def training_step(self) -> None:
        before = self.env_steps
        while True:
            self.learn_once()
            self._count_cpu_time()
            if not self._goes_on():
                break
        steps = self.env_steps - before
        log = self.metrics.log_value
        log((ENV_RUNNER_RESULTS, NUM_ENV_STEPS_SAMPLED), steps, reduce="sum")
        log((ENV_RUNNER_RESULTS, NUM_ENV_STEPS_SAMPLED_LIFETIME), steps, reduce="lifetime_sum")

    def step(self) -> dict[str, Any]:
        if self.progress >= 1 and not self.recipe.training.final_lr_share:
            logger.warning(
                "the budget is spent and the learning rate is 0, so train() changes no"
                " weight; raise"
                " the recipe's env_steps or cpu_seconds, or set final_lr_share"
            )
        self._clock = cpu_seconds()
        self._tally = Tally()
        results: dict[str, Any] = super().step()
        self._tally.add(self.on_learner(lambda learner: learner.take_tally()))
        self.env_runner.module.set_state(self._weights())  # It is what `get_module` gives.
        self._count_cpu_time()
        metrics = self._tally.metrics()
        # Tune fails a trial that leaves its metric out, and not every iteration ends an episode.
        self._latest_return = metrics.get("return", self._latest_return)
        results[ENV_RUNNER_RESULTS][EPISODE_RETURN_MEAN] = self._latest_return
        return results | {"training": metrics, "progress": self.progress}

    def _count_cpu_time(self) -> None:
        now = cpu_seconds()
        self._tally.sums["cpu_seconds"] += now - self._clock
        self.cpu_seconds += now - self._clock
        self._clock = now

    @cached_property
    def _validation(self) -> Validation:
        return Validation(self.recipe.problem, self.config.evaluation_duration)

    def _evaluate_on_local_env_runner(self, env_runner: Any) -> tuple[None, int, int, list[Any]]:
        """RLlib's own evaluation expects episode objects."""
        began = cpu_seconds()
        metrics = self._validation.metrics(self.policy())
        logger = MetricsLogger()  # RLlib shows only what was merged in, as from a runner.
        logger.log_dict(metrics, window=1)
        self.metrics.aggregate([logger.reduce()], key=(EVALUATION_RESULTS, ENV_RUNNER_RESULTS))
        self._clock += cpu_seconds() - began  # The budget is for training alone.
        steps = int(metrics[NUM_ENV_STEPS_SAMPLED])
        return None, steps, steps, []

    def sample(self, request: Request) -> list[Experience]:
        """Let every runner play with the present weights, unless it has played ahead."""
        samples = self._from_remote_runners(request) if self.recipe.training.runners else []
        experiences = []
        # While every remote runner is away, the local one stands in.
        for sample in samples or [self._playing(request)(self.env_runner)]:
            if isinstance(sample, Exception):
                raise sample
            experiences.append(sample.experience)
            self.env_steps += int(sample.tally.sums["env_steps"])
            self.cpu_seconds += sample.tally.sums["cpu_seconds"]
            self._tally.add(sample.tally)
        return experiences

    def _playing(self, request: Request) -> Callable[[ArrayEnvRunner], Sample | Exception]:
        # Locals, so that `play` travels to remote runners without the algorithm.
        weights = self._weights()
        env_steps = self.env_steps
        progress = self.progress

        def play(runner: ArrayEnvRunner) -> Sample | Exception:
            try:
                return runner.sample(request, weights, env_steps, progress)
            except Exception as error:  # RLlib would swallow it, and restart the runner for ever.
                return error

        return play

    def _from_remote_runners(self, request: Request) -> list[Sample | Exception]:
        group = self.env_runner_group
        fetch = partial(group.fetch_ready_async_reqs, tags=_SAMPLE, timeout_seconds=None)
        ask = partial(group.foreach_env_runner_async, self._playing(request), _SAMPLE)
        answers = fetch()
        self._restore_runners()
        if not answers:
            ask()
            answers = fetch()
        if self.samples_ahead:
            ask()
        # Ray's arrays are read-only, for which torch warns and every kernel is compiled again.
        return [deepcopy(sample) for _, sample in sorted(answers, key=itemgetter(0))]

    def _restore_runners(self) -> None:
        """RLlib does this only once per iteration, which can be long here."""
        restored = self.restore_env_runners(self.env_runner_group)
        if restored:
            self._make_on_env_runners_recreated_callbacks(
                config=self.config,
                env_runner_group=self.env_runner_group,
                restored_env_runner_indices=restored,
            )

    def update(self, columns: dict[str, Any], order: list[Any]) -> None:
        """One gradient step for each set of rows in `order`."""
        began = cpu_seconds()
        batch = SampleBatch(columns)
        self.learner_group.update(
            batch=MultiAgentBatch({DEFAULT_MODULE_ID: batch}, len(batch)),
            timesteps={NUM_ENV_STEPS_SAMPLED_LIFETIME: self.env_steps, PROGRESS: self.progress},
            order=order,
        )
        self._tally.sums["learn_seconds"] += cpu_seconds() - began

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

    def self_check(self) -> dict[str, float]:
        """Metrics that need plays of their own. A trial asks for them at each evaluation."""
        return {}

    def policy(self) -> Policy:
        """A copy of the present policy, which needs no Ray."""
        recipe = self.recipe
        network = build_network(recipe.problem.observation_space(), recipe.network)
        trained = self.on_learner(lambda learner: learner.only_module.network.state_dict())
        network.load_state_dict(trained)
        meaning = recipe.training.score_meaning()
        start = self.config.learner_config_dict[START]
        return Policy(
            problem=recipe.problem,
            settings=recipe.network,
            network=network.eval(),
            meaning=start.read_as(meaning) if start else meaning,
        )

    def snapshot(self) -> dict[str, Array]:
        """All that training needs to go on, as named arrays."""
        learned = self.on_learner(lambda learner: learner.snapshot())
        counters = {"env_steps": np.array(self.env_steps)}
        if self.recipe.cpu_seconds:  # Otherwise one seed gives one snapshot.
            counters["cpu_seconds"] = np.array(self.cpu_seconds)
        return counters | prefixed("learner.", learned)

    def load_snapshot(self, snapshot: dict[str, Array]) -> None:
        """Go on from a snapshot, with episodes that were not played before it."""
        self.env_steps = int(snapshot["env_steps"])
        self.cpu_seconds = float(snapshot.get("cpu_seconds", 0))
        self._rng = random_stream("train", self.recipe.seed, self.env_steps)
        self.on_learner(lambda learner: learner.restore(under("learner.", snapshot)))
        self.env_runner.module.set_state(self._weights())

    def get_state(
        self, components: Any = None, *, not_components: Any = None, **kwargs: Any
    ) -> dict[str, Any]:
        """RLlib's own state leaves out the replay buffer and the last target update."""
        state: dict[str, Any] = super().get_state(
            components, not_components=not_components, **kwargs
        )
        left_out = [not_components] if isinstance(not_components, str) else not_components or ()
        if components or _SNAPSHOT in left_out:
            return state
        rest = {
            key: value for key, value in self.snapshot().items() if not key.startswith(_WEIGHTS)
        }
        return state | {_SNAPSHOT: rest}

    def set_state(self, state: dict[str, Any]) -> None:
        """The weights are those of RLlib's own part of the state."""
        super().set_state(state)
        if _SNAPSHOT in state:
            weights = prefixed(_WEIGHTS, under(_WEIGHTS, self.snapshot()))
            self.load_snapshot(state[_SNAPSHOT] | weights)
        self.env_runner.module.set_state(self._weights())

    def set_weights(self, weights: dict[str, Any]) -> None:
        """As `get_weights` gave them. The runners get them with their next request."""
        self.learner_group.set_weights(weights)
        self.env_runner.module.set_state(self._weights())
