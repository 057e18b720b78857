"""What all features of one decision are measured against."""

from typing import NamedTuple

from tusp_rllib.kernels.parts import part
from tusp_rllib.kernels.records import NONE
from tusp_rllib.servicing.simulator.observations.access import Access, start_over, survey_after
from tusp_rllib.servicing.simulator.observations.matching import Matching, match
from tusp_rllib.servicing.simulator.state import State
from tusp_rllib.servicing.yard.layout import YardArrays


class Situation(NamedTuple):
    """The yard as it is, and what is expected of each train."""

    matching: Matching
    access: Access
    survey: int
    """The one in `access` of the yard as it is."""
    tasks: int
    """A bit for each kind of task that some train still needs."""


@part
def size_up(yard: YardArrays, state: State, matching: Matching, access: Access) -> Situation:
    """Fill the working space for a new decision."""
    tasks = 0
    for train in state.trains:
        if train.size:
            tasks |= train.tasks
    start_over(yard, access)
    survey = survey_after(yard, state, tasks, NONE, NONE, access)
    match(state, access.seconds[survey], matching)
    return Situation(matching=matching, access=access, survey=survey, tasks=tasks)


@part
def in_demand(yard: YardArrays, situation: Situation, track: int) -> bool:
    """Whether some train needs a task that is done on this track."""
    return bool(yard.tracks[track].tasks & situation.tasks)
