"""A row per train."""

from datetime import time

import pytest

from tests.formats.samples import timetable, told, workbook
from tusp_rllib import InputError

HEADER = "Type,Arrival,Departure,Track\n"


def times(rows, header=HEADER):
    return " ".join(entry.time for entry in timetable(header + rows).entries)


def test_that_very_train_leaves():
    assert told(HEADER + "SLT-4,22:00,06:00\nSLT-4,23:00,05:00") == [
        "22:00 a SLT-4 #1",
        "23:00 a SLT-4 #2",
        "05:00 d SLT-4 #2",
        "06:00 d SLT-4 #1",
    ]


@pytest.mark.parametrize(
    ("rows", "night"),
    [
        ("SLT-4,22:00,\nSLT-4,,05:00", ["22:00 a SLT-4 #1", "05:00 d SLT-4"]),
        ("SLT-4,22:00,\nSLT-4,,05:00,3", ["@3 s SLT-4 #1", "22:00 a SLT-4 #2", "05:00 d SLT-4 #1"]),
        ("SLT-4,22:00,\nSLT-6,,05:00", ["@? s SLT-6 #1", "22:00 a SLT-4 #2", "05:00 d SLT-6 #1"]),
        ("SLT-4,22:00,n/a\nSLT-6,-,-,2", ["@2 s SLT-6 #1", "22:00 a SLT-4 #2"]),
    ],
)
def test_either_time_may_be_empty(rows, night):
    assert told(HEADER + rows) == night


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ("A-1,00:20,06:00\nA-1,22:10,23:50", "22:10 23:50 00:20 06:00"),
        ("A-1,22:00,05:00\nA-2,,21:00,1", "21:00 22:00 05:00"),
        ("A-1,09:30,16:00\nA-1,22:00,05:00", "09:30 16:00 22:00 05:00"),
        ("A-1,22:00,05:00\nA-1,09:30,16:00", "22:00 05:00 09:30 16:00"),
        (
            "A-1,09:05,15:00\nA-1,22:00,05:00\nA-1,08:50,12:00",
            "09:05 15:00 22:00 05:00+1 08:50+1 12:00+1",
        ),
        ("A-1,17:00,07:00", "17:00 07:00"),
        ("A-1,22:00,22:00", "22:00 22:00"),
        ("A-1,23:00,24:00\nA-1,22:00,05:00", "22:00 23:00 00:00 05:00"),
        ("A-1,79200,18000\nA-1,82800,19800", "22:00 23:00 05:00 05:30"),
        ("A-1,09:00,16:00\nA-1,15:00,10:00", "09:00 15:00 16:00 10:00+1"),
        ("A-1,6-3-2026 22:00,9-3-2026 5:00", "2026-03-06 22:00 2026-03-09 05:00"),
    ],
)
def test_each_departure_follows_its_arrival(rows, expected):
    assert times(rows) == expected


def test_a_date_is_that_of_the_arrival():
    rows = "2026-03-02,A-1,22:00,05:00\n2026-03-03,A-1,22:30,23:00"
    assert times(rows, "Date,Type,In,Out\n") == (
        "2026-03-02 22:00 2026-03-03 05:00 2026-03-03 22:30 2026-03-03 23:00"
    )


def test_a_departure_just_before_its_arrival_needs_its_day(caplog):
    with pytest.raises(InputError, match=r"row 3: from 23:30 to 23:05 .* write 23:05\+1"):
        timetable(HEADER + "A-1,22:10,05:35\nA-1,23:30,23:05")
    assert times("A-1,22:10,05:35\nA-1,23:30,23:05+1") == "22:10 23:30 05:35+1 23:05+1"
    assert times("A-1,22:10,05:35\nA-1,23:30,05:05+2") == "22:10 23:30 05:35+1 05:05+2"
    assert times("A-1,16:00,11:00\nA-1,15:00,12:00").endswith("11:00+1 12:00+1")
    assert "row 3: from 15:00 to 12:00 is taken to end on the next day" in caplog.text


def test_a_departure_dated_before_its_arrival_is_refused():
    with pytest.raises(InputError, match="row 2: the train leaves before it arrives"):
        timetable(HEADER + "A-1,2026-03-03 22:00,2026-03-02 05:00")


def test_a_failed_formula_is_no_empty_departure():
    book = workbook([["Type", "Arrival", "Departure"], ["SLT-4", time(22), "#REF!"]])
    with pytest.raises(InputError, match="row 2: the Departure is the error value '#REF!'"):
        timetable(book)


@pytest.mark.parametrize("no_arrival", ["", "-", "standing"])
def test_without_an_arrival_the_rows_date_is_the_departures(no_arrival):
    header = "Date,Type,Arrival,Departure,Track\n"
    rows = f"2026-03-02,SLT-6,22:00,,\n2026-03-04,SLT-4,{no_arrival},05:00,2"
    departure = timetable(header + rows).entries[-1]
    assert "2026-03-04" in departure.time
