"""A train's earliest route through the gaps that others leave: safe interval path planning."""

from typing import Any, NamedTuple

import numpy as np

from tusp_rllib.batch import Array
from tusp_rllib.kernels.parts import part
from tusp_rllib.planning.rescheduling.plan import Plan, gap_after, gap_end, gap_start
from tusp_rllib.rescheduling.graph import NEVER, NONE
from tusp_rllib.rescheduling.simulator.heap import ENTRY, pop, push
from tusp_rllib.rescheduling.simulator.motion import carried_over, steps_for
from tusp_rllib.rescheduling.simulator.state import CALL_WORTH, State, World
from tusp_rllib.rescheduling.simulator.timekeeping import cells_via, is_platform, next_move

LABEL = np.dtype(
    [
        ("node", "i4"),
        ("gap", "i4"),
        ("next_call", "i4"),
        ("enter", "i4"),
        ("ready", "i4"),  # The first step in which it can enter the next cell.
        ("progress", "i4"),  # Within the cell, as it enters.
        ("skipped", "i4"),  # The calls that it has given up.
        ("call", "i4"),  # The call that it serves here, or NONE.
        ("parent", "i4"),
        ("sibling", "i4"),  # Another label of this node, or NONE.
        ("beaten", "i4"),  # A better label has come for this gap.
    ]
)
"""One way of being on a node within a gap."""
TALLY = np.dtype(
    [
        ("random", "u8"),
        ("work", "i8"),  # The labels tried in all. Effort is counted in these, so runs repeat.
        ("labels", "i8"),  # Of the present search, as are the next two.
        ("queued", "i8"),
        ("deadline", "i8"),
    ]
)
_MOST_LABELS = 400_000


class Search(NamedTuple):
    """Scratch space, since kernels cannot allocate."""

    tally: Array
    """One record."""
    labels: Array
    heap: Array
    newest_label: Array
    """Per node, or NONE."""


def new_search(state: State) -> Search:
    """For a state of one world."""
    tally = np.zeros(1, TALLY)
    tally["random"] = 1
    return Search(
        tally=tally,
        labels=np.empty(_MOST_LABELS, LABEL),
        heap=np.empty(_MOST_LABELS, ENTRY),
        newest_label=np.full(len(state.marks), NONE, np.int32),
    )


@part
def uniform(search: Search) -> float:
    """From 0 up to 1, by Knuth's linear congruential generator."""
    tally = search.tally[0]
    tally.random = tally.random * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return float((tally.random >> np.uint64(11)) / 2.0**53)


@part
def earliest_move(world: World, handle: int) -> int:
    """As `next_move`, but not before the departure time of the call that it has just served."""
    train = world.trains[handle]
    return int(max(next_move(world, train), train.held_until))


@part
def find_route(world: World, plan: Plan, search: Search, handle: int, deadline: int) -> bool:
    """Write a route that arrives by the deadline, if there is one. It is not yet reserved."""
    tally = search.tally[0]
    tally.labels = tally.queued = 0
    tally.deadline = deadline
    _begin(world, plan, search, handle)
    found = NONE
    while tally.queued and found == NONE:
        index = pop(search.heap, tally.queued)
        tally.queued -= 1
        label = search.labels[index]
        if label.beaten:
            continue
        if world.to_go[handle, label.node] == 0:
            found = index
            continue
        if label.next_call < world.trains[handle].call_count:
            _settle_call(world, plan, search, handle, label)
        for node in world.onward[label.node]:
            if node != NONE:
                _drive(world, plan, search, handle, index, node)
    for label in search.labels[: tally.labels]:
        search.newest_label[label.node] = NONE
    return found != NONE and _write_route(world, plan, search, handle, found)


@part
def _draft(search: Search) -> Any:
    """The label that `_offer` will judge."""
    return search.labels[search.tally[0].labels]


@part
def _begin(world: World, plan: Plan, search: Search, handle: int) -> None:
    train = world.trains[handle]
    on_map = train.node != NONE
    node = train.node if on_map else train.start
    cell = world.nodes[node].cell
    soonest = earliest_move(world, handle)
    gaps = range(1) if on_map else range(gap_after(plan, cell, soonest), plan.counts[cell] + 1)
    for gap in gaps:
        draft = _draft(search)
        draft.node = node
        draft.gap = gap
        draft.next_call = train.next_call
        draft.enter = world.common.now if on_map else max(soonest, gap_start(plan, cell, gap))
        draft.progress = train.progress if on_map else 0
        draft.ready = soonest if on_map else draft.enter + steps_for(train, 1, 0)
        draft.skipped = 0
        draft.call = draft.parent = NONE
        _offer(world, plan, search, handle)


@part
def _settle_call(world: World, plan: Plan, search: Search, handle: int, label: Any) -> None:
    """Offer to give the next call up, and on its platform to serve it."""
    can_serve = label.call == NONE and is_platform(world, handle, label.next_call, label.node)
    for serves in range(1 + can_serve):
        search.labels[search.tally[0].labels] = label
        draft = _draft(search)
        draft.next_call += 1
        if serves:
            departure = world.calls[handle, label.next_call].earliest_departure
            draft.call = label.next_call
            draft.ready = max(label.ready + 1, departure)
        else:
            draft.skipped += 1
        _offer(world, plan, search, handle)


