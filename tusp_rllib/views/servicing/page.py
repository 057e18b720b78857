"""A plan on a yard with routes as one HTML page: moves and tasks by time, and the yard."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from statistics import mode
from typing import NamedTuple

from tusp_rllib.planning.servicing.outcome import ServicingOutcome
from tusp_rllib.servicing.checker.judge import yard_after_each
from tusp_rllib.servicing.checker.violations import Delay
from tusp_rllib.servicing.model import ALWAYS, Action, Night, Unit
from tusp_rllib.views.charts import TimeAxis, fills
from tusp_rllib.views.pages import render
from tusp_rllib.views.servicing.text import headline, notes, rows
from tusp_rllib.views.servicing.yard_map import YardMap, map_of


@dataclass
class Stay:
    """One unit at one spot. Step 0 is the start, and step n follows the n-th action."""

    unit: Unit
    track: int
    offset: int
    """From the A end, as if the trains stood close together."""
    served: bool
    first: int
    last: int


class Span(NamedTuple):
    """An action, with its times as shares of the chart's width."""

    start: float
    end: float
    action: Action


class Late(NamedTuple):
    """A delay, with its times as shares of the chart's width."""

    due: float
    end: float
    delay: Delay


class Closed(NamedTuple):
    """A track's closure, with its times as shares of the chart's width."""

    start: float
    end: float
    track: int
    cause: str


def as_html(outcome: ServicingOutcome) -> str:
    """The page, which needs no network."""
    night = outcome.night
    actions = outcome.actions
    gateways = [train.track for train in night.arrivals + night.departures]
    drawn = map_of(night.yard, mode(gateways or [night.yard.tracks[0].id]))
    zero = outcome.clock.zero
    starts = [zero + action.start for action in actions]
    ends = [zero + action.end for action in actions]
    axis = TimeAxis.around(
        starts + ends + [zero + delay.due for delay in outcome.verdict.delays] or [zero]
    )
    stays = stays_of(night, actions)
    return render(
        "tusp_rllib.views.servicing",
        "plan.html",
        outcome=outcome,
        headline=headline(outcome),
        notes=notes(outcome),
        rows=rows(outcome),
        stays=stays,
        spans=list(map(Span, map(axis.share, starts), map(axis.share, ends), actions)),
        delays=[
            Late(axis.share(zero + delay.due), axis.share(zero + delay.due + delay.seconds), delay)
            for delay in outcome.verdict.delays
        ],
        closures=list(_closed_spans(night, axis, zero)),
        routes={
            step: _route(night, drawn, action)
            for step, action in enumerate(actions, 1)
            if action.route
        },
        drawn=drawn,
        facilities={
            track.id: " ".join(
                each.name for each in night.yard.facilities if track.id in each.tracks
            )
            for track in night.yard.tracks
        },
        fills=fills(unit.type.name for unit in night.units.values()),
        fullest=_fullest_step(stays, len(actions)),
        shifts=[
            (worker.name, max(axis.share(zero + start), 0), min(axis.share(zero + end), 1))
            for worker in night.workers
            for start, end in worker.shifts or ALWAYS
        ],
        changed={change.new for change in outcome.changes or ()},
        **axis.values(
            starts,
            [each.name for each in night.yard.tracks] + [each.name for each in night.workers],
        ),
    )


def stays_of(night: Night, actions: Sequence[Action]) -> list[Stay]:
    """A new stay begins whenever a unit shifts, or has its last task."""
    stays: list[Stay] = []
    current: dict[tuple[str, int, int, bool], Stay] = {}
    owed = {name: {task.name for task in unit.tasks} for name, unit in night.units.items()}
    for step, (action, occupation) in enumerate(yard_after_each(night, actions)):
        if action:
            for name in action.units:
                owed[name].discard(action.task)
        previous = current
        current = {}
        for track, line in occupation.items():
            offset = 0
            for unit in (unit for train in line for unit in train):
                served = not owed[unit.id]
                key = (unit.id, track, offset, served)
                if key not in previous:
                    stays.append(Stay(unit, track, offset, served, first=step, last=step))
                current[key] = previous.get(key, stays[-1])
                current[key].last = step
                offset += unit.type.length
    return stays


def _closed_spans(night: Night, axis: TimeAxis, zero: int) -> Iterator[Closed]:
    for closure in night.closures:
        start = max(axis.share(zero + closure.start), 0)
        end = min(axis.share(zero + closure.end), 1)
        for part in closure.parts:
            if start < end and night.yard.part[part].is_track:
                yield Closed(start, end, part, closure.cause)


def _fullest_step(stays: Sequence[Stay], steps: int) -> int:
    units = [sum(stay.first <= step <= stay.last for stay in stays) for step in range(steps + 1)]
    return units.index(max(units))


def _route(night: Night, drawn: YardMap, move: Action) -> str:
    """A move as an SVG path: the curves between its tracks, and the tracks that it passes."""
    path = (move.track, *move.route)
    on_tracks = [index for index, part in enumerate(path) if night.yard.part[part].is_track]
    curves = [drawn.curves.get(path[start : end + 1], "") for start, end in pairwise(on_tracks)]
    passed = [drawn.tracks[path[index]] for index in on_tracks[1:-1]]
    lines = [f"M{track.a:.0f} {track.y:.0f}H{track.b:.0f}" for track in passed]
    return "".join(curves + lines)
