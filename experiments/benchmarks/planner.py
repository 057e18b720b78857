"""The planner's speed, and how little replanning changes."""

import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from statistics import fmean, median
from typing import Any, NamedTuple

import numpy as np

from tusp_rllib.batch import random_stream
from tusp_rllib.formats.spreadsheets.writing import csv_text
from tusp_rllib.formats.timetable.times import HOUR, clock_text
from tusp_rllib.parking.model import PAPER_YARD, Event, Night, Plan, Yard
from tusp_rllib.parking.problem import generate_nights
from tusp_rllib.planning.door import plan_timetable
from tusp_rllib.planning.parking.replanning import closing
from tusp_rllib.planning.parking.search import plan_night
from tusp_rllib.planning.parking.solvers.exact import solve

_REPLANNINGS = 500
_DISTURBANCES = ("delay", "swap", "cancellation", "closure")
_TIME_LIMIT = 10
_STARTS = 5
_EXAMPLE = Path(__file__).parents[2] / "examples/night.csv"
# A process counts its parent's peak memory as its own, so a small one must be the parent.
_STOPWATCH = """
import json, os, subprocess, sys, time
began = time.monotonic()
process = subprocess.Popen(sys.argv[1:], stdout=subprocess.DEVNULL)
_, status, usage = os.wait4(process.pid, 0)
print(json.dumps({
    "seconds": time.monotonic() - began,
    "cpu_seconds": usage.ru_utime + usage.ru_stime,
    "peak_mb": usage.ru_maxrss / 1024,
    "exit_code": os.waitstatus_to_exitcode(status),
}))
"""


class _Step(NamedTuple):
    event: Event
    track: str


def measure() -> dict[str, Any]:
    """Planning in a running program, as a whole command, and after a disturbance."""
    with tempfile.TemporaryDirectory() as folder:
        start = starting() if _EXAMPLE.exists() else {}  # A wheel has no examples.
        return start | _speed(Path(folder)) | {"replanning": _replanning(_REPLANNINGS)}


def timetable_text(night: Night) -> str:
    """The night's events, spread over the ten hours from 20:00."""
    gap = 10 * HOUR // 60 // len(night.events) * 60  # Whole minutes.
    rows = [
        {
            "Time": clock_text(20 * HOUR + index * gap),
            "Type": event.composition,
            "Event": "arrival" if event.arriving else "departure",
        }
        for index, event in enumerate(night.events)
    ]
    return csv_text(rows)


def _speed(folder: Path) -> dict[str, Any]:
    nights = [night for night in generate_nights("paper", 400, seed=4) if len(night.units) == 17]
    timetable = folder / "night.csv"
    seconds = []
    solvable = []
    for night in nights:
        timetable.write_text(timetable_text(night))
        began = time.perf_counter()
        outcome = plan_timetable(timetable)
        seconds.append(time.perf_counter() - began)
        if outcome.solved:
            solvable.append(night)

    timetable.write_text(timetable_text(solvable[0]))
    command_seconds = median(_plan_command(timetable)["seconds"] for _ in range(3))

    large = _merged(nights[:10], random_stream("test", 4))
    yard = folder / "yard.yaml"
    yard.write_text(f"tracks: {list(large.yard.capacities)}")
    timetable.write_text(timetable_text(large))
    plan_timetable(timetable, yard)  # The first run compiles the general policy's features.
    return {
        "plan_median_ms": 1000 * median(seconds),
        "plan_command_seconds": command_seconds,
        "plan_170_units": _plan_command(timetable, "--yard", yard),
    }


def starting() -> dict[str, Any]:
    """The whole of `tusp plan examples/night.csv`, in turns with importing torch."""
    _plan_command(_EXAMPLE)  # So that both find their files in the system's cache.
    _python("-c", "import torch")
    rounds = [(_plan_command(_EXAMPLE), _python("-c", "import torch")) for _ in range(_STARTS)]
    plans, imports = zip(*rounds, strict=True)
    return {"plan_example": _medians(plans), "import_torch": _medians(imports)}


def _medians(runs: Sequence[dict[str, float]]) -> dict[str, float]:
    return {key: median(run[key] for run in runs) for key in runs[0]}


def _plan_command(*arguments: object) -> dict[str, float]:
    return _python("-m", "tusp_rllib.cli.main", "plan", *arguments)


def _python(*arguments: object) -> dict[str, float]:
    """The time and memory that a new interpreter takes with these arguments."""
    words = [sys.executable, "-S", "-c", _STOPWATCH, sys.executable, *map(str, arguments)]
    return json.loads(subprocess.run(words, capture_output=True, check=True).stdout)


def _merged(nights: list[Night], rng: np.random.Generator) -> Night:
    """All their trains in one night, arrivals first, on as many of the paper's yards."""
    events = [event for night in nights for event in night.events]
    shuffled = [events[index] for index in rng.permutation(len(events))]
    shuffled.sort(key=lambda event: not event.arriving)
    return Night(Yard(PAPER_YARD.capacities * len(nights)), tuple(shuffled))


def _replanning(count: int) -> dict[str, float]:
    """Choices changed by replanning and by a fresh exact solve, where a plan still exists."""
    rng = random_stream("test", 5)
    changed_by_replanning: list[int] = []
    changed_by_fresh_solve = []
    for night in generate_nights("paper", 3 * count, seed=5):
        done = len(changed_by_replanning)
        if done == count:
            break
        old = plan_night(night, _TIME_LIMIT).plan
        if not old.solved:
            continue
        rest, keep = _disturbed(night, old, _DISTURBANCES[done % len(_DISTURBANCES)], rng)
        fresh = solve(rest).plan
        if not fresh.solved:
            continue
        mended = plan_night(rest, _TIME_LIMIT, keep).plan
        assert mended.solved
        changed_by_replanning.append(_changes(mended, keep))
        changed_by_fresh_solve.append(_changes(fresh, keep))
    return {
        "disturbances": len(changed_by_replanning),
        "mean_changes": fmean(changed_by_replanning),
        "mean_changes_of_fresh_solve": fmean(changed_by_fresh_solve),
    }


def _changes(plan: Plan, old_tracks: dict[int, str]) -> int:
    return sum(track != old_tracks[event] for event, track in enumerate(plan.tracks))


def _disturbed(
    night: Night, plan: Plan, disturbance: str, rng: np.random.Generator
) -> tuple[Night, dict[int, str]]:
    """What is left of the night after a disturbance, and the old tracks of its events."""
    arrivals = sum(event.arriving for event in night.events)
    now = int(rng.integers(arrivals - 2))
    rest = night.after(plan.tracks[:now])
    steps = list(map(_Step, rest.events, plan.tracks[now:]))
    arrivals_left = arrivals - now
    affected, later = sorted(rng.choice(arrivals_left, 2, replace=False))
    if disturbance == "delay":
        steps.insert(later, steps.pop(affected))
    elif disturbance == "swap":
        one, other = arrivals_left + rng.choice(len(steps) - arrivals_left, 2, replace=False)
        steps[one], steps[other] = steps[other], steps[one]
    elif disturbance == "cancellation":
        for unit in steps.pop(affected).event.units:
            departure = Event(arriving=False, units=(unit,))
            options = [index for index, step in enumerate(steps) if step.event == departure]
            steps.pop(rng.choice(options))
    else:
        rest = closing(rest, [steps[affected].track])
    events = tuple(step.event for step in steps)
    return replace(rest, events=events), {index: step.track for index, step in enumerate(steps)}
