"""From files to an outcome, through `plan_timetable`."""

import time

import pytest

from tests.cli.samples import NIGHT
from tests.helpers import ROOT
from tusp_rllib import plan_timetable


def test_a_conflict_names_only_the_trains_that_matter(write):
    extra = "21:00,9,SNG-3+SNG-4,arrival\n04:00,10,SNG-4,departure\n"
    outcome = plan_timetable(write("night.csv", NIGHT + extra))
    assert outcome.reason.splitlines()[2:] == [
        "- the arrival of train 9 (SNG-3+SNG-4) at 21:00",
        "- the departure of train 10 (SNG-4) at 04:00",
        "With --relocate there is a plan, with 1 relocation.",
    ]
    assert [step.train for step in outcome.steps if not step.track] == ["10"]


@pytest.mark.parametrize(
    ("yard", "reason"),
    [
        ("[9, 9, 9]", "it needs 10 carriages, and the longest open track holds 9 carriages"),
        (
            "[10, 8]",
            "must then hold 20 carriages, and its open tracks hold 18 carriages: 2 carriages short",
        ),
        ("[13, 9]", "do not all fit on tracks of 13, 9 carriages"),
    ],
)
def test_short_capacity_is_named(write, yard, reason):
    outcome = plan_timetable(write("night.csv", NIGHT), write("yard.yaml", f"tracks: {yard}"))
    assert outcome.status == "impossible"
    assert reason in outcome.reason


def test_running_out_of_time_is_not_called_impossible(write):
    outcome = plan_timetable(
        write("night.csv", NIGHT), write("yard.yaml", "tracks: [13, 9]"), time_limit=1e-9
    )
    assert outcome.status == "timeout"
    assert "One may still exist" in outcome.reason


def test_standing_and_staying_units_on_a_yard_in_metres():
    outcome = plan_timetable(ROOT / "examples/depot-night.csv", ROOT / "examples/depot.yaml")
    assert outcome.solved
    assert [(step.units, step.track) for step in outcome.standing] == [(("VIRM-6",), "53")]


def test_a_slow_first_load_does_not_use_up_the_time_limit(write, monkeypatch):
    from tusp_rllib.planning.parking import proposing

    clock = time.monotonic
    load = proposing.load_scorer
    lost = []
    monkeypatch.setattr(time, "monotonic", lambda: clock() + 3600 * len(lost))
    monkeypatch.setattr(proposing, "load_scorer", lambda name: (lost.append(name), load(name))[1])
    proposing._shipped.cache_clear()
    outcome = plan_timetable(write("night.csv", NIGHT), write("yard.yaml", "tracks: [13, 9]"))
    assert (outcome.status, len(lost)) == ("impossible", 1)
    assert "The trains that conflict" in outcome.reason
