"""Parking a night's first trains by letting a policy play sampled futures."""

import numpy as np

from experiments.ceilings.endgames import arrival_count
from tusp_rllib.batch import Array, take
from tusp_rllib.networks.policy import Policy
from tusp_rllib.parking.batch import Simulator
from tusp_rllib.parking.model import Night
from tusp_rllib.parking.problem import Parking
from tusp_rllib.parking.rewards import REWARDS
from tusp_rllib.parking.simulator.arrays import Nights, pack
from tusp_rllib.parking.simulator.outlook import Outlook
from tusp_rllib.parking.simulator.stepping import Rules

_CANDIDATES = 3
_FUTURES = 48
"""Per round. A multiple of 6, so that the outlook plays the same futures out for each candidate."""
_ROUNDS = 6
_SHUFFLES = 8
_DROPPED_AT = 1.0
_PREFERRED_AT = 1.5
"""In standard errors of a candidate's lead over the policy's own choice."""
_NEGLIGIBLE = 0.005


class Rollouts:
    """It knows which trains lie beyond the lookahead, but not their order."""

    def __init__(self, policy: Policy, problem: Parking, rng: np.random.Generator) -> None:
        self._policy = policy
        self._lookahead = problem.lookahead
        self._observer = problem.observer()
        self._rng = rng

    def park(self, night: Night) -> list[str]:
        """Tracks up to the arrival from which all others are in sight, or until none has room."""
        tracks: list[str] = []
        for unseen in range(arrival_count(night) - self._lookahead, 0, -1):
            choices = self._candidates(night.after(tracks))
            if not choices:
                break
            afters = [night.after([*tracks, choice]) for choice in choices]
            tracks.append(choices[self._best(afters, unseen)])
        return tracks

    def _packed(self, nights: list[Night]) -> Nights:
        return pack(nights, self._observer.number_types(nights))

    def _candidates(self, night: Night) -> list[str]:
        """The policy's best. Tracks that it scores exactly alike are alike."""
        simulator = Simulator(lambda: self._packed([night]), 1, Rules(), self._observer)
        [scores] = self._policy.scores(simulator.reset(endless=False).observation)
        distinct, tracks = np.unique(-scores, return_index=True)
        return [night.yard.names[track] for track in tracks[np.isfinite(distinct)][:_CANDIDATES]]

    def _best(self, afters: list[Night], unseen: int) -> int:
        """The first, unless another does clearly better. Hopeless ones are dropped early."""
        packed = self._packed(afters)
        leads: dict[int, list[float]] = {rival: [] for rival in range(1, len(afters))}
        for _ in range(_ROUNDS):
            if not leads:
                return 0
            own, *others = self._play(self._futures(packed, [0, *leads], unseen))
            for rival, returns in zip(list(leads), others, strict=True):
                leads[rival] += (returns - own).tolist()
                if _bound(leads[rival], _DROPPED_AT) < _NEGLIGIBLE:
                    del leads[rival]
        sure = {0: 0.0} | {rival: _bound(lead, -_PREFERRED_AT) for rival, lead in leads.items()}
        return max(sure, key=sure.__getitem__)

    def _futures(self, packed: Nights, candidates: list[int], unseen: int) -> Nights:
        """Each candidate meets the same futures."""
        first_unseen = self._lookahead - 1
        arrivals = first_unseen + unseen
        events = np.tile(np.arange(packed.units.shape[1]), (_FUTURES, 1))
        for hidden in (events[:, first_unseen:arrivals], events[:, arrivals + self._lookahead :]):
            self._rng.permuted(hidden, axis=1, out=hidden)
        futures = packed.select(np.repeat(candidates, _FUTURES))
        order = np.tile(events, (len(candidates), 1))[..., None]
        return futures._replace(units=np.take_along_axis(futures.units, order, axis=1))

    def _play(self, futures: Nights) -> Array:
        """Per candidate and future, the chance of solving it."""
        rows = len(futures.event_count)
        outlook = Outlook(_SHUFFLES, self._lookahead, self._rng)
        rules = Rules(rewards=REWARDS["expected"])
        simulator = Simulator(lambda: futures, rows, rules, self._observer, outlook)
        step = simulator.reset(endless=False)
        actions = np.zeros(rows, np.int64)
        returns = np.zeros(rows)
        while simulator.state.playing.any():
            actions[step.deciding] = self._policy(take(step.observation, step.deciding))
            step = simulator.step(actions)
            returns += step.reward
        return returns.reshape(-1, _FUTURES)


def _bound(leads: list[float], errors: float) -> float:
    return float(np.mean(leads) + errors * np.std(leads) / len(leads) ** 0.5)
