"""The one check of a stored format's version. Each format keeps its own number."""

from tusp_rllib.errors import InputError

FIRST = 1
"""The version of a file that names none."""


def check_version(written: object, newest: int, place: object = "") -> int:
    """The version that a file names (None if it names none), if this release can read it.

    Every version from the first to `newest` is read. `place` starts the error's message.
    """
    if written is None:
        return FIRST
    for version in range(FIRST, newest + 1):
        if str(written) == str(version):
            return version
    cause = f"format version {written!r:.40} needs a newer tusp-rllib"
    raise InputError(f"{place}: {cause}" if place else cause)
