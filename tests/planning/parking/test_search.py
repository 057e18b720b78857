"""The searches against trying everything, on small nights."""

import itertools
import math
from dataclasses import replace

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from tests.helpers import small_nights
from tusp_rllib.formats.timetable.model import Entry
from tusp_rllib.parking.checker import checked
from tusp_rllib.parking.model import Plan
from tusp_rllib.planning.parking.conflicts import explain
from tusp_rllib.planning.parking.partial import best_partial
from tusp_rllib.planning.parking.search import plan_night
from tusp_rllib.planning.parking.solvers.exact import solve


def all_plans(night):
    choices = itertools.product(night.yard.names, repeat=len(night.events))
    return [tracks for tracks in choices if checked(night, tracks).solved]


@pytest.mark.slow
@settings(max_examples=150)
@given(small_nights(), st.randoms(use_true_random=False))
def test_the_planner_finds_a_plan_if_there_is_one_and_changes_the_fewest_choices(night, random):
    plans = all_plans(night)
    old = [random.choice(night.yard.names) for _ in night.events]
    assert plan_night(night, 60).status == ("solved" if plans else "impossible")

    def changes(tracks):
        return sum(new != was for new, was in zip(tracks, old, strict=True))

    if plans:
        mended = plan_night(night, 60, dict(enumerate(old))).plan.tracks
        assert mended in plans
        assert changes(mended) == min(map(changes, plans))


@settings(max_examples=60)
@given(small_nights())
def test_a_partial_plan_serves_the_most_departures_and_there_is_always_a_reason(night):
    assume(solve(night).status == "impossible")

    def most(night):
        if not night.events:
            return 0
        event = night.events[0]
        skipped = replace(night, events=night.events[1:])
        legal = [
            n for n in night.yard.names if checked(replace(night, events=(event,)), [n]).solved
        ]
        return max(
            [most(skipped), *(most(night.after((n,))) + (not event.arriving) for n in legal)]
        )

    tracks, proved, _ = best_partial(night, Plan((), False), math.inf)
    served = sum(bool(t) and not e.arriving for t, e in zip(tracks, night.events, strict=True))
    assert (served, proved) == (most(night), True)
    entries = [
        Entry(place="", kind="event", units=event.units, train="", track="", time=f"#{n}")
        for n, event in enumerate(night.events)
    ]
    assert "#" in explain(night, entries, 1e18)
