"""Describes each option by what it does to the yard, in terms that hold on any yard."""

from typing import Any, NamedTuple

import numpy as np

from tusp_rllib.batch import OPTION_SCALE, Array
from tusp_rllib.kernel import inlined, subroutine
from tusp_rllib.servicing.layout import NEVER, Layout
from tusp_rllib.servicing.model import A
from tusp_rllib.servicing.observations.access import DETOUR, Access, access_after, gateway_node
from tusp_rllib.servicing.observations.matching import UNWANTED, Matching
from tusp_rllib.servicing.options import free_places
from tusp_rllib.servicing.state import COMBINE, DEPART, MOVE, NONE, SPLIT, TASK, WAIT, State

_NAMES = {
    "the option": "waits moves departs serves splits combines seconds delay crosses_gateway",
    "what is next": "before_arrival before_call misses_call",
    "its train": "length work needs_work rank is_next is_second slack blockers on_gateway"
    " must_split must_join in_place",
    "the origin": "empties frees frees_rank uncovers_work leaves_facility leaves_done"
    " origin_seconds",
    "the destination": "opens room neighbours by_near_end track_seconds other_seconds"
    " for_its_task wastes_facility places busy_for buries buries_rank buries_work buried"
    " could_go_first same_kind rank_gap meets_partner stays_there",
    "the yard afterwards": "facility_seconds facility_change cut_off cut_off_change",
}
FEATURES = np.dtype([(name, "i1") for names in _NAMES.values() for name in names.split()])
_TEN_MINUTES, _HOUR, _HUNDRED_METRES = 600, 3600, 100_000


class Situation(NamedTuple):
    """What all options of one decision are measured against."""

    matching: Matching
    access: Access
    now: int
    """The row of `access` for the yard as it is."""
    tasks: int
    """A bit for each kind of task that some train still needs."""


@inlined
def _level(value: float) -> int:
    return int(np.rint(min(max(value * OPTION_SCALE, -127.0), 127.0)))


@inlined
def softened(seconds: float) -> float:
    """Minutes matter near zero, and hours far from it."""
    return float(np.sign(seconds) * np.sqrt(min(abs(seconds), 9 * _HOUR) / _HOUR))


@inlined
def _rank(it: State, request: int) -> float:
    return float(np.sqrt(min(request - it.night.next_request, 25)) / 2)


@subroutine
def describe(layout: Layout, it: State, seen: Situation, into: Array) -> None:
    for index in range(it.night.options):
        option, out = it.options[index], into[index]
        if option.kind == NONE:
            continue
        after, moving = seen.now, option.kind in (MOVE, DEPART)
        if option.kind != WAIT:
            _describe_train(it, seen, option, out)
        if moving:
            origin = it.trains[option.train].track
            alone = it.tracks[origin].count == 1 and not it.tracks[origin].gateway
            opens = not it.tracks[option.track].count and option.kind == MOVE
            emptied, filled = origin if alone else NONE, option.track if opens else NONE
            after = access_after(layout, it, seen.tasks, emptied, filled, seen.access)
            out.empties, out.opens = _level(alone), _level(opens)
            _describe_origin(layout, it, seen, option, out)
        if option.kind == MOVE:
            _describe_destination(layout, it, seen, option, seen.access.seconds[after], out)
        _describe_timing(it, seen, option, seen.access.seconds[after], out)
        was, then = seen.access.summaries[seen.now], seen.access.summaries[after]
        before, later = min(was.to_facility, 3 * DETOUR), min(then.to_facility, 3 * DETOUR)
        out.facility_seconds = _level(later / _TEN_MINUTES / 2)
        out.facility_change = _level((later - before) / _TEN_MINUTES / 2)
        out.cut_off = _level(then.cut_off / 4)
        out.cut_off_change = _level((then.cut_off - was.cut_off) / 2)


@inlined
def _describe_timing(it: State, seen: Situation, option: Any, seconds: Array, out: Any) -> None:
    night, kind = it.night, option.kind
    out.waits, out.moves = _level(kind == WAIT), _level(kind == MOVE)
    out.departs, out.serves = _level(kind == DEPART), _level(kind == TASK)
    out.splits, out.combines = _level(kind == SPLIT), _level(kind == COMBINE)
    out.seconds = _level(2 * softened(option.end - night.now))
    out.delay = _level((option.start - night.now) / 300)
    out.crosses_gateway = _level(option.crosses)
    free_at = option.end if kind in (WAIT, MOVE, DEPART) else night.now
    arrival = it.trains[night.next_arrival].since if night.next_arrival < night.arrivals else NEVER
    out.before_arrival = _level(softened(arrival - free_at))
    spare, request = NEVER, night.next_request + (kind == DEPART)
    if request < night.departures:
        spare = it.requests[request].time - free_at - _fetching(it, request, option, seconds)
    out.before_call, out.misses_call = _level(2 * softened(spare)), _level(spare < 0)


