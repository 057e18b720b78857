"""A plan as one HTML page: tracks by time, and a drawing of the yard to step through."""

from dataclasses import dataclass
from itertools import accumulate

from tusp_rllib.planning.parking.outcome import Outcome, PlanStep
from tusp_rllib.views.charts import TimeAxis, fills
from tusp_rllib.views.pages import render
from tusp_rllib.views.parking.text import change_text, headline, rows

_RELOCATION_SECONDS = 600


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
    """Like `arrival`, it may be a relocation."""
    relocated_from: "Stay | None" = None


def as_html(outcome: Outcome) -> str:
    """One file that needs no network."""
    stays = stays_of(outcome)
    # The axis stands still while the clocks go back.
    clocks = list(accumulate((step.local for step in outcome.steps), max))
    times = _with_relocations_earlier(clocks, outcome.steps)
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

    def enter(unit_type: str, track: str, step: PlanStep, frame: int) -> Stay:
        stay = Stay(
            type=unit_type,
            track=yard.names.index(track),
            behind=sum(other.length for other in stacks[track]),
            length=yard.length(unit_type),
            arrival=step,
            first=frame,
            last=len(outcome.steps),
        )
        stacks[track].append(stay)
        stays.append(stay)
        return stay

    def leave(track: str, step: PlanStep, frame: int) -> Stay:
        stay = stacks[track].pop()
        stay.last = frame - 1
        stay.departure = step
        return stay

    # Standing trains are listed from the exit, and stacks fill from the buffer stop.
    at_start = [(0, step) for step in reversed(outcome.standing)]
    for frame, step in (*at_start, *enumerate(outcome.steps, 1)):
        if not step.track:
            continue
        if step.event == "departure":
            for source in yard.sources(step.track, len(step.units)):
                leave(source, step, frame)
        elif step.event == "relocation":
            left = leave(step.track, step, frame)
            enter(left.type, step.to, step, frame).relocated_from = left
        else:
            for unit_type in reversed(step.units):
                enter(unit_type, step.track, step, frame)
    return stays


def _with_relocations_earlier(times: list[int], steps: tuple[PlanStep, ...]) -> list[int]:
    """A relocation has the time of its event, but is drawn a little before it, to be seen."""
    drawn = list(times)
    event_times = [
        time for time, step in zip(times, steps, strict=True) if step.event != "relocation"
    ]
    for index in reversed(range(len(steps))):
        if steps[index].event == "relocation":
            earlier = [time for time in event_times if time < times[index]]
            previous = max(earlier, default=times[index] - _RELOCATION_SECONDS)
            drawn[index] = max(
                drawn[index + 1] - _RELOCATION_SECONDS, (previous + drawn[index + 1]) // 2
            )
    # Steps that share a time must not overtake one another.
    return list(accumulate(drawn, max))
