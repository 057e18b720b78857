"""Small random nights, and a search through every plan of one, second by second.

The search knows no rule. It tries every action that has the right form, and keeps what the
checker's replay allows.
"""

import copy
import random
from dataclasses import replace
from functools import cache
from itertools import pairwise

from tusp_rllib.servicing.checker.judge import review, with_staff
from tusp_rllib.servicing.checker.replay import Replay
from tusp_rllib.servicing.checker.violations import BrokenRuleError
from tusp_rllib.servicing.model import (
    FOREVER,
    A,
    Action,
    B,
    Closure,
    Night,
    Task,
    Train,
    Unit,
    UnitType,
    Worker,
)
from tusp_rllib.servicing.yard.description import described_yard

# Tracks are capitals; G is the gateway.
_SHAPES = [
    {"G": ("in", "s"), "s": ("G", ["P", "Q"]), "P": ("s", []), "Q": ("s", [])},
    {"G": ("in", "P"), "P": ("G", "Q"), "Q": ("P", [])},
    {"G": ("in", "P"), "P": ("G", [])},
    {"G": ("P", "Q"), "P": ([], "G"), "Q": ("G", "in")},
    {
        "G": ("in", "s"),
        "s": ("G", ["P", "Q"]),
        "P": ("s", "t"),
        "Q": ("s", "t"),
        "t": (["P", "Q"], "R"),
        "R": ("t", []),
    },
]


def random_yard(rng, odd):
    """`odd` scales the chance of everything that makes a yard awkward."""
    shape = rng.choice(_SHAPES)
    [beside_entry] = (name for name, ends in shape.items() if "in" in ends)
    parts = {"in": {"kind": "bumper", "b": beside_entry}}
    for name, (a, b) in shape.items():
        parts[name] = {"kind": "track" if name.isupper() else "switch", "a": a, "b": b}
        if name.isupper():
            parts[name] |= {
                "length": 1 if rng.random() < 0.3 * odd else rng.randint(2, 4),
                "parking": rng.random() > (0.6 if name == "G" else 0.1 * odd),
                "reversing": rng.random() > 0.05 * odd,
                "electrified": rng.random() > 0.05 * odd,
            }
    tracks = [name for name in shape if name.isupper()]
    facilities = {
        name: {
            "tracks": rng.sample(tracks, rng.randint(1, 2)),
            "tasks": rng.choice([[name], [name], ["clean", "check"]]),
            "places": rng.choice([1, 1, 2]),
            "window": (rng.randint(0, 5), rng.randint(5, 14)) if rng.random() < 0.3 * odd else None,
            "side_by_side": rng.random() < 0.15,
        }
        for name in ("clean", "check")
    }
    document = {
        "parts": parts,
        "facilities": facilities,
        "track_seconds": 1,
        "switch_seconds": rng.randint(0, 1),
        "one_move_at_a_time": rng.random() < 0.2,
    }
    return described_yard(document, "random")


def random_night(seed, most_units=2):
    """Seconds are few, so that every plan can be tried. Units are a metre or two long."""
    rng = random.Random(seed)
    odd = rng.choice([0, 0.3, 1])
    busy = rng.choice([0, 0.5, 1])
    yard = random_yard(rng, odd)
    tracks = [track.id for track in yard.tracks]
    [gateway] = (track.id for track in yard.tracks if track.name == "G")
    types = [_random_type(name, rng) for name in "XY"]
    units = [
        Unit(str(index), rng.choice(types), _random_tasks(rng, odd, busy))
        for index in range(rng.randint(2, most_units))
    ]
    wanted = [Unit(unit.id * (rng.random() < 0.2), unit.type) for unit in units]
    rng.shuffle(wanted)
    if rng.random() < 0.2 * odd:
        wanted[0] = replace(wanted[0], type=rng.choice(types))
    others_stay = rng.random() < 0.2

    def trains(members, first, last):
        """The timed ones, and those that stand."""
        timed = []
        parked = []
        cuts = [0, *(cut for cut in range(1, len(members)) if rng.random() < 0.75), len(members)]
        for start, end in pairwise(cuts):
            train = Train(str(start), 0, gateway, A, tuple(members[start:end]))
            if rng.random() < 0.2 * odd:  # Any track may be a gateway, by either end.
                train = replace(train, track=rng.choice(tracks), end=rng.choice([A, B]))
            if rng.random() < 0.05 + 0.2 * odd:
                parked.append(replace(train, track=rng.choice(tracks)))
            else:
                timed.append(replace(train, time=rng.randint(first, last)))
        return tuple(sorted(timed, key=lambda train: train.time)), tuple(parked)

    arrivals, standing = trains(units, 0, 4)
    departures, staying = trains(wanted[others_stay:], rng.choice([3, 9]), 13)
    start = rng.choice([0, 0, 2, 5])
    closure = Closure(
        parts=(rng.choice(yard.parts).id,),
        start=start,
        end=rng.choice([start + 3, FOREVER]),
        cleared=rng.random() < 0.5,
    )
    worker = Worker("", ("hand",), rng.choice([(), ((rng.randint(0, 6), 16),)]))
    return Night(
        yard=yard,
        start=0,
        end=10 if rng.random() < 0.05 * odd else 13,
        arrivals=arrivals,
        departures=departures,
        standing=standing,
        staying=staying,
        others_stay=others_stay,
        closures=(closure,) * (rng.random() < 0.4 * odd),
        workers=(worker,) * (rng.random() < 0.3),
        skip_optional=rng.random() < 0.2,
    )


