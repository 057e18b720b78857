"""Telling the user why a first run is slow."""

import logging
from functools import cache
from typing import Any

logger = logging.getLogger(__name__)


@cache
def announce_compiling() -> None:
    """From now on, say so once if numba compiles a kernel that is not in its cache."""
    from numba.core import event

    class Announcer(event.Listener):
        def on_start(self, _: Any) -> None:
            _announce()

        def on_end(self, _: Any) -> None: ...

    event.register("numba:compile", Announcer())


@cache
def _announce() -> None:
    logger.warning(
        "compiling for this machine, which is needed once and can take a minute;"
        " 'tusp compile' does it ahead of time"
    )