@inlined
def _fetching(it: State, request: int, option: Any, seconds: Array) -> int:
    """About how long it takes, after the option, to bring any fitting train to the gateway."""
    least, moved = 4 * DETOUR, option.train if option.kind in (MOVE, DEPART) else NONE
    for number in range(len(it.trains)):
        train = it.trains[number]
        fits = train.signature == it.requests[request].signature
        if not (fits and train.present) or train.leaving:
            continue
        if number == moved and option.kind == DEPART:
            continue
        track = option.track if number == moved else train.track
        before = after = 0
        if number == moved:
            before = it.tracks[track].count * (option.entry != A)
            after = it.tracks[track].count - before
        else:
            passed = False
            for other in it.stacks[track, : it.tracks[track].count]:
                passed |= other == number
                before += not passed and other != moved
                after += passed and other != moved and other != number
            if option.kind == MOVE and option.track == track:
                before += option.entry == A
                after += option.entry != A
        way = min(seconds[2 * track] + before * DETOUR, seconds[2 * track + 1] + after * DETOUR)
        waiting = max(train.busy_until - option.end, 0) + (train.work + DETOUR) * (train.tasks > 0)
        least = min(least, way + waiting)
    return int(least)


@inlined
def _describe_train(it: State, seen: Situation, option: Any, out: Any) -> None:
    train, fit = it.trains[option.train], seen.matching.trains[option.train]
    out.length = _level(train.length / _HUNDRED_METRES)
    out.work, out.needs_work = _level(2 * train.work / _HOUR), _level(train.tasks > 0)
    out.rank, out.blockers = _level(_rank(it, fit.request)), _level(fit.blockers)
    out.is_next = _level(fit.request == it.night.next_request)
    out.is_second = _level(fit.request == it.night.next_request + 1)
    due = it.night.end if fit.request == UNWANTED else it.requests[fit.request].time
    out.slack = _level(softened(due - option.end - train.work))
    out.on_gateway = _level(it.tracks[train.track].gateway)
    out.must_split = _level(fit.apart)
    out.must_join = _level(not (fit.whole or fit.apart or fit.request == UNWANTED))
    out.in_place = _level(_stays_on(it, fit.request, train.track))


@inlined
def _stays_on(it: State, request: int, track: int) -> bool:
    stays = it.night.departures <= request < it.night.requests
    return bool(stays and it.requests[request].track == track)


@inlined
def _describe_origin(layout: Layout, it: State, seen: Situation, option: Any, out: Any) -> None:
    train, fit = it.trains[option.train], seen.matching.trains[option.train]
    freed, earliest, working = 0, UNWANTED, 0
    for other in it.stacks[train.track, : it.tracks[train.track].count]:
        behind = seen.matching.trains[other]
        if other != option.train:
            freed += behind.request < fit.request and behind.blockers > 0
            earliest = min(earliest, behind.request)
            working += it.trains[other].tasks > 0
    out.frees, out.frees_rank = _level(freed), _level(_rank(it, earliest))
    out.uncovers_work = _level(working / 2)
    in_demand = layout.tracks[train.track].tasks & seen.tasks > 0
    out.leaves_facility = _level(layout.tracks[train.track].tasks & train.tasks > 0)
    out.leaves_done = _level(in_demand and not train.tasks)
    out.origin_seconds = _level(fit.seconds / _TEN_MINUTES / 2)


@inlined
def _describe_destination(
    layout: Layout, it: State, seen: Situation, option: Any, seconds: Array, out: Any
) -> None:
    train, fit = it.trains[option.train], seen.matching.trains[option.train]
    track, node, count = (
        option.track,
        2 * option.track + option.entry,
        it.tracks[option.track].count,
    )
    out.room = _level((it.tracks[track].room - train.length) / _HUNDRED_METRES / 1.5)
    out.neighbours = _level(count / 2)
    home = gateway_node(it) // 2
    near = layout.travel[node, home] <= layout.travel[node ^ 1, home]
    out.by_near_end = _level(near)
    out.track_seconds = _level(seconds[node] / _TEN_MINUTES)
    out.other_seconds = _level(min(layout.travel[node ^ 1, home], _HOUR) / _TEN_MINUTES / 1.5)
    wanted = layout.tracks[track].tasks & train.tasks
    out.for_its_task = _level(wanted > 0)
    out.wastes_facility = _level(not wanted and layout.tracks[track].tasks & seen.tasks > 0)
    out.stays_there = _level(_stays_on(it, fit.request, track))
    for facility in range(len(layout.facilities) if wanted else 0):
        if layout.serves[facility, track] and layout.facilities[facility].tasks & wanted:
            out.places = _level(free_places(layout, it, facility))

    buries = buried = working = busy_for = 0
    earliest = UNWANTED
    for other in it.stacks[track, :count]:
        request = seen.matching.trains[other].request
        buries += near and request < fit.request
        buried += not near and request > fit.request
        earliest = min(earliest, request)
        working += it.trains[other].tasks > 0
        busy_for = max(busy_for, it.trains[other].busy_until - option.end)
    out.buries, out.buried = _level(np.sqrt(buries)), _level(np.sqrt(buried))
    out.buries_rank, out.buries_work = _level(_rank(it, earliest)), _level(near * working)
    out.busy_for = _level(2 * softened(busy_for))
    for request in range(it.night.next_request, min(earliest, it.night.requests) if count else 0):
        if it.requests[request].signature == train.signature:
            out.could_go_first = _level(1)
            break
    if count:
        number = it.stacks[track, (count - 1) * option.entry]
        beside, theirs = it.trains[number], seen.matching.trains[number]
        out.same_kind = _level(beside.signature == train.signature)
        out.rank_gap = _level((min(theirs.request, 40) - min(fit.request, 40)) / 6)
        step = train.size if option.entry == A else -beside.size
        partners = theirs.request == fit.request != UNWANTED and theirs.slot == fit.slot + step
        out.meets_partner = _level(partners and beside.entered == option.entry)
