"""What the policy sees at its first choice tells of trouble that is hours away."""

from dataclasses import replace

import numpy as np

from tests.depot.test_plays import nights
from tusp_rllib.depot.batch import Simulator
from tusp_rllib.depot.deciding.features import CONTEXT_FEATURES
from tusp_rllib.depot.playing import opening_at
from tusp_rllib.servicing.news import Moment


def first_seen(feature, own):
    openings = [opening_at(Moment(night)) for night in own]
    step = Simulator(lambda _: openings, len(own)).reset(endless=False)
    assert step.deciding.all()
    return step.observation["context"][:, CONTEXT_FEATURES.index(feature)]


def with_a_days_work_on_the_last_train(night):
    def slowed(unit):
        return replace(unit, tasks=tuple(replace(task, seconds=86_400) for task in unit.tasks))

    last = night.arrivals[-1]
    last = replace(last, units=tuple(map(slowed, last.units)))
    return replace(night, arrivals=(*night.arrivals[:-1], last))


def with_one_track_to_park_on(night):
    kept = max((part for part in night.yard.parts if part.parking), key=lambda part: part.length)
    parts = tuple(replace(part, parking=part is kept) for part in night.yard.parts)
    return replace(night, yard=replace(night.yard, parts=parts))


def test_work_that_cannot_be_done_in_time_is_foreseen():
    own = nights(12, nights="realistic", other_yards=0, trains=10)
    own = [night for night in own if any(unit.tasks for unit in night.arrivals[-1].units)]
    slowed = list(map(with_a_days_work_on_the_last_train, own))
    assert len(own) >= 3
    assert np.all(first_seen("overdue_by", slowed) > first_seen("overdue_by", own))


def test_trains_that_will_find_no_room_are_foreseen():
    own = nights(6, nights="realistic", other_yards=0, trains=15)
    cramped = list(map(with_one_track_to_park_on, own))
    assert not first_seen("later_homeless", own).any()
    assert np.count_nonzero(first_seen("later_homeless", cramped)) >= 4
