"""One night of a depot, choice by choice."""

from dataclasses import replace

import numpy as np

from tusp_rllib.batch import MASK
from tusp_rllib.depot.batch import Opening, Simulator
from tusp_rllib.depot.engine.packing import PackedNight
from tusp_rllib.depot.engine.steps import ARRIVE, DEPART, JOIN, PARK, SERVE, WHOLE
from tusp_rllib.errors import InputError
from tusp_rllib.kernels.records import Record
from tusp_rllib.networks.in_numpy import Scorer
from tusp_rllib.planning.evaluations import Choice, Story
from tusp_rllib.planning.servicing.proofs.reasons import why_impossible
from tusp_rllib.servicing.checker.judge import first_violation
from tusp_rllib.servicing.model import Night


def story_of(night: Night, policy: Scorer) -> Story:
    """The greedy play of the night as it was expected."""
    if policy.problem.name != "depot":
        raise InputError("--page: on a yard with routes, this needs a policy for depot")
    night = replace(night, news=())
    if reason := why_impossible(night):
        return Story(f"No plan is on time. {reason}", [])
    packed = PackedNight(night)
    simulator = Simulator(lambda count: [Opening(packed)], 1, recorded=True)
    step = simulator.reset(endless=False)
    [play] = simulator.plays
    choices = []
    while step.deciding[0]:
        scores = policy.scores(step.observation)
        options = [
            (_in_words(packed, play.desk.steps[index], play.desk.matching.holder), scores[0, index])
            for index in np.flatnonzero(step.observation[MASK][0])
        ]
        choices.append(Choice(f"Second {play.desk.progress[0].busy}", play.tracks(), options))
        step = simulator.step(scores.argmax(1))
    violation = first_violation(night, play.actions())
    return Story(f"Lost: {violation.reason}." if violation else "Solved.", choices)


def _in_words(packed: PackedNight, wish: Record, holder: np.ndarray) -> str:
    if wish.kind == ARRIVE:
        return f"Let train {packed.arrivals[wish.subject].id} arrive"
    if wish.kind == DEPART:
        return f"Bring train {packed.departures[wish.subject].id} to its track"
    if wish.kind == JOIN:
        pair = (packed.units[unit].id for unit in holder[wish.subject : wish.subject + 2])
        return f"Join {' and '.join(pair)}"
    if wish.kind not in (PARK, SERVE):
        return "End the night"
    unit = packed.units[wish.subject].id
    train = f"the train of {unit}" if wish.scope == WHOLE else f"{unit}, split off,"
    if wish.kind == PARK:
        return f"Put {train} on {packed.yard.tracks[wish.target].name}"
    task, _, track = packed.sites[wish.target]
    return f"Give {train} its {task} on {packed.yard.part[track].name}"
