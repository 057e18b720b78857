"""The search for a plan on a yard with routes: two annealers, side by side. See docs/search.md.

They work in rounds of a fixed number of changes, and all is decided between rounds. So a night
gets the same plan on any machine, unless the time limit ends the search.
"""

import logging
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from itertools import count, islice, takewhile
from random import Random
from typing import NamedTuple

from tusp_rllib.depot.batch import Opening
from tusp_rllib.depot.deciding.charting import first_holders
from tusp_rllib.depot.engine.packing import PackedNight
from tusp_rllib.planning.servicing.annealing.chain import Chain
from tusp_rllib.planning.servicing.annealing.cooling import Searcher
from tusp_rllib.planning.servicing.annealing.drafts import Draft, Grade, grade_of
from tusp_rllib.planning.servicing.annealing.first_drafts import first_draft
from tusp_rllib.planning.servicing.finishing.staggering import staggered
from tusp_rllib.planning.servicing.finishing.tidying import tidied
from tusp_rllib.planning.servicing.proposing import SHIPPED, depot_policy, proposal
from tusp_rllib.planning.servicing.risk import risk_of
from tusp_rllib.servicing.checker.judge import checked_plan, playing_order, review
from tusp_rllib.servicing.model import Action, Night, Part, Plan, Train, Unit, UnitType, Yard

_SEARCHERS = 2
_RUNS_PER_ROUND = 10
_POLISHING_SHARE = 0.05
"""Of the time limit, if the search takes all the rest."""
_ROUNDS_BEFORE_BOUND = 5
_POLICY_SHARE = 0.25
"""Of the time limit, at most."""
_ROUNDS_BEFORE_SKIPPING = 30
"""So long, a plan that skips an optional task is not good enough."""
_TRIES_FROM_OLD_PLAN = 3
_SAFE_ENOUGH = 0.9
_CLEARLY_SAFER = 0.03
_RUNS_FOR_A_RIVAL = 40
_SECONDS_TO_FINISH = 0.5
"""Beyond the time limit, for the last touches."""
_NO_PLAN = Plan(solved=False, actions=())

_log = logging.getLogger(__name__)


class Standing(NamedTuple):
    """How far a search is."""

    seconds: float
    lateness: int | None
    """Of the best whole plan; None while there is none."""
    polishing: bool


class Interrupted(KeyboardInterrupt):
    """Ctrl-C ended a search. `plan` is the best that it had."""

    def __init__(self, plan: Plan) -> None:
        super().__init__()
        self.plan = plan


def plan_night(
    night: Night,
    time_limit: float,
    old: Sequence[Action] = (),
    now: int | None = None,
    *,
    policy: str | None = SHIPPED,
    polishes: bool = True,
    threads: int = _SEARCHERS,
    watch: Callable[[Standing], None] = lambda standing: None,
) -> Plan:
    """The best plan found, as the checker judges it: on time, late, or without actions.

    What an `old` plan began before `now` must keep the rules. It stays, and so does as much of the
    rest as can. Otherwise the search starts from what the `policy` does, if there is one. Loading
    the kernels does not count for the time limit. `threads` changes only the speed.
    """
    load_kernels(policy)
    start = time.monotonic()
    old = [old[index] for index in playing_order(old)]
    now = night.start if now is None else max(now, night.start)
    done = [action for action in old if action.start < now]
    packed = PackedNight(night, done, now, replanning=bool(old))
    if not packed.units:
        return checked_plan(night, done)
    if first_holders(packed.scene) is None:
        return _NO_PLAN

    search = _Search(packed, start, time_limit, watch)
    try:
        if old:
            search.start_from(old[len(done) :], _TRIES_FROM_OLD_PLAN)
        elif policy:
            seconds = time_limit * _POLICY_SHARE
            search.start_from(proposal(depot_policy(policy), Opening(packed), seconds=seconds), 1)
        with ThreadPoolExecutor(threads) as pool:
            search.find(pool)
            if polishes:
                search.polish(pool)
    except KeyboardInterrupt:
        raise Interrupted(search.plan()) from None
    return search.plan()


@cache
def load_kernels(policy: str | None = SHIPPED) -> None:
    """By a night of one train. Their first use on a machine compiles them."""
    yard = Yard((Part(0, "track", "track", (), (), length=1, parking=True),))
    unit = Unit("1", UnitType("type", carriages=1, length=1))
    packed = PackedNight(Night(yard, 0, 1, (Train("", 0, 0, 0, (unit,)),), (), others_stay=True))
    draft = first_draft(packed, Random(0))
    assert draft
    Chain(packed, draft, Random(0)).run()
    if policy:
        proposal(depot_policy(policy), Opening(packed))


