"""Trains, lengths and durations as messages name them."""

from collections.abc import Callable

from tusp_rllib.servicing.model import Night, Train

TimeText = Callable[[int], str]
"""Shows a night's second, as a `Clock` does."""


def metres(length: int) -> str:
    """Millimetres, as in 270.62 m."""
    return f"{length / 1000:,.10g} m"


def duration(seconds: int) -> str:
    """As in 60 s, 10 min or 10 min 30 s."""
    minutes, rest = divmod(seconds, 60)
    if minutes < 2:
        return f"{seconds} s"
    return f"{minutes} min {rest} s" if rest else f"{minutes} min"


def named(train: Train, night: Night, clock: TimeText) -> str:
    """As in "departure 7 (SLT-4) at 05:30"."""
    if train in night.departures:
        what = "departure"
    elif train in night.staying:
        what = "staying train"
    else:
        what = "train"
    name = " ".join(filter(None, (what, train.id, f"({train.composition})")))
    is_timed = train in night.arrivals + night.departures
    return f"{name} at {clock(train.time)}" if is_timed else name