def crowded(night):
    """The night with tracks that are just long enough for its longest train."""
    trains = night.arrivals + night.departures + night.standing + night.staying
    longest = max(train.length for train in trains)
    yard = night.yard.with_lengths({track.id: longest for track in night.yard.tracks})
    return replace(night, yard=yard)


def overworked(night):
    """The night with every unit to be cleaned at one place, and all departures near its end."""

    def dirty(train):
        units = (replace(unit, tasks=(Task("clean", 5),)) for unit in train.units)
        return replace(train, units=tuple(units))

    platform = replace(night.yard.facilities[0], places=1, side_by_side=False)
    late = (
        replace(train, time=night.end - 2 * index) for index, train in enumerate(night.departures)
    )
    return replace(
        night,
        yard=replace(night.yard, facilities=(platform,)),
        arrivals=tuple(map(dirty, night.arrivals)),
        departures=tuple(late)[::-1],
    )


def _random_type(name, rng):
    return UnitType(
        name,
        carriages=1,
        length=rng.choice([1000, 1000, 1000, 2000]),
        reversal=rng.randint(0, 2),
        reversal_per_carriage=rng.randint(0, 1),
        split=1,
        combine=1,
    )


def _random_tasks(rng, odd, busy):
    return tuple(
        Task(
            name,
            rng.randint(1, 4),
            rng.random() < 0.3,
            ("hand",) * (1 + (rng.random() < 0.2 * odd)),
        )
        for name, chance in (("clean", busy), ("check", 0.2 * busy), ("paint", 0.02 * odd))
        if rng.random() < chance
    )


class TooLargeError(Exception):
    """The search gave up, so it says nothing either way."""


def least_lateness(night, below, until, most_states=150):
    """Of all plans less late than `below` whose actions start by `until`. None if there is none."""
    try:
        first = Replay(night)
    except BrokenRuleError:
        return None
    first.roster.fills_in = True  # With one skill and reliefs, it does not matter who is taken.
    routes = cache(lambda track: list(_routes(night.yard, [track])))
    layer = [(first, ())]
    best = None
    for second in range(night.start, until + 1):
        for kind in ("arrival", "departure", "other"):
            layer = _closure(layer, second, kind, routes)
        if len(layer) > most_states:
            raise TooLargeError
        for replay, plan in layer:
            if not replay.to_come and not replay.to_leave and _is_whole(replay):
                verdict = review(night, with_staff(night, plan))
                assert not verdict.violation
                if verdict.lateness < below:
                    best = below = verdict.lateness
        layer = [(replay, plan) for replay, plan in layer if _cost(replay, second + 1) < below]
    return best


def _is_whole(replay):
    try:
        _copy(replay).finish()
    except BrokenRuleError:
        return False
    return True


def _cost(replay, second):
    """The lateness so far, if nothing more happens before that second."""
    overdue = sum(max(second - train.time, 0) for train in replay.to_come + replay.to_leave)
    return overdue + sum(delay.seconds for delay in replay.delays)


def _closure(layer, second, kind, routes):
    """Everything that any actions of one kind in one second lead to, at the least cost."""
    cheapest = {}
    queue = list(layer)
    while queue:
        replay, plan = queue.pop()
        try:
            replay.wait_until(second)
        except BrokenRuleError:
            continue
        key = _key(replay, second)
        if key in cheapest and _cost(cheapest[key][0], second) <= _cost(replay, second):
            continue
        cheapest[key] = (replay, plan)
        for action in _actions(replay, second, kind, routes):
            after = _copy(replay)
            try:
                after.do(action)
            except BrokenRuleError:
                continue
            queue.append((after, (*plan, action)))
    return list(cheapest.values())


