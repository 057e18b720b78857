"""The plan with the fewest relocations, for a night that has none without."""

import math
import time
from collections import deque
from collections.abc import Iterable, Mapping
from contextlib import suppress
from itertools import count

from tusp_rllib.parking.model import Night, Plan, Verdict
from tusp_rllib.planning.parking.solvers.beam import Beam
from tusp_rllib.planning.parking.solvers.positions import Game
from tusp_rllib.planning.parking.solvers.relocation_model import RelocationModel

_NOTHING = Plan((), solved=False)
_WIDTHS = (1, 4, 16)
_MOST_POSITIONS = 20_000
"""Trying everything is for small nights; this many positions take a fraction of a second."""
_EFFORT = 0.5
"""Solver seconds for one number of relocations, at the first attempt."""
_MOST_MODELLED = 6
"""With more relocations, the solver rarely does better than the beam."""


def fewest_relocations(
    night: Night, deadline: float, start: Plan = _NOTHING, wishes: Mapping[int, str] | None = None
) -> Verdict:
    """Find a plan quickly, and then ask the solver for one with 1, 2, ... relocations instead.

    `start` is a valid beginning that may be worth finishing. `wishes` settle ties.
    """
    game = Game(night)
    best = quick_plan(game, deadline, start, wishes or {})
    if best is None:
        verdict = try_everything(game, deadline)
        if verdict.status != "timeout":
            return verdict
    undecided = list(range(1, len(best.relocations) if best else _MOST_MODELLED + 1))
    for attempt in count():
        best, undecided = _improved(night, best, undecided, deadline, _EFFORT * 4**attempt)
        if best:
            return Verdict("solved", best, fewest_proved=not undecided)
        if time.monotonic() > deadline:
            break
        best = _by_beams(game, [_WIDTHS[-1] * 4 ** (attempt + 1)], deadline, start, {})
        if best:
            undecided = [moves for moves in undecided if moves < len(best.relocations)]
        elif deadline == math.inf and not undecided:
            break
    return Verdict("timeout", start)


def quick_plan(game: Game, deadline: float, start: Plan, wishes: Mapping[int, str]) -> Plan | None:
    """The best of a few beams. One relocation cannot be beaten, so that ends the search."""
    return _by_beams(game, _WIDTHS, deadline, start, wishes)


def _by_beams(
    game: Game, widths: Iterable[int], deadline: float, start: Plan, wishes: Mapping[int, str]
) -> Plan | None:
    best = None
    # A beam may also do better from before the first departure, or from the very start.
    events = game.night.events
    first_departure = next((index for index, event in enumerate(events) if not event.arriving), 0)
    beginnings = dict.fromkeys([start, start.until(first_departure), _NOTHING])
    for width in widths:
        for beginning in beginnings:
            end = Beam(game, width, wishes).search(beginning, deadline)
            plan = game.plan(end) if end else _NOTHING
            if plan.solved and (not best or len(plan.relocations) < len(best.relocations)):
                best = plan
            if best and len(best.relocations) <= 1:
                return best
    return best


def _improved(
    night: Night, best: Plan | None, undecided: list[int], deadline: float, effort: float
) -> tuple[Plan | None, list[int]]:
    """The best plan, and the smaller numbers of relocations that are still not ruled out."""
    still_open: list[int] = []
    for moves in undecided:
        verdict = Verdict("timeout")
        if moves <= _MOST_MODELLED:
            with suppress(TimeoutError):
                verdict = RelocationModel(night, deadline, moves).verdict(deadline, effort)
        if verdict.status == "solved":
            return verdict.plan, still_open
        if verdict.status == "timeout":
            still_open.append(moves)
    return best, still_open


def try_everything(game: Game, deadline: float) -> Verdict:
    """Visit every position that can be reached, those with the fewest relocations first."""
    queue = deque([game.after(_NOTHING)])
    seen = set()
    made = 0
    while queue:
        position = queue.popleft()
        if len(position.tracks) == len(game.night.events):
            return Verdict("solved", game.plan(position))
        key = (len(position.tracks), game.key(position))
        if key in seen:
            continue
        seen.add(key)
        if made > _MOST_POSITIONS or time.monotonic() > deadline:
            return Verdict("timeout")
        waiting = len(queue)
        queue.extendleft(game.served(position))
        for source in range(len(position.stacks)):
            for target in game.targets(position.stacks, source):
                queue.append(game.relocated(position, source, target))
        made += len(queue) - waiting
    return Verdict("impossible")
