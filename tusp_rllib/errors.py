"""The one error that users' input raises."""

from collections.abc import Iterator
from contextlib import contextmanager


class InputError(ValueError):
    """Bad input. The message names the file, the place and the cause; commands exit with 2."""


@contextmanager
def at(place: object) -> Iterator[None]:
    """Start the message of any InputError from within with `place`."""
    try:
        yield
    except InputError as error:
        error.args = (f"{place}: {error}",)
        raise
