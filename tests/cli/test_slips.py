"""What a new user gets wrong first."""

import pytest

from tests.helpers import ROOT
from tusp_rllib import read_nights

NIGHT = ROOT / "examples/night.csv"
STORED = ROOT / "tests/stored/v1"


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["plan", ROOT / "examples/depot.yaml"], "goes after --yard"),
        (["check", STORED / "plan.json", STORED / "night.csv"], "is a plan, where a timetable"),
        (["evaluate", NIGHT, "--policy=greedy"], "a timetable is for 'tusp plan'"),
        (["plan", NIGHT, "--out=plan.ods"], "not as ods"),
        ([], "Commands:"),
    ],
)
def test_a_slip_gets_its_remedy(tusp, words, message):
    done = tusp(*words)
    assert done.code == 2
    assert message in done.out + done.err


def test_a_weekday_is_not_dropped_from_now(tusp, write):
    write("night.csv", "Time,Type,Event\nFri 22:00,SLT-4,in\nMon 05:00,SLT-4,out")
    tusp("plan", "night.csv", "--out=old.json")
    assert "like 05:00+1" in tusp("plan", "night.csv", "--keep=old.json", "--now=Sat 23:00").err
    assert tusp("plan", "night.csv", "--keep=old.json", "--now=23:00+1").code == 0


def test_a_path_may_be_text():
    nights = STORED / "run/test-nights.jsonl"
    assert read_nights(str(nights)) == read_nights(nights) != []
