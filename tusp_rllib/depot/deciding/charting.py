"""Setting a night up to be played."""

from collections import Counter
from itertools import pairwise
from statistics import median

import numpy as np

from tusp_rllib.batch import Array
from tusp_rllib.depot.deciding.desk import (
    IN_THE_THROAT,
    LANES,
    MOST_OPTIONS,
    OVER_A_GATEWAY,
    REVERSAL,
    Chart,
    ChartedTask,
    ChartedTrack,
    Desk,
    EventRecord,
    Gap,
    Leg,
    Place,
    Prospect,
    Road,
)
from tusp_rllib.depot.engine.packing import PackedNight, table
from tusp_rllib.depot.engine.scene import DRIVER, A, Scene
from tusp_rllib.depot.engine.steps import (
    ARRIVE,
    DEPART,
    FINISH,
    SPARE,
    Matching,
    StepRecord,
    bit_of,
)
from tusp_rllib.kernels.records import NEVER, NONE, dtype_of

_LAYOUTS_KEPT = 16
_FAR = 3600
"""The seconds to a track that no route leads to."""


def chart_of(packed: PackedNight) -> Chart:
    """A night's chart."""
    scene = packed.scene
    timetable = scene.timetable
    quickest = _quickest_routes(scene)
    found = quickest != NONE
    routes = scene.ways.routes
    seconds = np.append(routes["seconds"] + REVERSAL * routes["reversals"].astype(int), _FAR)[
        quickest
    ]
    between = seconds.min(1).astype(np.int32)
    np.fill_diagonal(between, _FAR)
    hops = between[:, scene.ways.parking].min(1, initial=_FAR)
    nearest = (between + _FAR * ~scene.ways.tracks["parking"]).argmin(1)
    np.fill_diagonal(between, 0)
    rows = np.concatenate([timetable.arrivals, timetable.departures])
    used = Counter(rows["track"][~rows["stays"]].tolist())
    gateway = max(used, key=used.__getitem__, default=0)
    from_gateway = between[gateway]
    usual_move = int(
        median([each for each in from_gateway[scene.ways.parking].tolist() if each] or [_FAR])
    )
    exits = seconds.argmin(1).astype(np.int8)
    best = np.take_along_axis(quickest, exits[:, None].astype(int), 1)[:, 0]

    events = _events(packed, exits[:, gateway], usual_move)
    place_of = {event.subject: place for place, event in enumerate(events) if event.kind == DEPART}
    departures = [*timetable.slots["departure"].tolist(), *[NONE] * -SPARE]
    passes = packed.network.passes
    shortcuts = quickest[gateway][found[gateway]]
    passed = int(np.bitwise_or.reduce(passes[shortcuts], initial=0))
    route_hinders = _hindrances(packed, best[list(used)][:, scene.ways.parking], list(used))
    hinders = np.append(route_hinders, IN_THE_THROAT)[best].astype(np.int8)
    tracks = (
        ChartedTrack(
            tasks=_tasks_at(scene, track),
            seconds=from_gateway[track],
            hop=hops[track],
            hop_hinders=hinders[track, nearest[track]],
            passed=bool(passed >> track & 1) or _is_through(found[track]),
            gateway=track in used,
            dead_ends=sum(1 << end for end in range(2) if not found[track, end].any()),
        )
        for track in range(len(seconds))
    )
    return Chart(
        usual_move=usual_move,
        gateway=gateway,
        last_arrival=max(
            (at for at, each in enumerate(events) if each.kind == ARRIVE), default=NONE
        ),
        events=table(EventRecord, events),
        event_of=np.array([place_of.get(each, len(events) - 1) for each in departures], np.int32),
        tracks=table(ChartedTrack, tracks),
        tasks=table(ChartedTask, (_task(packed, task) for task in range(len(scene.work.tasks)))),
        exits=exits,
        seconds=between,
        reversals=np.append(routes["reversals"], 0)[best].astype(np.int8) * (between > 0),
        hinders=hinders,
        passes=passes,
        route_hinders=route_hinders,
    )


def _hindrances(packed: PackedNight, ways_in: Array, gateways: list[int]) -> Array:
    """Per route. The throat is the locks that half of a gateway's ways in hold."""
    ways = packed.scene.ways
    first = ways.routes["first_lock"]
    stop = first + ways.routes["locks"]
    is_throat = np.zeros(packed.network.lock_count, bool)
    for routes in ways_in:
        held = [ways.locks[first[route] : stop[route]] for route in routes if route != NONE]
        counts = np.bincount(np.concatenate([*held, []]).astype(int), minlength=len(is_throat))
        is_throat |= 2 * counts >= max(len(held), 1)
    in_throat = np.append(0, is_throat[ways.locks].cumsum())
    has_one_driver = (packed.scene.work.people["skills"] >> DRIVER & 1).sum() == 1
    hinders = IN_THE_THROAT * ((in_throat[stop] > in_throat[first]) | has_one_driver)
    hinders[packed.network.passes & sum({bit_of(each) for each in gateways}) != 0] = OVER_A_GATEWAY
    return hinders.astype(np.int8)


def _is_through(found: Array) -> bool:
    return bool(found.any(1).all())


