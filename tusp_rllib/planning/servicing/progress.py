"""One line on the terminal that says how a search on a yard with routes is doing."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console

from tusp_rllib.planning.servicing.search import Standing


@contextmanager
def progress_line(time_limit: float) -> Iterator[Callable[[Standing], None]]:
    """A function that updates the line. It is gone afterwards, and never written to a file."""
    stderr = Console(stderr=True, highlight=False)
    if not stderr.is_terminal:
        yield lambda standing: None
        return
    with stderr.status("Planning.") as line:
        yield lambda standing: line.update(in_words(standing, time_limit))


def in_words(standing: Standing, time_limit: float) -> str:
    """What the line says."""
    if standing.lateness is None:
        best = "no whole plan yet"
    elif standing.lateness:
        best = f"the best plan is {standing.lateness:,} s late"
    else:
        best = "a plan is on time"
    doing = "Cutting moves" if standing.polishing else "Searching"
    return f"{doing}, {standing.seconds:.0f} of {time_limit:g} s: {best}. Ctrl-C ends the search."
