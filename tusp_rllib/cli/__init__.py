"""The command `tusp`. Each verb imports what it needs only when it runs."""

import sys

_INTERRUPTED = 130


def main() -> None:
    """The entry point. It loads nothing first, so that Ctrl-C during the imports ends quietly."""
    try:
        from tusp_rllib.cli.main import main as run

        run()
    except KeyboardInterrupt:
        sys.exit(_INTERRUPTED)
