"""The planner's speed, and how little replanning changes."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np

from tusp_rllib.batch import random_stream
from tusp_rllib.formats.spreadsheets.writing import csv_text
from tusp_rllib.formats.timetable.times import HOUR, clock_text
from tusp_rllib.parking.exact import solve
from tusp_rllib.parking.model import PAPER_YARD, Event, Night, Yard
from tusp_rllib.parking.problem import generate_nights
from tusp_rllib.planning.door import plan_timetable
from tusp_rllib.planning.parking.replanning import closing
from tusp_rllib.planning.parking.search import plan_night

_DISTURBANCES = 500


def timetable_text(night: Night) -> str:
    """The night's events, spread over the ten hours from 20:00."""
    gap = 10 * HOUR // 60 // len(night.events) * 60
    rows = [
        {
            "Time": clock_text(20 * HOUR + number * gap),
            "Type": event.composition,
            "Event": "arrival" if event.arriving else "departure",
        }
        for number, event in enumerate(night.events)
    ]
    return csv_text(rows)


def _command(*arguments: object) -> dict[str, float]:
    began = time.monotonic()
    words = [sys.executable, "-m", "tusp_rllib.cli.main", "plan", *map(str, arguments)]
    with subprocess.Popen(words, stdout=subprocess.DEVNULL) as process:
        _, status, usage = os.wait4(process.pid, 0)
    seconds, code = time.monotonic() - began, os.waitstatus_to_exitcode(status)
    return {"seconds": seconds, "peak_mb": usage.ru_maxrss / 1024, "exit_code": code}


def _tenfold(nights: list[Night], rng: np.random.Generator) -> Night:
    events = [event for night in nights for event in night.events]
    shuffled = sorted(
        (events[i] for i in rng.permutation(len(events))), key=lambda e: not e.arriving
    )
    return Night(Yard(PAPER_YARD.capacities * 10), tuple(shuffled))


def _disturbed(
    night: Night, tracks: tuple[str, ...], kind: int, rng: np.random.Generator
) -> tuple[Night, dict[int, str]]:
    """What is left of the night after a delay, a swap, a cancellation or a closed track."""
    arrivals = sum(event.arriving for event in night.events)
    now = int(rng.integers(arrivals - 2))
    steps: list[tuple[Event, str]] = list(zip(night.events, tracks, strict=True))[now:]
    rest, coming = night.after(tracks[:now]), arrivals - now
    first, second = sorted(rng.choice(coming, 2, replace=False))
    if kind == 0:
        steps.insert(second, steps.pop(first))
    elif kind == 1:
        one, other = coming + rng.choice(len(steps) - coming, 2, replace=False)
        steps[one], steps[other] = steps[other], steps[one]
    elif kind == 2:
        for unit in steps.pop(first)[0].units:
            steps.pop(
                rng.choice([i for i, (e, _) in enumerate(steps) if e == Event(False, (unit,))])
            )
    else:
        rest = closing(rest, [steps[first][1]])
    return replace(rest, events=tuple(e for e, _ in steps)), dict(enumerate(t for _, t in steps))


def replannings(count: int) -> Iterator[tuple[int, int]]:
    """Choices changed by replanning and by a fresh exact solve, where a plan still exists."""
    rng, done = random_stream("test", 5), 0
    for night in generate_nights("paper", 3 * count, seed=5):
        if done < count and (old := plan_night(night, 10).plan).solved:
            rest, keep = _disturbed(night, old.tracks, done % 4, rng)
            if (fresh := solve(rest).plan).solved:
                mended, done = plan_night(rest, 10, keep).plan, done + 1
                assert mended.solved
                ours, theirs = (
                    sum(t != keep[e] for e, t in enumerate(p.tracks)) for p in (mended, fresh)
                )
                yield ours, theirs


def measure() -> dict[str, Any]:
    nights = [night for night in generate_nights("paper", 400, seed=4) if len(night.units) == 17]
    with tempfile.TemporaryDirectory() as folder:
        timetable, yard, times = Path(folder, "night.csv"), Path(folder, "yard.yaml"), []
        for night in reversed(nights):
            timetable.write_text(timetable_text(night))
            began = time.perf_counter()
            if plan_timetable(timetable).solved:
                solvable = night
            times.append(time.perf_counter() - began)
        timetable.write_text(timetable_text(solvable))
        command = median(_command(timetable)["seconds"] for _ in range(3))
        large = _tenfold(nights[:10], random_stream("test", 4))
        timetable.write_text(timetable_text(large))
        yard.write_text(f"tracks: {list(large.yard.capacities)}")
        plan_timetable(timetable, yard)  # The first run compiles the general policy's features.
        large_night = _command(timetable, "--yard", yard)
    changed = np.array(list(replannings(_DISTURBANCES)))
    return {
        "plan_median_ms": 1000 * median(times),
        "plan_command_seconds": command,
        "plan_170_units": large_night,
        "replanning": {
            "disturbances": len(changed),
            "mean_changes": changed[:, 0].mean(),
            "mean_changes_of_fresh_solve": changed[:, 1].mean(),
        },
    }
