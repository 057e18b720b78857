"""What can be done now. Option 0 is always to wait for the next event."""

from typing import Any, NamedTuple

from tusp_rllib.kernel import inlined, subroutine
from tusp_rllib.servicing.layout import NEVER, Layout
from tusp_rllib.servicing.model import A, B
from tusp_rllib.servicing.rewards import REWARDS, Rewards
from tusp_rllib.servicing.routes import Search, search
from tusp_rllib.servicing.state import COMBINE, DEPART, MOVE, NONE, SPLIT, TASK, WAIT, State

_LONGEST_ON_GATEWAY = 1200
"""A train is brought to the gateway at most this long before it leaves."""


class Rules(NamedTuple):
    one_at_a_time: bool = False
    foresight: bool = True
    """Offer nothing that must miss the next arrival or departure."""
    prompt_tasks: bool = True
    """While a task can start, offer nothing else."""
    skip_forced: bool = True
    rewards: Rewards = REWARDS["solved"]


@subroutine
def offer(layout: Layout, it: State, rules: Rules, found: Search) -> None:
    """List the options. If waiting is not among them, option 0 has the kind NONE."""
    night = it.night
    night.options, night.wake = 0, _next_event(layout, it)
    _add(it, WAIT, NONE, NONE, night.now, night.now)
    for number in range(len(it.trains)):
        if it.trains[number].tasks and _idle(it, number):
            _offer_tasks(layout, it, number)
    prompt = rules.prompt_tasks and night.options > 1
    if not prompt:
        _offer_shunting(layout, it, rules, found)
    it.options[0].end = night.wake
    if rules.one_at_a_time:
        _keep_one_train(it, prompt)
    elif rules.foresight and night.options > 1 and _too_late(layout, it, night.wake, NONE):
        prompt = True
    if prompt:
        it.options[0].kind = NONE


@inlined
def _idle(it: State, number: int) -> bool:
    train = it.trains[number]
    return bool(train.present and not train.leaving and train.busy_until <= it.night.now)


@inlined
def _add(it: State, kind: int, train: int, track: int, start: int, end: int) -> Any:
    # When the list is full, its last place is used again.
    option = it.options[min(it.night.options, len(it.options) - 1)]
    it.night.options = min(it.night.options + 1, len(it.options))
    option.kind, option.train, option.track = kind, train, track
    option.start, option.end, option.crosses = start, end, False
    return option


@inlined
def _next_event(layout: Layout, it: State) -> int:
    night = it.night
    wake = night.end if night.end > night.now else NEVER
    if night.next_arrival < night.arrivals:
        wake = min(wake, it.trains[night.next_arrival].since)
    if night.next_exit < night.departures:
        wake = min(wake, it.requests[night.next_exit].time)
    for train in it.trains:
        if train.present and train.busy_until > night.now:
            wake = min(wake, train.busy_until)
    for facility in layout.facilities:
        if facility.opens > night.now:
            wake = min(wake, facility.opens)
    return int(wake)


@inlined
def _too_late(layout: Layout, it: State, free_at: int, mover: int) -> bool:
    """Whether the next departure or arrival is lost if no other move starts before `free_at`."""
    night = it.night
    if night.next_request < night.departures:
        last_call = it.requests[night.next_request].time - 2 * layout.track_seconds
        if free_at > last_call:
            return True
    if night.next_arrival < night.arrivals:
        coming = it.trains[night.next_arrival]
        if it.tracks[coming.track].count and free_at >= coming.since:
            there = it.stacks[coming.track, 0]
            return bool(there != mover and not it.trains[there].leaving)
    return False


@inlined
def owed(it: State, number: int, task: int) -> int:
    """The units of a train are served at the same time."""
    seconds = 0
    for place in range(it.trains[number].size):
        seconds = max(seconds, it.work[it.members[number, place], task])
    return seconds


@inlined
def free_places(layout: Layout, it: State, facility: int) -> int:
    free = layout.facilities[facility].places
    for train in it.trains:
        free -= train.facility == facility and train.busy_until > it.night.now
    return int(free)


@inlined
def _offer_tasks(layout: Layout, it: State, number: int) -> None:
    train, now = it.trains[number], it.night.now
    for index in range(len(layout.facilities)):
        facility = layout.facilities[index]
        tasks = facility.tasks & train.tasks
        if not (tasks and layout.serves[index, train.track]) or now < facility.opens:
            continue
        for task in range(it.work.shape[1]):
            end = now + owed(it, number, task)
            if tasks >> task & 1 and end < facility.closes and free_places(layout, it, index) > 0:
                option = _add(it, TASK, number, train.track, now, end)
                option.facility, option.task = index, task


@inlined
def _offer_shunting(layout: Layout, it: State, rules: Rules, found: Search) -> None:
    # Trains on a gateway come first, so that a full list never crowds them out.
    for gateways in (True, False):
        for track in range(len(it.tracks)):
            count = it.tracks[track].count
            if not count or it.tracks[track].gateway != gateways:
                continue
            if it.members.shape[1] > 1 and not gateways:
                _offer_coupling(layout, it, track)
            first = it.night.options
            for end in (A, B):
                number = it.stacks[track, (count - 1) * end]
                if it.night.mover_free <= it.night.now and _idle(it, number):
                    rivals = first if count == 1 else it.night.options
                    _offer_moves(layout, it, rules, number, end, rivals, found)


