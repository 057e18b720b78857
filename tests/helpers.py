import csv
import json
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

import pytest
from hypothesis import strategies as st

from tusp_rllib import console
from tusp_rllib.parking.model import Event, Night, Yard

ROOT = Path(__file__).parents[1]


class Outcome(NamedTuple):
    code: int
    out: str
    err: str


def in_process(app, capsys, monkeypatch):
    def call(*arguments):
        monkeypatch.setattr(sys, "argv", ["command", *map(str, arguments)])
        with pytest.raises(SystemExit) as ended:
            console.run(app, "command")
        return Outcome(ended.value.code or 0, *capsys.readouterr())

    return call


def command(module, *arguments):
    return [sys.executable, "-m", f"experiments.{module}", *map(str, arguments)]


def run(words, **options):
    options = {"cwd": ROOT, "timeout": 500} | options
    done = subprocess.run(words, capture_output=True, text=True, **options)
    return Outcome(done.returncode, done.stdout, done.stderr)


def rows_of(path):
    return list(csv.DictReader(Path(path).read_text(encoding="utf-8-sig").splitlines()))


def wait_for(condition, seconds=240):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.1)
    return found


def wandb_records(file):
    wandb = Path(sys.executable).with_name("wandb")
    text = run([wandb, "leet", "inspect", "--json", file]).out
    return [json.loads(line) for line in text.splitlines() if line.startswith("{")]


def wandb_history(file):
    return [record["history"]["item"] for record in wandb_records(file) if "history" in record]


def night(capacities, *events, standing=()):
    """`night([8, 8], "+A-4 B-4", "-A-4")`: a plus arrives, a minus departs."""
    parsed = tuple(Event(text[0] == "+", tuple(text[1:].split())) for text in events)
    return Night(Yard(tuple(capacities)), parsed, tuple(tuple(s.split()) for s in standing))


@st.composite
def small_nights(draw):
    """With standing, staying and coupled units, and arrivals between departures."""
    types = st.sampled_from(["A-2", "B-3", "C-3"])
    capacities = draw(st.lists(st.integers(3, 9), min_size=1, max_size=3))
    standing = [draw(st.lists(types, max_size=size // 5)) for size in capacities]
    stock, events = [unit for train in standing for unit in train], []
    for _ in range(draw(st.integers(1, 7))):
        if stock and draw(st.booleans()):
            train = draw(st.permutations(stock))[: draw(st.sampled_from([1, 1, 1, 2]))]
            for unit in train:
                stock.remove(unit)
            events.append(Event(False, tuple(train)))
        else:
            train = draw(st.lists(types, min_size=1, max_size=2))
            stock += train
            events.append(Event(True, tuple(train)))
    return Night(Yard(tuple(capacities)), tuple(events), tuple(map(tuple, standing)))