def _key(replay, second):
    """All that the future depends on."""
    types = [unit.type for unit in replay.night.units.values()]
    slowest_lead = max(unit_type.reversal for unit_type in types)
    trains = tuple(
        (
            track,
            train.names,
            train.entered,
            max(train.since, second - slowest_lead - _addition(types)),
            max(train.busy_until, min(second, replay.night.end)),
            train.may_move,
            train.may_exit,
        )
        for track, line in replay.lines.items()
        for train in line
    )
    moves = [move for move in replay.moves if move.end > second]
    tasks = [task for task in replay.work.running if task.end > second]
    stints = [stint for stint in replay.roster.stints if stint.end > second]
    return (
        trains,
        tuple(map(id, replay.to_come + replay.to_leave)),
        tuple((unit, name) for unit, owed in replay.owed.items() for name in owed),
        frozenset((move.route, move.end) for move in moves),
        frozenset((task.facility, task.units, task.end) for task in tasks),
        frozenset((stint.name, stint.end, stint.job.end) for stint in stints),
    )


def _addition(types):
    return sum(unit_type.carriages * unit_type.reversal_per_carriage for unit_type in types)


def _copy(replay):
    after = copy.copy(replay)
    after.lines = {track: list(map(copy.copy, line)) for track, line in replay.lines.items()}
    for name in ("to_come", "to_leave", "moves", "delays"):
        setattr(after, name, list(getattr(replay, name)))
    after.work = copy.copy(replay.work)
    after.work.running = list(replay.work.running)
    after.roster = copy.copy(replay.roster)
    for name in ("stints", "latest", "unfinished"):
        setattr(after.roster, name, copy.copy(getattr(replay.roster, name)))
    after.owed = after.work.owed = {
        unit: {name: list(tasks) for name, tasks in owed.items()}
        for unit, owed in replay.owed.items()
    }
    return after


def _routes(yard, path):
    """Every walk to a track that never takes the same step twice.

    It turns only where a train may not park: elsewhere two moves do the same, and hold less.
    """
    here = yard.part[path[-1]]
    if len(path) == 1:
        ahead = here.a + here.b
    elif here.is_track:
        yield tuple(path)
        ahead = here.onward(path[-2]) + (() if here.parking else (path[-2],))
    else:
        ahead = here.onward(path[-2])
    for part in ahead:
        if (here.id, part) not in pairwise(path):
            yield from _routes(yard, [*path, part])


def _turns(path):
    return [index for index in range(1, len(path) - 1) if path[index - 1] == path[index + 1]]


def _actions(replay, second, kind, routes):
    """Each takes the least time that it may: a longer one only holds more for longer."""
    if kind == "arrival":
        for train in replay.to_come:
            if train.time <= second:
                yield Action(
                    kind, second, second, tuple(unit.id for unit in train.units), train.track
                )
        return
    for track, line in replay.lines.items():
        for train, neighbour in zip(line, [*line[1:], None], strict=False):
            if train.busy_until > second:
                continue
            idle = Action(kind, second, second, train.names, track)
            if kind == "other":
                yield from _moves(replay, train, idle, routes(track))
                yield from _tasks(replay, train, idle)
                yield from _couplings(train, neighbour, idle)
            elif any(due.time <= second and due.track == track for due in replay.to_leave):
                yield idle


def _moves(replay, train, idle, paths):
    for path in paths if train.may_move else ():
        # These two only save time: the replay would refuse them too.
        if any(other is not train for part in path[1:-1] for other in replay.lines.get(part, ())):
            continue
        if replay._obstacle(train, train.track.end_at(path[1]), idle.start):
            continue
        yard = replay.night.yard
        seconds = sum(yard.seconds(yard.part[part]) for part in path)
        head_first = train.facing(train.track.end_at(path[1]))
        for _ in _turns(path):
            seconds += yard.track_seconds + head_first[0].type.reversal
            seconds += _addition(unit.type for unit in head_first)
            head_first = head_first[::-1]
        yield replace(idle, kind="move", end=idle.start + seconds, route=path[1:])


def _tasks(replay, train, idle):
    for facility in replay.night.yard.facilities:
        for name in facility.tasks if idle.track in facility.tracks else ():
            sums = {0}
            for unit in train.names:
                for task in replay.owed[unit].get(name, ()):
                    sums |= {seconds + task.seconds for seconds in sums}
            for seconds in sums - {0}:
                end = idle.start + seconds
                yield replace(idle, kind="task", end=end, task=name, facility=facility.id)


def _couplings(train, neighbour, idle):
    """Every type here splits and combines in the same time."""
    unit_type = train.units[0].type
    for cut in range(1, len(train.names)):
        parts = (train.names[:cut], train.names[cut:])
        yield replace(idle, kind="split", end=idle.start + unit_type.split, parts=parts)
    if neighbour:
        parts = (train.names, neighbour.names)
        end = idle.start + unit_type.combine
        yield replace(idle, kind="combine", end=end, units=sum(parts, ()), parts=parts)