def _quickest_routes(scene: Scene) -> Array:
    """(origin, end, destination) An index, or NONE."""
    tracks = len(scene.ways.tracks)
    first = scene.ways.first_route
    return np.where(np.diff(first) > 0, first[:-1], NONE).reshape(tracks, 2, tracks)


def _events(packed: PackedNight, exits: Array, usual_move: int) -> list[EventRecord]:
    timetable = packed.scene.timetable
    ordered = [
        ((row.time, kind, 0), EventRecord(kind, index, row.time, row.track))
        if not row.stays
        # Of the trains that stay on one track, the one farthest in goes first.
        else (
            (row.time, FINISH, -row.rank if exits[row.track] == A else row.rank),
            EventRecord(kind, index, row.time, row.track, stays=True),
        )
        for kind, rows in ((ARRIVE, timetable.arrivals), (DEPART, timetable.departures))
        for index, row in enumerate(rows)
    ]
    events = [event for _, event in sorted(ordered)] + [EventRecord(FINISH, 0, packed.night.end, 0)]
    spare = whole_spare = 0.0
    last_on: dict[int, int] = {}
    for place, (before, event) in enumerate(pairwise(events), 1):
        moves = (
            (event.time - before.time) / usual_move
            - (before.kind == ARRIVE)
            - (event.kind == DEPART)
        )
        spare += moves
        whole_spare += max(moves // 1, 0)
        last_on[before.track] = before.time
        events[place] = event._replace(
            gap_opens=before.time + usual_move * (before.kind == ARRIVE),
            gateway_free=last_on.get(event.track, -NEVER),
            spare=spare,
            whole_spare=whole_spare,
        )
    return events


def _tasks_at(scene: Scene, track: int) -> int:
    sites = scene.work.sites["track"].tolist()
    spans = scene.work.tasks[["first_site", "sites"]].tolist()
    return sum(
        1 << task
        for task, (first, count) in enumerate(spans)
        if track in sites[first : first + count]
    )


def _task(packed: PackedNight, index: int) -> ChartedTask:
    scene = packed.scene
    task = scene.work.tasks[index]
    sites = scene.work.sites[task.first_site : task.first_site + task.sites]
    tracks = scene.ways.tracks[sites["track"]]
    places = sum(dict(sites[["first_place", "places"]].tolist()).values())
    for skill in np.flatnonzero(scene.work.hands[:, index].any(0)):
        places = min(places, int((scene.work.people["skills"] >> skill & 1).sum()))
    return ChartedTask(
        places=max(places, 1),
        scarcity=min(max(places, 1) / max(len(sites), 1), 1)
        * max(1 - len(sites) / max(len(scene.ways.parking), 1), 0),
        longest=tracks["length"].max(initial=0),
        parking=tracks["parking"].all(),
        side_by_side=bool(sites["side_by_side"].any()),
    )


def first_holders(scene: Scene) -> list[int] | None:
    """Per slot a unit of its type, first in first out. None if there are too few."""
    units = scene.timetable.units
    holder: list[int] = scene.timetable.slots["named"].tolist()
    by_time = np.argsort(units["comes"], kind="stable").tolist()
    types = units["type"].tolist()
    unused = [unit for unit in by_time if unit not in holder]
    for slot, (asked, departure, named) in enumerate(scene.timetable.slots.tolist()):
        if departure != NONE and named == NONE:
            holder[slot] = next((unit for unit in unused if types[unit] == asked), NONE)
            if holder[slot] == NONE:
                return None
            unused.remove(holder[slot])
    return holder


def empty_desk(scene: Scene, words: int, progress: Array) -> Desk:
    """For a state of so many words."""
    units = len(scene.timetable.units)
    slots = len(scene.timetable.slots)
    tracks = len(scene.ways.tracks)
    tasks = len(scene.work.tasks)
    events = len(scene.timetable.arrivals) + len(scene.timetable.departures) + 1
    pairs = np.zeros((slots + units) // 4 + 1, np.int64)
    shorts = pairs.view(np.int16)
    return Desk(
        progress=progress,
        pairs=pairs,
        matching=Matching(holder=shorts[:slots], slot_of=shorts[slots : slots + units]),
        shunts=np.zeros(units, np.int32),
        layouts=np.zeros(_LAYOUTS_KEPT, np.int64),
        steps=np.zeros(MOST_OPTIONS + 1, dtype_of(StepRecord)),
        kept=np.zeros(words, np.int64),
        kept_pairs=np.zeros_like(pairs),
        prospects=np.zeros(units, dtype_of(Prospect)),
        standing_prospects=np.zeros(units, dtype_of(Prospect)),
        places=np.zeros((2, 2 * tracks), dtype_of(Place)),
        line=np.zeros(units, np.int64),
        last_to_leave=np.zeros(tracks, np.int64),
        demand=np.zeros(tasks, np.float64),
        load=np.zeros(tasks, np.float64),
        legs=np.zeros((units + 1, tasks + 1), dtype_of(Leg)),
        roads=np.zeros(tracks, dtype_of(Road)),
        road_of=np.zeros(units, np.int32),
        gaps=np.zeros(events, dtype_of(Gap)),
        bookings=np.zeros((tasks, LANES, units + 2, 2), np.int32),
        ready=np.zeros(units, np.int32),
        slacks=np.zeros((2, events), np.int32),
    )
