"""A plan on a yard with routes as one HTML page: moves and tasks by time, and the yard."""

from dataclasses import dataclass
from itertools import pairwise

from tusp_rllib.planning.servicing.outcome import ServicingOutcome
from tusp_rllib.servicing.checker import yard_after_each
from tusp_rllib.servicing.model import Action, Night, Unit
from tusp_rllib.views.charts import TimeAxis, fills
from tusp_rllib.views.pages import render
from tusp_rllib.views.servicing.text import headline, rows, summary
from tusp_rllib.views.servicing.yard_map import YardMap, map_of


@dataclass
class Stay:
    """One unit at one place. Step 0 is the start, and step n follows the n-th action."""

    unit: Unit
    track: int
    offset: int
    """From the A end, as if the trains stood close together."""
    served: bool
    first: int
    last: int


def stays_of(night: Night, actions: tuple[Action, ...]) -> list[Stay]:
    stays: list[Stay] = []
    latest: dict[tuple[str, int, int, bool], Stay] = {}
    owed = {name: {task.name for task in unit.tasks} for name, unit in night.units.items()}
    for step, (action, yard) in enumerate(yard_after_each(night, actions)):
        for name in action.units if action else ():
            owed[name].discard(action.task if action else "")
        before, latest = latest, {}
        for track, line in yard.items():
            offset = 0
            for unit in (unit for train in line for unit in train):
                key = unit.id, track, offset, not owed[unit.id]
                if key not in before:
                    stays.append(Stay(unit, *key[1:], step, step))
                latest[key] = before.get(key, stays[-1])
                latest[key].last = step
                offset += unit.type.length
    return stays


def _route(night: Night, drawn: YardMap, move: Action) -> str:
    path = (move.track, *move.route)
    stops = [index for index, part in enumerate(path) if night.yard.part[part].is_track]
    curves = [drawn.curves.get(path[a : b + 1], "") for a, b in pairwise(stops)]
    passed = [drawn.tracks[path[index]] for index in stops[1:-1]]
    return "".join([*curves, *(f"M{it.a:.0f} {it.y:.0f}H{it.b:.0f}" for it in passed)])


def as_html(outcome: ServicingOutcome) -> str:
    night, actions, zero = outcome.night, outcome.actions, outcome.clock.zero
    drawn = map_of(night.yard, min(night.gateways, default=night.yard.tracks[0].id))
    times = [zero + action.start for action in actions]
    axis = TimeAxis.around([zero + action.end for action in actions] + times or [zero])
    stays = stays_of(night, actions)
    loads = [sum(it.first <= step <= it.last for it in stays) for step in range(len(actions) + 1)]
    return render(
        "tusp_rllib.views.servicing",
        "plan.html",
        outcome=outcome,
        headline=headline(outcome),
        kept=summary(outcome)[-1],
        rows=rows(outcome),
        stays=stays,
        spans=[(axis.share(zero + it.start), axis.share(zero + it.end), it) for it in actions],
        routes={n: _route(night, drawn, it) for n, it in enumerate(actions, 1) if it.route},
        drawn=drawn,
        fills=fills(unit.type.name for unit in night.units.values()),
        fullest=loads.index(max(loads)),
        **axis.values(times),
    )
