"""What all commands share: messages on stderr, exit codes, and no traceback for bad input."""

import logging
import os
import sys
from collections.abc import Sequence
from typing import NoReturn

import typer

from tusp_rllib.errors import InputError

NO_PLAN = FAILED = 1
BAD_INPUT = 2
INTERRUPTED = 130


def new_app(description: str | None = None) -> typer.Typer:
    return typer.Typer(
        help=description,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"]},
    )


def say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def text_table(rows: Sequence[Sequence[str]]) -> str:
    """Aligned columns under a header. Nothing is wrapped, cut or read as markup."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = [rows[0], ["-" * width for width in widths], *rows[1:]]
    return "\n".join("  ".join(map(str.ljust, line, widths)).rstrip() for line in lines)


class _Warnings(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        say(f"warning: {record.getMessage()}")


def run(app: typer.Typer, name: str) -> NoReturn:
    for package in ("tusp_rllib", "experiments"):
        logging.getLogger(package).handlers = [_Warnings()]
        logging.getLogger(package).propagate = False
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        app(prog_name=name)
    except InputError as error:
        say(f"error: {error}")
        sys.exit(BAD_INPUT)
    except BrokenPipeError:  # The reader, such as `head`, has seen enough.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    sys.exit(0)
