"""Spare cores for one training run. No result depends on how many there are."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

Piece = TypeVar("Piece")

_cores = 1
_helpers = ThreadPoolExecutor(thread_name_prefix="kernels")


def use_cores(count: int) -> None:
    """From now on, this process runs its kernels on up to so many."""
    global _cores
    _cores = count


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
