"""Spare cores for one training run. No result depends on how many there are."""

import sys
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

Piece = TypeVar("Piece")

_TURN_SECONDS = 2e-5
"""A thread that runs Python gives way so soon. By default, a kernel's would idle for 5 ms."""
_USUAL_TURN_SECONDS = sys.getswitchinterval()

_cores = 1
_helpers = ThreadPoolExecutor(thread_name_prefix="kernels")


def use_cores(count: int) -> None:
    """From now on, this process runs its kernels on up to so many."""
    global _cores
    _cores = count
    sys.setswitchinterval(_TURN_SECONDS if count > 1 else _USUAL_TURN_SECONDS)


def made_ahead(make: Callable[[], Piece]) -> Iterator[Piece]:
    """One piece after another, without end. A spare core makes the next before it is asked for."""
    piece = make()
    while True:
        coming = _helpers.submit(make).result if _cores > 1 else make
        yield piece
        piece = coming()


def share_out(work: Callable[[Piece], None], pieces: Sequence[Piece]) -> None:
    """Do the work for each piece, in any order and on any thread."""
    waiting = iter(pieces)

    def work_through() -> None:
        for piece in waiting:
            work(piece)

    helping = [_helpers.submit(work_through) for _ in range(min(_cores, len(pieces)) - 1)]
    try:
        work_through()
    finally:
        for helper in helping:
            if not helper.cancel():
                helper.result()
