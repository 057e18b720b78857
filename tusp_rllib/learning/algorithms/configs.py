"""RLlib configs that stand for a recipe, and in which every setting acts or is refused by name.

A config shows the recipe in RLlib's attributes, such as `lr`. When it is built, each attribute that
was changed since then goes back into the recipe, is left to RLlib to act on, or is refused.
"""

from collections.abc import Iterator
from copy import deepcopy
from typing import Any, ClassVar, NamedTuple, Self

from ray.rllib.algorithms import AlgorithmConfig
from ray.rllib.callbacks.callbacks import RLlibCallback
from ray.rllib.core.rl_module import RLModuleSpec
from ray.rllib.utils import force_list

from tusp_rllib.errors import InputError, at
from tusp_rllib.learning.modules import MaskedPolicyModule
from tusp_rllib.learning.sampling.runner import RECIPE, START, ArrayEnvRunner, recipe_of
from tusp_rllib.learning.settings.fine_tuning import StartingPoint
from tusp_rllib.learning.settings.recipe import Recipe
from tusp_rllib.registry import ALGORITHMS

_SHOWN = "shown"
"""The key of the recipe that the attributes were set from."""
_LEFT_TO_RLLIB = {
    # Resources and placement.
    "num_cpus_for_main_process", "custom_resources_for_main_process", "placement_strategy",
    "num_cpus_per_env_runner", "custom_resources_per_env_runner", "num_cpus_per_learner",
    # Lost runners.
    "restart_failed_env_runners", "ignore_env_runner_failures", "max_num_env_runner_restarts",
    "env_runner_health_probe_timeout_s", "env_runner_restore_timeout_s",
    "validate_env_runners_after_construction",
    # Iterations, evaluation and logs.
    "min_time_s_per_iteration", "min_sample_timesteps_per_iteration", "evaluation_interval",
    "evaluation_duration", "custom_evaluation_function", "log_level", "log_sys_usage",
    # Callbacks that do not need episode objects.
    "callbacks_class", "callbacks_on_algorithm_init", "callbacks_on_train_result",
    "callbacks_on_evaluate_start", "callbacks_on_evaluate_end", "callbacks_on_checkpoint_loaded",
    "callbacks_on_env_runners_recreated",
    # Subclasses of ours, and what Tune adds.
    "_learner_class", "env_runner_cls", "__stdout_file__", "__stderr_file__",
}  # fmt: skip
_NOT_SETTINGS = {"algo_class", "class", "_is_frozen", "simple_optimizer", "policies"}
"""RLlib rewrites these by itself."""
_EPISODE_HOOKS = (
    "on_environment_created",
    "on_episode_created",
    "on_episode_start",
    "on_episode_step",
    "on_episode_end",
    "on_sample_end",
)
_ACTED_IN_FIRST_RELEASE = {"clip_param", "vf_loss_coeff", "tau", "target_network_update_freq"}
BATCH_SIZES = {"train_batch_size", "_train_batch_size_per_learner"}
_BATCH_TOLERANCE = 0.1
"""RLlib too lets a train batch miss its size by this share."""


class Change(NamedTuple):
    """What a changed attribute means for the recipe's training settings."""

    attribute: str
    training: dict[str, Any]


