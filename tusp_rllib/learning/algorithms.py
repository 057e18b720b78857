"""From a recipe to an RLlib algorithm."""

from ray.rllib.algorithms import AlgorithmConfig

from tusp_rllib.learning.algorithm import ArrayAlgorithm
from tusp_rllib.learning.dqn import MaskedDQN
from tusp_rllib.learning.ppo import MaskedPPO
from tusp_rllib.learning.recipe import DQNTraining, PPOTraining, Recipe, ReinforceTraining
from tusp_rllib.learning.reinforce import Reinforce

_ALGORITHMS: dict[type, type[ArrayAlgorithm]] = {
    DQNTraining: MaskedDQN,
    PPOTraining: MaskedPPO,
    ReinforceTraining: Reinforce,
}


def algorithm_config(recipe: Recipe) -> AlgorithmConfig:
    """An ordinary RLlib config: build it, or hand it to Tune."""
    kind = next(kind for kind in _ALGORITHMS if isinstance(recipe.training, kind))
    return _ALGORITHMS[kind].configure(recipe)
