"""What the problems share when a policy plays a whole set of nights."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

from tusp_rllib.batch import Score

Progress = Callable[[Sequence[Any], str], Iterable[Any]]
"""Takes nights and a title, and hands the nights out while it shows how far a search is."""


class Asked(NamedTuple):
    """How a set is to be played."""

    seed: int = 0
    samples: int = 1
    """Plays of a policy, at most, for each night."""
    time_limit: float | None = None
    progress: Progress = lambda nights, title: nights


class Played(NamedTuple):
    """How a policy did on a set."""

    score: Score
    records: Iterable[dict[str, Any]]
    """Each night's plan, as its line of JSON."""
    verdicts: dict[str, Any]
    """Counts to show: how a search's unsolved nights ended, and the relocations of solved ones."""
    story: "Callable[[], Story] | None" = None
    """Of a set of one night, and a trained policy."""


class Choice(NamedTuple):
    """One decision of a policy, in words."""

    situation: str
    tracks: dict[str, str]
    """What stands on each."""
    scores: list[tuple[str, float]]
    """Of each option."""


class Story(NamedTuple):
    """How a policy played one night."""

    ending: str
    choices: list[Choice]