@inlined
def _offer_coupling(layout: Layout, it: State, track: int) -> None:
    now = it.night.now
    if not (layout.tracks[track].parking and layout.tracks[track].reversing):
        return
    for place in range(it.tracks[track].count):
        number = it.stacks[track, place]
        if not _idle(it, number):
            continue
        if it.trains[number].size > 1:
            _add(it, SPLIT, number, track, now, now + _coupling_time(it, number, SPLIT))
        if place + 1 < it.tracks[track].count:
            other = it.stacks[track, place + 1]
            if _idle(it, other) and worth_joining(it, number, other):
                seconds = max(
                    _coupling_time(it, number, COMBINE), _coupling_time(it, other, COMBINE)
                )
                if it.trains[number].entered == it.trains[other].entered:
                    _add(it, COMBINE, number, track, now, now + seconds)


@inlined
def _coupling_time(it: State, number: int, kind: int) -> int:
    seconds = 1
    for place in range(it.trains[number].size):
        unit = it.units[it.members[number, place]]
        seconds = max(seconds, unit.split if kind == SPLIT else unit.combine)
    return seconds


@subroutine
def worth_joining(it: State, first: int, second: int) -> bool:
    """Both are ready, and some request holds their units in this order."""
    one, other = it.trains[first], it.trains[second]
    if one.tasks or other.tasks:
        return False
    for request in range(it.night.next_request, it.night.requests):
        for offset in range(it.requests[request].size - one.size - other.size + 1):
            fits = True
            for place in range(one.size + other.size):
                at_first = place < one.size
                unit = (
                    it.members[first, place] if at_first else it.members[second, place - one.size]
                )
                fits &= it.units[unit].kind == it.wanted[request, offset + place]
            if fits:
                return True
    return False


@subroutine
def find_routes(layout: Layout, it: State, number: int, end: int, found: Search) -> int:
    """Search from one end of a train's track. Gives when the train can start, or NEVER."""
    train, start, deadline = it.trains[number], it.night.now, it.night.end
    if end == train.entered:
        if not layout.tracks[train.track].reversing:
            return NEVER
        start = max(start, train.since + train.reversal)
    if it.tracks[train.track].gateway:
        if start >= it.tracks[train.track].next_arrival:
            return NEVER
        deadline = min(deadline, train.clear_by)
    node, electric = 2 * train.track + end, train.electric
    search(layout, it.tracks, node, train.length, train.reversal, electric, start, deadline, found)
    return int(start)


@inlined
def _offer_moves(
    layout: Layout, it: State, rules: Rules, number: int, end: int, rivals: int, found: Search
) -> None:
    """Of moves with the same result only the quickest is kept; `rivals` is the first to compare."""
    train, night = it.trains[number], it.night
    here, node = layout.tracks[train.track], 2 * train.track + end
    if layout.first_link[node] == layout.first_link[node + 1]:
        return
    if not here.parking and here.tasks & train.tasks and not it.tracks[train.track].gateway:
        return  # It may stand here only for its task.
    start = find_routes(layout, it, number, end, found)
    rivals_end = night.options
    for node in range(len(found.routes) if start < NEVER else 0):
        route, track = found.routes[node], node // 2
        if route.seconds == NEVER or track == train.track or it.tracks[track].room < train.length:
            continue
        kind, arrives, empty = MOVE, start + route.seconds, not it.tracks[track].count
        if it.tracks[track].gateway:
            if not (empty and _can_depart(it, number, node, route.flipped, arrives)):
                continue
            kind, leaves = DEPART, it.requests[night.next_request].time
            if leaves - route.seconds > night.now:
                night.wake = min(night.wake, leaves - route.seconds)
            if leaves - arrives > _LONGEST_ON_GATEWAY:
                continue
        elif (
            not (layout.tracks[track].parking or layout.tracks[track].tasks & train.tasks)
            or (empty and (found.routes[node ^ 1].seconds, node ^ 1) < (route.seconds, node))
            or (rules.foresight and _too_late(layout, it, arrives, number))
        ):
            continue
        slot = NONE
        for rival in range(rivals, rivals_end):
            if it.options[rival].track == track and (empty or it.options[rival].entry == node % 2):
                slot = rival
        if slot == NONE:
            option = _add(it, kind, number, track, start, arrives)
        elif arrives < it.options[slot].end:
            option = it.options[slot]
        else:
            continue
        option.start, option.end, option.exit, option.entry = start, arrives, end, node % 2
        option.flipped, option.crosses = route.flipped, route.crosses


@inlined
def _can_depart(it: State, number: int, node: int, flipped: bool, arrives: int) -> bool:
    train = it.trains[number]
    if it.night.next_request == it.night.departures or train.tasks:
        return False
    request = it.requests[it.night.next_request]
    return bool(
        node == 2 * request.track + 1 - request.end
        and request.signature == (train.mirrored if flipped else train.signature)
        and arrives <= request.time < it.tracks[request.track].next_arrival
    )


@inlined
def _keep_one_train(it: State, prompt: bool) -> None:
    """The thesis's scheme: the next train in turn decides. To wait is to pass the turn on."""
    night, whose, last = it.night, NEVER, NONE
    for index in range(1, night.options):
        train = it.options[index].train
        last = max(last, train)
        if prompt or train >= night.turn:
            whose = min(whose, train)
    offered, night.options = night.options, 1
    for index in range(1, offered):
        if it.options[index].train == whose:
            it.options[night.options] = it.options[index]
            night.options += 1
    if whose < last:
        it.options[0].train, it.options[0].end = whose, night.now
