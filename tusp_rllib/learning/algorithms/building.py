"""From a recipe to an RLlib algorithm."""

from ray.rllib.algorithms import AlgorithmConfig

from tusp_rllib.learning.settings.fine_tuning import StartingPoint, starting_weights
from tusp_rllib.learning.settings.recipe import Recipe
from tusp_rllib.networks.policy_file import read_policy_file
from tusp_rllib.registry import ALGORITHMS


def algorithm_config(recipe: Recipe) -> AlgorithmConfig:
    """An ordinary RLlib config: change it, build it, or hand it to Tune."""
    start = None
    if recipe.start_from is not None:
        file = read_policy_file(recipe.start_from)
        start = StartingPoint(weights=starting_weights(file, recipe.problem), meaning=file.meaning)
    return ALGORITHMS.load(recipe.algorithm).get_default_config().follow(recipe, start)