class _Search:
    def __init__(
        self,
        packed: PackedNight,
        start: float,
        time_limit: float,
        watch: Callable[[Standing], None],
    ) -> None:
        self.searchers = [Searcher(packed, seed) for seed in range(_SEARCHERS)]
        self._given = _NO_PLAN
        self._packed = packed
        self._time_limit = time_limit
        self._watch = watch
        self._start = start
        self._past_lateness = sum(delay.seconds for delay in packed.past.delays)

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._start

    @property
    def best(self) -> Draft | None:
        drafts = (searcher.best for searcher in self.searchers if searcher.best)
        return min(drafts, key=grade_of, default=None)

    def start_from(self, actions: Sequence[Action], tries: int) -> None:
        """Have the searchers mend a plan, before they make up their own."""
        packed = self._packed
        self._given = checked_plan(packed.night, [*packed.done, *actions])
        for searcher in self.searchers:
            searcher.proposals += [actions] * tries
        if draft := first_draft(packed, Random(0), actions):
            chain = Chain(packed, draft, Random(0))
            chain.run()
            self.searchers[0].best = chain.best

    def plan(self) -> Plan:
        """The best so far. What it started from counts too, as no draft may do just the same."""
        plan = _plan_of(self._packed, self.best)
        if self._given.solved and not plan.solved:
            plan = self._given
        if not plan.complete:
            return plan
        night = self._packed.night
        fixed = set(self._packed.done)
        deadline = self._start + self._time_limit + _SECONDS_TO_FINISH
        if not self._packed.scene.facts[0].replanning:
            plan = tidied(night, plan, fixed, deadline)
        return staggered(night, plan, fixed, deadline)

    def find(self, pool: ThreadPoolExecutor) -> None:
        """Search until no plan can be less late, or the time is nearly up."""
        first, second = self.searchers
        if self.best and _is_enough(grade_of(self.best), 0, 0):
            return
        work = [first.searching(), second.searching()]
        least = 0
        for rounds in self._rounds(pool, work, polishing=False):
            # Only one builds on the other's best, so that they do not end in the same corner.
            first.best = self.best
            if rounds == _ROUNDS_BEFORE_BOUND:
                # Most nights are solved before this, and need not load scipy for the proofs.
                from tusp_rllib.planning.servicing.proofs.bounds import lateness_bound

                least = max(lateness_bound(self._packed.night).seconds - self._past_lateness, 0)
            if first.best and _is_enough(grade_of(first.best), least, rounds):
                return

    def polish(self, pool: ThreadPoolExecutor) -> None:
        """Cut the best plan's nonsense, moves and couplings. A risky plan also gets a rival."""
        if not (best := self.best):
            return
        work = [searcher.polishing(best) for searcher in self.searchers]
        rival = Searcher(self._packed, seed=_SEARCHERS)
        is_fresh = not self._packed.scene.facts[0].replanning
        if is_fresh and not grade_of(best).lateness and self._chance(best) < _SAFE_ENOUGH:
            work[1] = _afresh(rival)
        for _ in self._rounds(pool, work, polishing=True):
            pass
        own = self.best
        is_as_whole = own and rival.best and grade_of(rival.best).skipped <= grade_of(own).skipped
        if is_as_whole and self._chance(rival.best) > self._chance(own) + _CLEARLY_SAFER:
            self.searchers = [rival]

    def _chance(self, draft: Draft | None) -> float:
        """That every train is on time."""
        plan = _plan_of(self._packed, draft)
        return risk_of(self._packed.night, plan.actions).on_time if plan.solved else 0

    def _rounds(
        self, pool: ThreadPoolExecutor, work: Sequence[Iterator[None]], *, polishing: bool
    ) -> Iterator[int]:
        """Let all work for a round, at least once and until they are done or out of time."""
        seconds = self._time_limit * (1 if polishing else 1 - _POLISHING_SHARE)

        def one_round(runs: Iterator[None]) -> int:
            in_time = takewhile(lambda _: self.seconds < seconds + _SECONDS_TO_FINISH / 2, runs)
            return len(list(islice(in_time, _RUNS_PER_ROUND)))

        for rounds in count(1):
            runs = list(pool.map(one_round, work))
            best = self.best
            standing = Standing(
                seconds=self.seconds,
                lateness=int(grade_of(best).lateness) + self._past_lateness if best else None,
                polishing=polishing,
            )
            self._watch(standing)
            if not any(runs) or standing.seconds >= seconds:
                return
            yield rounds


def _afresh(searcher: Searcher) -> Iterator[None]:
    """Polishing seldom changes the order on which a plan's safety hangs. A new start does."""
    for _ in islice(searcher.searching(), _RUNS_FOR_A_RIVAL):
        yield
        if searcher.best and not grade_of(searcher.best).lateness:
            yield from searcher.polishing(searcher.best)
            return


def _is_enough(grade: Grade, least: int, rounds: int) -> bool:
    return grade.lateness <= least and (not grade.skipped or rounds >= _ROUNDS_BEFORE_SKIPPING)


def _plan_of(packed: PackedNight, draft: Draft | None) -> Plan:
    if not draft:
        return _NO_PLAN
    actions = [*packed.done, *Chain(packed, draft, Random(0)).actions()]
    plan = checked_plan(packed.night, actions)
    if not plan.complete:
        violation = review(packed.night, actions).violation
        _log.warning("the checker refused the search's plan: %s", violation and violation.reason)
        return _NO_PLAN
    return plan
