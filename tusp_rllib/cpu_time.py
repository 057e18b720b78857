"""The CPU time that counts for a budget. Whichever trial came first would pay for the rest."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

_left_out = 0.0


def cpu_seconds() -> float:
    """Of this process, but for what was `uncounted`."""
    return time.process_time() - _left_out


@contextmanager
def uncounted() -> Iterator[None]:
    """For start-up: compiling or loading a kernel, and making the first episodes."""
    global _left_out
    before = cpu_seconds()
    try:
        yield
    finally:
        _left_out = time.process_time() - before
