"""Searching with a policy: a population of plays, in which the promising replace the hopeless."""

import time
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from itertools import count

import numpy as np

from tusp_rllib.batch import Array, Observation, random_stream, take
from tusp_rllib.networks.policy import load_policy
from tusp_rllib.planning.servicing.following import follow
from tusp_rllib.planning.servicing.tidying import tidied
from tusp_rllib.servicing.baselines import rule_scores
from tusp_rllib.servicing.journal import plan_of
from tusp_rllib.servicing.model import Action, Night, Plan
from tusp_rllib.servicing.observations import Options
from tusp_rllib.servicing.options import Rules
from tusp_rllib.servicing.simulator import Simulator, simulator_for

Guide = Callable[[Observation], tuple[Array, Array]]
"""Scores each option, and each row's prospects."""

_WIDEST = 256
_MOST_CELLS = 100_000
"""Rows times units squared: about a second's work per hundred decisions."""
_REPLACED = 0.1
_TEMPERATURES = (1.5, 1.0, 2.5)


@cache
def policy_guide() -> Guide:
    return load_policy("pretrained:servicing").judge


def rule_guide(observation: Observation) -> tuple[Array, Array]:
    scores = rule_scores(observation)
    return scores, np.zeros(len(scores))


def warm_up(night: Night) -> None:
    """Load the policy and the kernels, which is not searching."""
    policy_guide()(simulator_for([night], Rules(), Options).reset(endless=False).observation)


def plan_night(
    night: Night, time_limit: float, old: Sequence[Action] = (), now: int | None = None
) -> Plan:
    """A checked plan, or else the attempt that got furthest.

    The attempts are seeded, so the time limit decides only whether a plan is found, never which.
    What an `old` plan began before `now` stays, and so does as much of the rest as can.
    """
    warm_up(night)
    deadline, best, furthest = time.monotonic() + time_limit, Plan(False, ()), -1
    for number, (guide, rows, temperature, kept) in enumerate(_attempts(night, bool(old))):
        simulator = simulator_for([night], Rules(), Options, rows)
        if old or now is not None:
            follow(simulator, night, old, now, kept)
        else:
            simulator.reset(endless=False)
        rng = random_stream("file", number)
        for done, row in _evolve(simulator, guide, temperature, rng, deadline):
            if done > furthest or simulator.state.night[row]["solved"]:
                best, furthest = plan_of(night, simulator.state, row), done
                if best.solved:
                    past = (it for it in best.actions if now is not None and it.start < now)
                    return tidied(night, best, {*old, *past})
        if time.monotonic() >= deadline:
            break
    return best


def _attempts(night: Night, replanning: bool) -> Iterator[tuple[Guide, int, float, float]]:
    """A guide, the rows, the temperature, and the share of an old plan to keep."""
    for kept in (1.0, 0.75, 0.5, 0.25) if replanning else ():
        yield policy_guide(), 1, 0, kept
        yield policy_guide(), 16, 1, kept
    yield policy_guide(), 1, 0, 0
    widest = min(_WIDEST, max(8, _MOST_CELLS // len(night.units) ** 2))
    for number in count():
        rows = min(16 << min(number, 8), widest)
        yield policy_guide(), rows, _TEMPERATURES[number % len(_TEMPERATURES)], 0
        if number % 2:  # The rule errs in other ways, which helps on yards new to the policy.
            yield rule_guide, rows, 1 + number % 3, 0


def _evolve(
    simulator: Simulator,
    guide: Guide,
    temperature: float,
    rng: np.random.Generator,
    deadline: float,
) -> Iterator[tuple[int, int]]:
    """Yields the duties done and the row of every play that is solved, or is the last to end."""
    night, step = simulator.state.night, simulator.observe()
    while True:
        solved = np.flatnonzero(night["solved"])
        for row in solved[np.argsort(night["actions"][solved], kind="stable")]:
            yield night["done"][row], row
        if not (alive := np.flatnonzero(step.deciding)).size or time.monotonic() >= deadline:
            yield night["done"].max(), int(night["done"].argmax())
            return
        scores, prospects = guide(take(step.observation, alive))
        ranked = np.lexsort((rng.random(len(alive)), -prospects))
        survivors = ranked[: len(alive) - int(_REPLACED * len(alive) * prospects.any())]
        lost = np.setdiff1d(np.arange(len(night)), alive[survivors])
        parents = survivors[(rng.random(len(lost)) ** 2 * len(survivors)).astype(int)]
        simulator.state.assign(lost, simulator.state, alive[parents])
        own = np.zeros(len(night), int)
        own[alive[survivors]], own[lost] = survivors, parents
        noise = temperature * rng.gumbel(size=(len(night), scores.shape[1]))
        step = simulator.step((scores[own] + noise).argmax(1))
