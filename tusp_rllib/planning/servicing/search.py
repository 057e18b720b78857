"""The search for a plan on a yard with routes: two annealers, side by side. See docs/search.md.

They work in rounds of a fixed number of changes, and all is decided between rounds. So a night
gets the same plan on any machine, unless the time limit ends the search.
"""

import logging
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import count, islice
from random import Random
from typing import NamedTuple

from tusp_rllib.depot.engine.packing import PackedNight
from tusp_rllib.errors import InputError
from tusp_rllib.planning.servicing.annealing.chain import Chain
from tusp_rllib.planning.servicing.annealing.cooling import Searcher
from tusp_rllib.planning.servicing.annealing.drafts import Draft, Grade, grade_of
from tusp_rllib.planning.servicing.annealing.first_drafts import first_draft
from tusp_rllib.planning.servicing.finishing.staggering import staggered
from tusp_rllib.planning.servicing.finishing.tidying import tidied
from tusp_rllib.servicing.checker.judge import checked_plan, playing_order, review
from tusp_rllib.servicing.checker.replay import Replay
from tusp_rllib.servicing.checker.violations import BrokenRuleError
from tusp_rllib.servicing.model import Action, Night, Plan

_SEARCHERS = 2
_RUNS_PER_ROUND = 10
_POLISHING_SHARE = 0.05
"""Of the time limit, if the search takes all the rest."""
_ROUNDS_BEFORE_BOUND = 5
_ROUNDS_BEFORE_POLICY = 100
"""Nearly every night that the policy could solve is solved before this, without loading torch."""
_ROUNDS_BEFORE_SKIPPING = 30
"""So long, a plan that skips an optional task is not good enough."""
_TRIES_FROM_OLD_PLAN = 3
_NO_PLAN = Plan(solved=False, actions=())

_log = logging.getLogger(__name__)


class Standing(NamedTuple):
    """How far a search is."""

    seconds: float
    lateness: int | None
    """Of the best whole plan; None while there is none."""
    polishing: bool


class PastError(InputError):
    """What an old plan did before now cannot have happened. `action` is the first such."""

    def __init__(self, action: Action | None) -> None:
        super().__init__("the past does not fit the timetable")
        self.action = action


class Interrupted(KeyboardInterrupt):
    """Ctrl-C ended a search after so many `seconds`. `plan` is the best that it had."""

    def __init__(self, plan: Plan, seconds: float) -> None:
        super().__init__()
        self.plan = plan
        self.seconds = seconds


def plan_night(
    night: Night,
    time_limit: float,
    old: Sequence[Action] = (),
    now: int | None = None,
    *,
    threads: int = _SEARCHERS,
    watch: Callable[[Standing], None] = lambda standing: None,
) -> Plan:
    """The best plan found, as the checker judges it: on time, late, or without actions.

    What an `old` plan began before `now` stays, and so does as much of the rest as can. The time
    limit starts once the kernel is loaded. `threads` changes only the speed.
    """
    old = [old[index] for index in playing_order(old)]
    now = night.start if now is None else now
    done = [action for action in old if action.start < now]
    _check_past(night, done, now)
    packed = PackedNight(night, done, now, replanning=bool(old))
    if not packed.units:
        return checked_plan(night, done)
    if not (draft := first_draft(packed, Random(0))):
        return _NO_PLAN
    Chain(packed, draft, Random(0)).run()

    search = _Search(packed, time_limit, watch)
    for searcher in search.searchers:
        searcher.proposals += [old[len(done) :]] * _TRIES_FROM_OLD_PLAN * bool(old)
    try:
        with ThreadPoolExecutor(threads) as pool:
            search.find(pool)
            search.polish(pool)
    except KeyboardInterrupt:
        raise Interrupted(search.plan(), search.seconds) from None
    return search.plan()


class _Search:
    def __init__(
        self, packed: PackedNight, time_limit: float, watch: Callable[[Standing], None]
    ) -> None:
        self.searchers = [Searcher(packed, seed) for seed in range(_SEARCHERS)]
        self.proposal = _NO_PLAN
        self._packed = packed
        self._time_limit = time_limit
        self._watch = watch
        self._start = time.monotonic()
        self._past_lateness = sum(delay.seconds for delay in packed.past.delays)

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._start

    @property
    def best(self) -> Draft | None:
        drafts = (searcher.best for searcher in self.searchers if searcher.best)
        return min(drafts, key=grade_of, default=None)

    def plan(self) -> Plan:
        """The best so far. The policy can do a few things that no draft can, so it counts too."""
        plan = _plan_of(self._packed, self.best)
        if self.proposal.solved and not plan.solved:
            plan = self.proposal
        if not plan.complete:
            return plan
        night = self._packed.night
        fixed = set(self._packed.done)
        return staggered(night, tidied(night, plan, fixed), fixed)

    def find(self, pool: ThreadPoolExecutor) -> None:
        """Search until no plan can be less late, or the time is nearly up."""
        first, second = self.searchers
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
            if rounds == _ROUNDS_BEFORE_POLICY and not least and not self._packed.done:
                self._ask_policy()
                second.proposals.insert(0, self.proposal.actions)
                work[1] = second.searching()

    def _ask_policy(self) -> None:
        """Let the shipped policy play the night. That is mostly loading, so the clock stands."""
        before = time.monotonic()
        from tusp_rllib.networks.policy import load_policy

        policy = load_policy("pretrained:servicing")
        [self.proposal] = policy.problem.plans(policy, [self._packed.night])  # type: ignore[attr-defined]
        self._start += time.monotonic() - before

    def polish(self, pool: ThreadPoolExecutor) -> None:
        """Cut the best plan's moves and couplings."""
        if best := self.best:
            work = [searcher.polishing(best) for searcher in self.searchers]
            for _ in self._rounds(pool, work, polishing=True):
                pass

    def _rounds(
        self, pool: ThreadPoolExecutor, work: Sequence[Iterator[None]], *, polishing: bool
    ) -> Iterator[int]:
        """Let all work for a round, at least once and until they are done or out of time."""
        seconds = self._time_limit * (1 if polishing else 1 - _POLISHING_SHARE)
        for rounds in count(1):
            runs = list(pool.map(lambda runs: len(list(islice(runs, _RUNS_PER_ROUND))), work))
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


def _is_enough(grade: Grade, least: int, rounds: int) -> bool:
    return grade.lateness <= least and (not grade.skipped or rounds >= _ROUNDS_BEFORE_SKIPPING)


def _check_past(night: Night, done: Sequence[Action], now: int) -> None:
    replay = Replay(night)
    for action in done:
        try:
            replay.do(action)
        except BrokenRuleError:
            raise PastError(action) from None
    try:
        replay.wait_until(now)
    except BrokenRuleError:
        raise PastError(None) from None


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
