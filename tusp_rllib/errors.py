"""The one error that users' input raises."""


class InputError(ValueError):
    """Bad input. The message names the file, the place and the cause; commands exit with 2."""