class RecipeConfig(AlgorithmConfig):
    """The config of an `ArrayAlgorithm`. For PPO and DQN it is mixed in ahead of RLlib's."""

    mirrors: ClassVar[dict[str, str]] = {
        "lr": "lr",
        "gamma": "gamma",
        "grad_clip": "max_gradient_norm",
        "num_env_runners": "runners",
        "num_envs_per_env_runner": "envs",
        "minibatch_size": "batch_size",
        "num_epochs": "epochs",
    }
    """RLlib's attributes that mean the same as a training setting, if the algorithm has that."""

    def __init__(self, algo_class: type | None = None) -> None:
        super().__init__(algo_class)
        self.algo_class = algo_class  # RLlib's configs would fall back on the stock algorithm.

    def get_default_rl_module_spec(self) -> RLModuleSpec:
        return RLModuleSpec(MaskedPolicyModule)

    def follow(self, recipe: Recipe, start: StartingPoint | None = None) -> Self:
        """Set every attribute to what the recipe says."""
        algorithm = ALGORITHMS.load(recipe.algorithm)
        training = recipe.training
        meaning = training.score_meaning()
        model_config = self.module_settings(recipe) | {
            "network": recipe.network.model_dump(mode="json"),
            "bfloat16": training.bfloat16,
            "score_scale": (start.read_as(meaning) if start else meaning).scale,
        }
        document = recipe.model_dump(mode="json", exclude={"start_from"})
        self.environment(
            observation_space=recipe.problem.observation_space(),
            action_space=recipe.problem.action_space(),
        )
        self.env_runners(
            env_runner_cls=ArrayEnvRunner,
            merge_env_runner_states=False,
            broadcast_env_runner_states=False,
            rollout_fragment_length="auto",
        )
        self.learners(
            learner_class=algorithm.learner_class,
            learner_config_dict={RECIPE: document, _SHOWN: deepcopy(document), START: start},
        )
        self.rl_module(
            rl_module_spec=RLModuleSpec(algorithm.module_class, model_config=model_config)
        )
        self.reporting(min_time_s_per_iteration=0, min_sample_timesteps_per_iteration=0)
        self.evaluation(evaluation_config={"explore": False})
        self.debugging(seed=recipe.seed, log_sys_usage=False)
        for attribute, setting in self.mirrors.items():
            if hasattr(training, setting):
                setattr(self, attribute, getattr(training, setting))
        if hasattr(training, "steps"):
            self.train_batch_size = training.steps * _envs_in_all(self)
        return self

    def module_settings(self, recipe: Recipe) -> dict[str, Any]:
        """What the algorithm adds to its RLModule's `model_config`."""
        return {}

    def left_to_rllib(self) -> set[str]:
        """The attributes that RLlib's own code acts on."""
        return _LEFT_TO_RLLIB

    def changes(self, changed: set[str], recipe: Recipe) -> Iterator[Change]:
        """The changed attributes that the recipe has a setting for."""
        for attribute, setting in self.mirrors.items():
            if attribute in changed and hasattr(recipe.training, setting):
                yield Change(attribute, {setting: getattr(self, attribute)})
        yield from self.sample_size_changes(changed, recipe)

    def sample_size_changes(self, changed: set[str], recipe: Recipe) -> Iterator[Change]:
        """As in RLlib, the train batch is shared out over the envs, unless a fragment is given."""
        causes = {"rollout_fragment_length", "num_env_runners", "num_envs_per_env_runner"}
        if not hasattr(recipe.training, "steps") or not changed & (causes | BATCH_SIZES):
            return
        envs = _envs_in_all(self)
        wanted = self.train_batch_size_per_learner
        steps = self.rollout_fragment_length
        if steps == "auto":
            steps = max(1, round(wanted / envs))
        if changed & BATCH_SIZES and abs(steps * envs - wanted) > _BATCH_TOLERANCE * wanted:
            raise InputError(
                f"train_batch_size_per_learner: {wanted} is not near the {steps * envs} of {envs}"
                f" envs with {steps} steps each; change num_envs_per_env_runner too"
            )
        for attribute in changed & (causes | BATCH_SIZES):
            yield Change(attribute, {"steps": steps})

    def settled(self) -> Self:
        """A config whose recipe holds all changes. Raises an InputError for any that cannot act."""
        extras = self.learner_config_dict
        if RECIPE not in extras:
            raise InputError("this config has no recipe; make it with tusp_rllib.algorithm_config")
        changed = self._changed()
        for_rllib = changed & self.left_to_rllib()
        changes = list(self.changes(changed, recipe_of(self)))
        self._refuse(changed - for_rllib - {"seed"} - {change.attribute for change in changes})
        document = extras[RECIPE] | ({"seed": self.seed} if "seed" in changed else {})
        for change in changes:
            document = document | {"training": document["training"] | change.training}
        with at(", ".join(sorted(map(_public, changed - for_rllib))) or "recipe"):
            recipe = Recipe.parse(document, "")
        settled = type(self)(self.algo_class).follow(recipe, extras.get(START))
        settled.learner_config_dict = extras | settled.learner_config_dict
        for attribute in for_rllib:
            setattr(settled, attribute, getattr(self, attribute))
        return settled

    def validate(self) -> None:
        """The recipe's checks take the place of those of stock PPO and DQN."""
        if not (self.in_evaluation or self._is_frozen):
            self.settled()
        AlgorithmConfig.validate(self)

    def _changed(self) -> set[str]:
        extras = self.learner_config_dict
        recipe = Recipe.parse(extras.get(_SHOWN, extras[RECIPE]), "recipe")
        shown = vars(type(self)().follow(recipe, extras.get(START)))
        changed = {
            attribute
            for attribute, value in vars(self).items()
            if attribute not in (*_NOT_SETTINGS, "learner_config_dict")
            and (attribute not in shown or value != shown[attribute])
        }
        if self.is_multi_agent:
            changed.add("policies")
        if _SHOWN not in extras:
            # From a checkpoint of 0.1.0, whose other attributes never had a say.
            changed &= self.left_to_rllib() | _ACTED_IN_FIRST_RELEASE
        return changed

    def _refuse(self, attributes: set[str]) -> None:
        names = sorted(map(_public, attributes))
        for callbacks in force_list(self.callbacks_class):
            names += [
                f"callbacks.{hook}"
                for hook in _EPISODE_HOOKS
                if getattr(callbacks, hook, None) not in (None, getattr(RLlibCallback, hook))
            ]
        if names:
            raise InputError(
                f"{', '.join(names)}: this algorithm cannot act on that. It plays arrays of"
                " episodes, with the problem and the network of its Recipe; docs/rllib.md lists"
                " the settings that act"
            )


def _envs_in_all(config: AlgorithmConfig) -> int:
    return int(max(config.num_envs_per_env_runner, 1) * max(config.num_env_runners, 1))


def _public(attribute: str) -> str:
    """The keyword that sets an attribute."""
    return attribute.lstrip("_").removesuffix("_str")
