"""A small yard, and nights and actions on it in a few words.

in - G - S - P - Q      G is the gateway, and Q has no wires.
         T - C          C is the platform, with one place; the crew works on P and C.
         W              No train may park or reverse on W.
"""

from dataclasses import replace

import yaml

from tusp_rllib.servicing.fleet import FLEET
from tusp_rllib.servicing.model import A, Action, Night, Task, Train, Unit
from tusp_rllib.servicing.yard.description import described_yard

TEXT = """
entry: in
facilities:
  platform: {id: 100, tracks: C, tasks: clean}
  crew: {id: 101, tracks: [P, C], tasks: check, places: 2, window: [0, 5000]}
parts:
  in: {kind: bumper, b: G}
  G: {length: 210, a: in, b: S, parking: false}
  S: {kind: switch, a: G, b: [P, T]}
  P: {length: 208.08, a: S, b: Q}
  Q: {length: 150, a: P, b: stopQ, electrified: false}
  T: {kind: switch, a: S, b: [C, W]}
  C: {length: 220, a: T, b: stopC}
  W: {length: 220, a: T, b: stopW, parking: false, reversing: false}
  stopQ: {kind: bumper, a: Q}
  stopC: {kind: bumper, a: C}
  stopW: {kind: bumper, a: W}
"""
YARD = described_yard(yaml.safe_load(TEXT), "small")
ID = {part.name: part.id for part in YARD.parts}


def _units(text):
    """`1 2:SLT-6:clean`: an id (`*` for any), a type unless it is SLT-4, and tasks of 600 s.

    A task needs a worker with the skill of its name, and is optional if that ends in `?`.
    """
    for word in text.split():
        name, kind, *tasks = (*word.split(":"), "")
        needs = tuple(
            Task(task.rstrip("?"), 600, optional="?" in task, skills=(task.rstrip("?"),))
            for task in tasks
            if task
        )
        yield Unit(name.strip("*"), FLEET[kind or "SLT-4"], needs)


def changed(part=None, facility=None, **changes):
    """The yard with other values for itself, or for one of its parts or facilities."""
    if not part and not facility:
        return replace(YARD, **changes)
    return replace(
        YARD,
        parts=tuple(replace(own, **changes) if own.name == part else own for own in YARD.parts),
        facilities=tuple(
            replace(own, **changes) if own.name == facility else own for own in YARD.facilities
        ),
    )


def night(arrivals, departures, standing=(), staying=(), end=10_000, yard=YARD, **others):
    """Each of the first two maps times to trains, and of the others tracks to trains."""
    return Night(
        yard=yard,
        start=0,
        end=end,
        arrivals=_timed(arrivals),
        departures=_timed(departures),
        standing=_parked(standing),
        staying=_parked(staying),
        **others,
    )


def _timed(trains):
    return tuple(
        Train(str(time), time, ID["G"], A, tuple(_units(text))) for time, text in trains.items()
    )


def _parked(trains):
    return tuple(
        Train(track, 0, ID[track], A, tuple(_units(text))) for track, text in dict(trains).items()
    )


def arrive(time, units):
    return Action("arrival", time, time, tuple(units), ID["G"])


def leave(time, units, track="G"):
    return Action("departure", time, time, tuple(units), ID[track])


def move(start, end, units, path):
    origin, *route = (ID[name] for name in path.split())
    return Action("move", start, end, tuple(units), origin, tuple(route))


def task(start, end, units, track="C", name="clean"):
    facility = 100 if name == "clean" else 101
    return Action("task", start, end, tuple(units), ID[track], task=name, facility=facility)


def couple(kind, start, end, track, *parts):
    return Action(
        kind, start, end, tuple("".join(parts)), ID[track], parts=tuple(map(tuple, parts))
    )
