"""One random search for us and for our peers alike, and the record of what it tried."""

import json
import math
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from experiments.studies.ranges import Document, ranges
from tusp_rllib.console import say
from tusp_rllib.formats.files import write_file

_RECORDS = Path(__file__).with_name("tuned")
Settings = dict[str, Any]
Cost = Callable[[Settings, float], float]
"""Of these settings. It may give up early once it cannot beat the best cost so far."""


def search(contender: str, space: Document, cost: Cost, samples: int) -> None:
    """Try random settings, and record them. A range that contenders share gives the same draws."""
    spans = ranges(space, contender)
    tried: list[dict[str, Any]] = []
    best = math.inf
    for sample in range(samples):
        settings = {
            key: span.draw(np.random.default_rng([sample, *key.encode()]))
            for key, span in spans.items()
        }
        found = cost(settings, best)
        best = min(best, found)
        say(f"{contender}, sample {sample + 1} of {samples}: {found:.4g} with {settings}")
        tried.append({"cost": round(found, 3)} | settings)
    write_file(_RECORDS / f"{contender}.jsonl", "".join(f"{json.dumps(row)}\n" for row in tried))


def best_settings(contender: str) -> Settings:
    """Of the recorded search."""
    lines = (_RECORDS / f"{contender}.jsonl").read_text(encoding="utf-8").splitlines()
    best: Settings = min(map(json.loads, lines), key=lambda row: row["cost"])
    del best["cost"]
    return best
