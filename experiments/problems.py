"""What a study needs of a problem from the floors above it: files, charts and planners."""

from collections.abc import Sequence
from pathlib import Path
from pkgutil import resolve_name
from typing import Any, NamedTuple

from tusp_rllib.batch import Problem, Score
from tusp_rllib.errors import InputError


class _Above(NamedTuple):
    """Import paths within tusp_rllib, so that one problem loads no other."""

    read_episodes: str
    exhibits: str
    references: str


_ON_ROUTES = _Above(
    "formats.tors.scenarios:read_episodes",
    "views.servicing.exhibits:exhibits",
    "planning.servicing.evaluating:references",
)
_ABOVE = {
    "parking": _Above(
        "formats.parking.night_sets:read_episodes",
        "views.parking.exhibits:exhibits",
        "planning.parking.evaluating:references",
    ),
    "servicing": _ON_ROUTES,
    "depot": _ON_ROUTES,
    "rescheduling": _Above(
        "formats.rescheduling.scenarios:read_episodes",
        "views.rescheduling.exhibits:exhibits",
        "planning.rescheduling.planner:references",
    ),
}


def read_episodes(path: Path, problem: Problem) -> Sequence[Any]:
    """The test episodes in a user's file."""
    if problem.name not in _ABOVE:
        raise InputError(f"{path}: the problem '{problem.name}' reads no test episodes from a file")
    return resolve_name(f"tusp_rllib.{_ABOVE[problem.name].read_episodes}")(path, problem)


def exhibits_of(problem: str, scores: dict[str, list[Score]]) -> list[Any]:
    """A problem's own tables and charts."""
    return (
        resolve_name(f"tusp_rllib.{_ABOVE[problem].exhibits}")(scores) if problem in _ABOVE else []
    )


def references_of(
    problem: Problem, episodes: Sequence[Any], solved: Sequence[bool]
) -> dict[str, Score]:
    """Its baselines, and then its planner."""
    scores = problem.references(episodes, solved)
    if problem.name in _ABOVE:
        known = [
            any(each)
            for each in zip(solved, *(score.solved for score in scores.values()), strict=True)
        ]
        scores |= resolve_name(f"tusp_rllib.{_ABOVE[problem.name].references}")(episodes, known)
    return scores
