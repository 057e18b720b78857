"""A plan as one HTML page: tracks by time, and a drawing of the yard to step through."""

from dataclasses import dataclass
from datetime import datetime
from itertools import pairwise

from tusp_rllib.formats.timetable.times import DAY, HOUR, parse_moment
from tusp_rllib.planning.parking.outcome import Outcome, PlanStep
from tusp_rllib.views.charts import TimeAxis, fills
from tusp_rllib.views.pages import render
from tusp_rllib.views.parking.text import change_text, headline, rows


@dataclass
class Stay:
    """One unit on one track. Step 0 is the start, and step n follows the n-th event."""

    type: str
    track: int
    behind: int
    """The length between it and the buffer stop."""
    length: int
    arrival: PlanStep
    first: int
    last: int
    departure: PlanStep | None = None


def stays_of(outcome: Outcome) -> list[Stay]:
    yard, stays = outcome.yard, []
    stacks: dict[str, list[Stay]] = {name: [] for name in yard.names}
    at_start = [(0, step) for step in reversed(outcome.standing)]
    for number, step in (*at_start, *enumerate(outcome.steps, 1)):
        for unit in reversed(step.units) if step.track else ():
            stack = stacks[str(step.track)]
            if step.event == "departure":
                stay = stack.pop()
                stay.last, stay.departure = number - 1, step
            else:
                behind, track = sum(it.length for it in stack), yard.names.index(str(step.track))
                stack.append(
                    Stay(unit, track, behind, yard.length(unit), step, number, len(outcome.steps))
                )
                stays.append(stack[-1])
    return stays


def _seconds(outcome: Outcome) -> list[int]:
    if " " in outcome.steps[0].time:
        moments = [datetime.fromisoformat(step.time) for step in outcome.steps]
        return [int((moment - datetime.min).total_seconds()) for moment in moments]
    clocks = [parse_moment(step.time).clock for step in outcome.steps]
    times = clocks[:1]
    for before, clock in pairwise(clocks):
        # A step back of under an hour is the end of summer time, and not the next day.
        times.append(times[-1] + max((clock - before + HOUR) % DAY - HOUR, 0))
    return times


def as_html(outcome: Outcome) -> str:
    stays, times = stays_of(outcome), _seconds(outcome)
    loads = [sum(s.length for s in stays if s.first <= n <= s.last) for n in range(len(times) + 1)]
    return render(
        "tusp_rllib.views.parking",
        "plan.html",
        outcome=outcome,
        headline=headline(outcome),
        changes=None if outcome.changes is None else list(map(change_text, outcome.changes)),
        rows=rows(outcome),
        stays=stays,
        fills=fills(stay.type for stay in stays),
        **TimeAxis.around(times).values(times),
        shortest=min((stay.length for stay in stays), default=max(outcome.yard.capacities)),
        fullest=loads.index(max(loads)),
    )
