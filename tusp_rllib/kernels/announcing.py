"""Telling the user why a first run is slow."""

import logging
from collections.abc import Callable
from functools import cache
from typing import Any

COMPILING = (
    "compiling for this machine, which is needed once and can take a minute;"
    " 'tusp compile' does it ahead of time"
)

logger = logging.getLogger(__name__)


@cache
def announce_compiling(say: Callable[[str], object] = logger.warning) -> None:
    """From now on, say so once if numba compiles a kernel that is not in its cache."""
    from numba.core import event

    say_once = cache(say)

    class Announcer(event.Listener):
        def on_start(self, _: Any) -> None:
            say_once(COMPILING)

        def on_end(self, _: Any) -> None: ...

    event.register("numba:compile", Announcer())
