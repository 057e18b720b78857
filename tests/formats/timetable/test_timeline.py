"""Which day a time is on."""

import pytest

from tests.formats.samples import HEADER, read, timetable
from tusp_rllib import InputError
from tusp_rllib.formats.timetable.times import parse_moment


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
            "23:00+02:00 02:50+02:00 02:10+01:00",
        ),
        ("9:05 a, 15:00 d, 22:00 a, 5:00 d, 8:50 a", "09:05 15:00 22:00 05:00+1 08:50+1"),
        ("9:05 a, 15:00 d, 22:00 d, 5:00 d, 8:50 d", "09:05 15:00 22:00 05:00+1 08:50+1"),
        ("22:00 a, 22:00+1 a, 5:00+1 d, 5:00+2 d", "22:00 05:00+1 22:00+1 05:00+2"),
        ("22:00 a, 23:00 a, 6:00+2 d, 5:00 d", "22:00 23:00 05:00+1 06:00+2"),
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
        ("Mo-Fr Mo-Fr Mo-Fr", "22:00 23:00 05:00"),
    ],
)
def test_weekdays_tell_the_days_apart(days, times):
    rows = "{},22:00,A-1,in\n{},23:00,A-2,in\n{},05:00,A-1,out".format(*days.split())
    assert " ".join(time for time, *_ in read(f"Day,{HEADER}{rows}")) == times


def test_a_night_that_could_begin_at_two_times_is_not_guessed():
    rows = "0:30,SLT-4,a\n5:00,SLT-4,d\n22:00,SLT-6,a\n"
    with pytest.raises(InputError, match="row 4: the night could begin at 00:30 or at 22:00"):
        read(HEADER + rows)


def test_a_row_at_the_end_may_be_the_next_day_or_an_afterthought():
    with pytest.raises(InputError, match=r"could begin at 23:00 or at 22:00; add dates"):
        read(HEADER + "23:00,SLT-4,a\n5:00,SLT-4,d\n22:00,SLT-6,a\n")


@pytest.mark.parametrize(
    ("arrival", "departure", "minutes", "ten_minutes_on"),
    [
        ("2026-03-29T01:55+01:00", "2026-03-29T03:15+02:00", 20, "03:05+02:00"),
        ("2026-10-25T02:55+02:00", "2026-10-25T02:15+01:00", 20, "02:05+01:00"),
        ("2026-03-07T22:00-05:00", "2026-03-08T06:00-04:00", 420, "22:10-05:00"),
        ("2026-03-28T22:00Z", "2026-03-31T06:00+01:00", 3300, "2026-03-28 22:10+00:00"),
        ("2026-03-29T00:50Z", "2026-03-29T01:10Z", 20, "01:00"),
        ("06:00", "05:30+1", 1410, "06:10"),
    ],
)
def test_times_are_instants_and_read_back(arrival, departure, minutes, ten_minutes_on):
    calendar = timetable(f"Type,Arrival,Departure\nSLT-4,{arrival},{departure}").calendar
    assert calendar.last - calendar.first == 60 * minutes
    assert calendar.text(calendar.first + 600) == ten_minutes_on
    for instant in range(calendar.first, calendar.last + 7200, 300):
        assert calendar.instant(parse_moment(calendar.text(instant))) == instant


def test_among_different_offsets_a_time_needs_its_own():
    with pytest.raises(InputError, match="row 3: '02:30' needs its UTC offset"):
        read(HEADER + "23:00+02:00,SLT-4,a\n02:30,SLT-4,a\n05:00+01:00,SLT-4,d\n")
