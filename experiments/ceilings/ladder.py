"""Ever stronger players of the same nights. docs/results/parking.md says what each shows."""

from collections import Counter
from pathlib import Path

from experiments.ceilings.endgames import arrival_count, finished
from experiments.ceilings.rollouts import Rollouts
from experiments.problems import read_episodes
from tusp_rllib import console
from tusp_rllib.batch import random_stream
from tusp_rllib.errors import at
from tusp_rllib.networks.policy import load_policy_for
from tusp_rllib.parking.problem import Parking
from tusp_rllib.planning.parking.solvers.exact import solve

PLAYERS = (
    "the policy",
    "search for the last arrivals",
    "search for all arrivals",
    "search that sees all arrivals",
    "full knowledge",
)
_EXACT_SECONDS = 10


def ladder(path: Path, policy_name: str, seed: int) -> dict[str, int]:
    """By player, the nights on which the checker passed its plan."""
    policy = load_policy_for(["parking"], policy_name, ["pretrained:general"])
    problem = policy.problem
    assert isinstance(problem, Parking)
    nights = read_episodes(path, problem)
    with at(str(path)):
        counts = [arrival_count(night) for night in nights]
        plans = problem.plans(policy, nights)
    rng = random_stream("validation", seed)
    rollouts = Rollouts(policy, problem, rng)
    sight = problem.lookahead
    solved = Counter(dict.fromkeys(PLAYERS, 0))
    for index in console.with_progress(range(len(nights)), "search"):
        night = nights[index]
        own = plans[index]
        if not own.solved and not solve(night, _EXACT_SECONDS).plan.solved:
            continue
        endgame = finished(night, own.tracks, sight, sight, rng)
        searched = finished(night, rollouts.park(night), sight, sight, rng)
        informed = finished(night, endgame.tracks, counts[index], sight, rng)
        found = [own.solved, endgame.solved, searched.solved, informed.solved, True]
        solved.update(dict(zip(PLAYERS, map(int, found), strict=True)))
    return dict(solved)