@part
def _drive(world: World, plan: Plan, search: Search, handle: int, parent: int, node: int) -> None:
    """Offer each gap of the next cell that can be reached before the present gap ends."""
    label = search.labels[parent]
    train = world.trains[handle]
    here = world.nodes[label.node].cell
    cell = world.nodes[node].cell
    must_leave = gap_end(plan, here, label.gap)
    for gap in range(gap_after(plan, cell, label.ready), plan.counts[cell] + 1):
        opens = gap_start(plan, cell, gap)
        enter = max(label.ready, opens)
        if enter > min(must_leave, search.tally[0].deadline):
            break
        if enter == must_leave == opens:
            follower = plan.reservations[here, label.gap].train
            if follower == plan.reservations[cell, gap - 1].train:
                break  # The two would swap cells.
        draft = _draft(search)
        draft.node = node
        draft.gap = gap
        draft.next_call = label.next_call
        draft.enter = enter
        draft.progress = carried_over(train, label.progress)
        draft.ready = enter + steps_for(train, 1, draft.progress)
        draft.skipped = label.skipped
        draft.call = NONE
        draft.parent = parent
        _offer(world, plan, search, handle)


@part
def _offer(world: World, plan: Plan, search: Search, handle: int) -> None:
    """Queue the draft, unless it is too late for its gap or the deadline, or another is as good."""
    tally = search.tally[0]
    tally.work += 1
    draft = _draft(search)
    train = world.trains[handle]
    cell = world.nodes[draft.node].cell
    to_go = world.to_go[handle, draft.node]
    if to_go == NEVER or _arrival(train, draft, to_go) > tally.deadline:
        return
    if (draft.ready if to_go else draft.enter + 1) > gap_end(plan, cell, draft.gap):
        return
    # One route passes a cell at most once per heading and call.
    is_full = plan.counts[cell] + 4 * (train.call_count + 1) > plan.reservations.shape[1]
    if is_full or tally.labels + 1 == len(search.labels) or _is_beaten(search, draft):
        return
    draft.beaten = False
    draft.sibling = search.newest_label[draft.node]
    search.newest_label[draft.node] = tally.labels

    # Of equal keys the nearer goes first, with some luck for variety.
    key = _least_cost(world, handle, draft) + 1e-6 * (to_go + 3 * uniform(search))
    push(search.heap, tally.queued, key, tally.labels)
    tally.queued += 1
    tally.labels += 1


@part
def _least_cost(world: World, handle: int, label: Any) -> float:
    """No way on from a label costs less: it serves all its calls, or gives at least one up."""
    train = world.trains[handle]
    to_go = world.to_go[handle, label.node]
    cost = _time_cost(train, label, to_go)
    if label.next_call < train.call_count and to_go == 0:
        cost += CALL_WORTH * (train.call_count - label.next_call)
    elif label.next_call < train.call_count:
        by_calls = cells_via(world, handle, label.next_call, label.node)
        cost = min(_time_cost(train, label, by_calls), cost + CALL_WORTH)
    return float(cost + CALL_WORTH * label.skipped)


@part
def _time_cost(train: Any, label: Any, cells: int) -> float:
    """Lateness counts in full. Among punctual arrivals the earlier is better."""
    arrival = _arrival(train, label, cells)
    return float(max(arrival, train.due) + 0.01 * arrival)


@part
def _arrival(train: Any, label: Any, cells: int) -> int:
    """So many cells further on, at the soonest."""
    return int(label.ready + steps_for(train, cells - 1, carried_over(train, label.progress)))


@part
def _is_beaten(search: Search, draft: Any) -> bool:
    """Also marks the labels that the draft beats."""
    index = search.newest_label[draft.node]
    while index != NONE:
        rival = search.labels[index]
        if rival.gap == draft.gap and rival.next_call == draft.next_call:
            if rival.ready <= draft.ready and rival.skipped <= draft.skipped:
                return True
            rival.beaten |= draft.ready <= rival.ready and draft.skipped <= rival.skipped
        index = rival.sibling
    return False


@part
def _write_route(world: World, plan: Plan, search: Search, handle: int, last: int) -> bool:
    """A train that is off the map does its waiting there as far as it can, in nobody's way."""
    train = world.trains[handle]
    length = 0
    index = last
    while index != NONE:
        length += 1
        index = search.labels[index].parent
    if length > plan.visits.shape[1]:
        return False
    plan.routes[handle].end = length
    index = last
    for position in range(length - 1, -1, -1):
        label = search.labels[index]
        visit = plan.visits[handle, position]
        visit.node = label.node
        visit.call = label.call
        visit.stay = steps_for(train, 1, label.progress) + (label.call != NONE)
        visit.enter = label.enter
        index = label.parent
        if train.node != NONE or position == length - 1:
            continue
        latest = plan.visits[handle, position + 1].enter - visit.stay
        if index != NONE:
            before = search.labels[index]
            latest = min(latest, gap_end(plan, world.nodes[before.node].cell, before.gap))
        if label.call != NONE:
            latest = min(latest, world.calls[handle, label.call].latest_arrival)
        visit.enter = max(visit.enter, latest)
    return True
