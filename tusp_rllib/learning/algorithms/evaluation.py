"""What `Algorithm.evaluate` measures."""

from ray.rllib.utils.metrics import EPISODE_RETURN_MEAN, NUM_ENV_STEPS_SAMPLED, NUM_EPISODES

from tusp_rllib.batch import Observation, Problem, random_stream
from tusp_rllib.learning.sampling.rollout import Choice, Rollout
from tusp_rllib.networks.policy import Policy


class Validation:
    """Episodes that training never sees, played greedily."""

    def __init__(self, problem: Problem, count: int) -> None:
        self._problem = problem
        self._episodes = problem.episodes(count, random_stream("validation"))
        # A score knows no rewards, so returns come from the training simulator.
        self._rollout = Rollout(problem.batch(count, random_stream("validation", 0)))

    def metrics(self, policy: Policy) -> dict[str, float]:
        """The problem's own metrics, and RLlib's usual ones."""

        def choose(observation: Observation) -> Choice:
            scores, value = policy.judge(observation)
            return Choice(action=scores.argmax(1), scores=scores, value=value)

        self._rollout.play_episodes(1, choose)
        sums = self._rollout.take_tally().sums
        return self._problem.score(policy, self._episodes).metrics | {
            EPISODE_RETURN_MEAN: sums["return"] / max(sums["episodes"], 1),
            NUM_EPISODES: sums["episodes"],
            NUM_ENV_STEPS_SAMPLED: sums["env_steps"],
        }
