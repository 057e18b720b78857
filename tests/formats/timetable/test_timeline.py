"""Which day a time is on."""

import pytest

from tests.formats.samples import HEADER, read
from tusp_rllib import InputError


@pytest.mark.parametrize(
    ("rows", "times"),
    [
        ("17:00 a, 7:00 d", "17:00 07:00"),
        ("7:00 d, 17:00 a", "07:00 17:00"),  # In order as written: the planner will say why not.
        ("0:11 a, 5:00 d, 6:00 d, 22:41 a", "22:41 00:11 05:00 06:00"),
        ("23:00 a, 25:30 d", "23:00 01:30"),
        ("37:20 d, 23:30 a", "23:30 13:20"),
        ("10:10 a, 39:30 d", "10:10 15:30+1"),
        ("0.9451 a, 0.25 d", "22:41 06:00"),
        ("2026-03-02T22:00 a, 2026-03-02T05:00 d", "22:00 05:00"),
        ("2026-03-06T22:00 a, 2026-03-09T05:00 d", "2026-03-06 22:00 2026-03-09 05:00"),
        (
            "2026-10-25T02:10+01:00 d, 2026-10-25T02:50+02:00 a, 2026-10-24T23:00+02:00 a",
            "23:00 02:50 02:10",
        ),
    ],
)
def test_times_find_their_day(rows, times):
    lines = "".join(row.strip().replace(" ", ",SLT-4,") + "\n" for row in rows.split(","))
    assert " ".join(time for time, *_ in read(HEADER + lines)) == times


@pytest.mark.parametrize(
    ("days", "times"),
    [
        ("Fri Sat Mon", "22:00 23:00+1 05:00+3"),
        ("vendredi Sa. maandag", "22:00 23:00+1 05:00+3"),
        ("Sun Sun Mon", "22:00 23:00 05:00"),
        ("Mo-Fr Mo-Fr SX", "22:00 23:00 05:00"),
    ],
)
def test_weekdays_tell_the_days_apart(days, times):
    rows = "{},22:00,A-1,in\n{},23:00,A-2,in\n{},05:00,A-1,out".format(*days.split())
    assert " ".join(time for time, *_ in read(f"Day,{HEADER}{rows}")) == times


def test_a_night_that_could_begin_at_two_times_is_not_guessed():
    rows = "0:30,SLT-4,a\n5:00,SLT-4,d\n22:00,SLT-6,a\n"
    with pytest.raises(InputError, match="row 4: the night could begin at 00:30 or at 22:00"):
        read(HEADER + rows)
