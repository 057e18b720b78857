"""What the files left unsaid and was assumed. It stands in the plan, in every format."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_noted: ContextVar[list[str] | None] = ContextVar("assumptions", default=None)

logger = logging.getLogger(__name__)


def assume(sentence: str) -> None:
    """Note an assumption, once. Where no plan is being made that could show it, it is a warning."""
    noted = _noted.get()
    if noted is None:
        logger.warning("%s", sentence)
    elif sentence not in noted:
        noted.append(sentence)


@contextmanager
def noting_assumptions() -> Iterator[list[str]]:
    """The list that `assume` adds to from within, however deep in a reader it is called.

    >>> with noting_assumptions() as assumed:
    ...     assume("A reversal takes 4 minutes.")
    >>> assumed
    ['A reversal takes 4 minutes.']
    """
    noted: list[str] = []
    token = _noted.set(noted)
    try:
        yield noted
    finally:
        _noted.reset(token)
