"""What all commands share: messages on stderr, exit codes, and no traceback for bad input."""

import errno
import logging
import os
import sys
from collections.abc import Iterable, Sequence
from typing import NoReturn, TypeVar

import typer

from tusp_rllib.errors import InputError

NO_PLAN = FAILED = 1
BAD_INPUT = 2
INTERRUPTED = 130

Item = TypeVar("Item")


def new_app(description: str | None = None) -> typer.Typer:
    """A command with plain help and plain errors. Start it with `run`."""
    return typer.Typer(
        help=description,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"]},
    )


def say(message: str) -> None:
    """Tell the user something that is no part of the result."""
    print(message, file=sys.stderr, flush=True)


def with_progress(items: Sequence[Item], title: str) -> Iterable[Item]:
    """The items, while a bar on the terminal shows how many have been taken."""
    from rich.console import Console
    from rich.progress import track

    stderr = Console(stderr=True)
    return track(items, title, console=stderr, transient=True, disable=not stderr.is_terminal)


def text_table(rows: Sequence[Sequence[str]]) -> str:
    """Aligned columns under a header. Nothing is wrapped, cut or read as markup."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = [rows[0], ["-" * width for width in widths], *rows[1:]]
    return "\n".join("  ".join(map(str.ljust, line, widths)).rstrip() for line in lines)


class _Warnings(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        say(f"warning: {record.getMessage()}")


def run(app: typer.Typer, name: str) -> NoReturn:
    """Run a command and exit. Warnings and bad input each become one line on stderr."""
    for package in ("tusp_rllib", "experiments"):
        logging.getLogger(package).handlers = [_Warnings()]
        logging.getLogger(package).propagate = False
    if hasattr(sys.stdout, "reconfigure"):  # A name that the terminal cannot show is no error.
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        try:
            app(prog_name=name)
        finally:
            sys.stdout.flush()
    except InputError as error:
        say(f"error: {error}")
        sys.exit(BAD_INPUT)
    except OSError as error:
        if error.errno not in (errno.EPIPE, errno.ENOSPC):
            raise
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if error.errno == errno.ENOSPC:  # Otherwise the reader, such as `head`, has seen enough.
            say(f"error: {error.filename or 'the output'} cannot be written: {error.strerror}")
            sys.exit(BAD_INPUT)
    sys.exit(0)
