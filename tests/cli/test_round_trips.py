"""Every plan, in every format and with any names, passes `tusp check`."""

import csv
import json
from pathlib import Path
from random import Random

import pytest

NAMES = [
    "a, b", "1.0", "x (reverse)", "=SUM(A1)", "Gleis 7", "07", "a|b", "a;b", 'say "so"', "<b>",
    "via", "Überholung", "-", "a+b", "two  spaces", "road from 1", "'quoted", "n/a", "#1", "東",
]  # fmt: skip


def yard_with_routes(random):
    gate, through, *roads = random.sample(NAMES, 5)
    driver, cleaner = random.sample(NAMES, 2)
    staff = {driver: {"skills": "driving"}, cleaner: {"skills": "cleaning"}}
    return {
        "entry": "signal",
        "parts": {
            "signal": {"kind": "bumper", "b": gate},
            gate: {"length": 300, "a": "signal", "b": through, "parking": False},
            through: {"length": 300, "a": gate, "b": "p1", "parking": False},
            "p1": {"kind": "switch", "a": through, "b": [roads[0], "p2"]},
            "p2": {"kind": "switch", "a": "p1", "b": roads[1:]},
            **{
                road: {"length": 300, "a": "p2" if index else "p1"}
                for index, road in enumerate(roads)
            },
        },
        "facilities": {"platform": {"tracks": roads[:2], "tasks": "cleaning", "places": 2}},
        "staff": staff if random.random() < 0.5 else {},
    }


def write_timetable(random, *, tasks):
    gap = random.choice((40, 40, 250))
    trains = random.sample(NAMES, 5)
    rows = [("arrival", "SLT-4+SLT-6"), ("arrival", "VIRM-4"), ("departure", "VIRM-4")]
    rows += [("departure", "SLT-4"), ("departure", "SLT-6")]
    start = random.randrange(24 * 60)
    dated = random.random() < 0.5
    with Path("night.csv").open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(["Time", "Event", "Type", "Train", "Tasks"])
        for index, (event, units) in enumerate(rows):
            day, minute = divmod(start + gap * (index + 2 * (index > 1)), 24 * 60)
            clock = f"{minute // 60:02}:{minute % 60:02}"
            time = f"2026-03-0{day + 1} {clock}" if dated else clock + f"+{day}" * bool(day)
            writer.writerow(
                [time, event, units, trains[index], "cleaning 10" * (tasks and index < 2)]
            )


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("routes", [True, False])
def test_a_written_plan_passes_its_own_check(tusp, write, seed, routes):
    random = Random(seed)
    dead_ends = {"tracks": dict.fromkeys(random.sample(NAMES, 3), 12)}
    write("yard.yaml", json.dumps(yard_with_routes(random) if routes else dead_ends))
    write_timetable(random, tasks=routes)
    for name in ("json", "csv", "xlsx", *("tors", "tors2") * routes):
        out = f"plan.{name}.json" if name.startswith("tors") else f"plan.{name}"
        done = tusp("plan", "night.csv", "--yard=yard.yaml", "--format", name, "--out", out)
        assert done.code == 0, done
        done = tusp("check", "night.csv", out, "--yard=yard.yaml")
        assert done.code == 0, (name, done)
