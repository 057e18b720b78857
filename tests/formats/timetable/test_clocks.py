"""Columns of bare numbers."""

import pytest

from tests.formats.samples import timetable
from tusp_rllib import InputError


def times(cells, header="Time"):
    rows = "".join(f'"{cell}",SLT-4,arrival\n' for cell in cells.split())
    return " ".join(entry.time for entry in timetable(f"{header},Type,Event\n{rows}").entries)


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        ("68160 69120 82680", "18:56 19:12 22:58"),
        ("79800 1200 18300", "22:10 00:20 05:05"),
        ("79800 87600 104700", "22:10 00:20 05:05"),
        ("79800.0 87,600 1.047e5", "22:10 00:20 05:05"),
        ("0 36000 97200", "00:00 10:00 03:00+1"),
        ("2210 20 505", "22:10 00:20 05:05"),
        ("221000 002000 050530", "22:10 00:20 05:05:30"),
        ("46083.9236 46084 46084.2118", "22:10 00:00 05:05"),
        ("22:10 24:00 05:05", "22:10 00:00 05:05"),
    ],
)
def test_the_whole_column_says_what_a_number_means(cells, expected):
    assert times(cells) == expected


def test_the_header_can_say_seconds():
    assert times("600 1200 3600", "Time (s)") == "00:10 00:20 01:00"


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        ("600 7200", "row 3: '7200' is not a time like 2241; .* 'Time \\(s\\)'"),
        ("2200 22300 505", "row 3: '22300' is not a time like 2241"),
        ("22:00 22300 5:05", "row 3: '22300' is not a clear time"),
        ("1772489400 1772490000", "row 2: .* more than the limit of 14 days"),
    ],
)
def test_a_number_in_doubt_is_refused(cells, message):
    with pytest.raises(InputError, match=message):
        times(cells)
