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
    """One unit on one track. Frame 0 is the start, and frame n follows the n-th step."""

    type: str
    track: int
    behind: int
    """The length between it and the buffer stop."""
    length: int
    arrival: PlanStep
    first: int
    """The first frame that shows it."""
    last: int
    departure: PlanStep | None = None


def as_html(outcome: Outcome) -> str:
    """One file that needs no network."""
    stays = stays_of(outcome)
    times = _seconds(outcome.steps)
    loads = [
        sum(stay.length for stay in stays if stay.first <= frame <= stay.last)
        for frame in range(len(outcome.steps) + 1)
    ]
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


def stays_of(outcome: Outcome) -> list[Stay]:
    """Replay the plan, to see where each unit stands and for how long."""
    yard = outcome.yard
    stays = []
    stacks: dict[str, list[Stay]] = {name: [] for name in yard.names}
    # Standing trains are listed from the exit, and stacks fill from the buffer stop.
    at_start = [(0, step) for step in reversed(outcome.standing)]
    for frame, step in (*at_start, *enumerate(outcome.steps, 1)):
        if not step.track:
            continue
        stack = stacks[step.track]
        for unit_type in reversed(step.units):
            if step.event == "departure":
                stay = stack.pop()
                stay.last = frame - 1
                stay.departure = step
            else:
                stay = Stay(
                    type=unit_type,
                    track=yard.names.index(step.track),
                    behind=sum(other.length for other in stack),
                    length=yard.length(unit_type),
                    arrival=step,
                    first=frame,
                    last=len(outcome.steps),
                )
                stack.append(stay)
                stays.append(stay)
    return stays


def _seconds(steps: tuple[PlanStep, ...]) -> list[int]:
    """The steps' times on one rising scale."""
    has_dates = " " in steps[0].time
    if has_dates:
        moments = [datetime.fromisoformat(step.time) for step in steps]
        return [int((moment - datetime.min).total_seconds()) for moment in moments]
    clocks = [parse_moment(step.time).clock for step in steps]
    times = clocks[:1]
    for before, clock in pairwise(clocks):
        # A step back of under an hour is the end of summer time, and not the next day.
        times.append(times[-1] + max((clock - before + HOUR) % DAY - HOUR, 0))
    return times
