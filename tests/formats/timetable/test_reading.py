"""One night in many spellings reads as one night."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.formats.samples import HEADER, clean, nights, read, spelt
from tusp_rllib import InputError


@pytest.mark.slow
@settings(max_examples=400)
@given(st.data(), nights())
def test_every_spelling_reads_as_the_same_night(data, night):
    assert read(data.draw(spelt(night))) == clean(night)


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (",SLT-4,arrival", "the Time is missing"),
        ("22:61,SLT-4,arrival", "not a time that exists"),
        ("22.5,SLT-4,arrival", "not a clear time"),
        ("11,SLT-4,arrival", "not a clear time"),
        ("31-02-2026 22:00,SLT-4,arrival", "not a date that exists"),
        ("22:30,,arrival", "the Type is missing"),
        ("22:30,SLT-4 SLT-6,arrival", "not one unit type"),
        ("22:30,SLT-4+,arrival", "not a unit type"),
        ("22:30,SLT-4,arival", "'arival' is not an event"),
        ("22:30", "the Event is missing"),
        ("22:30;SLT-4;arrival", "the Event is missing"),
        ("SLT 4 arrival 22:30", "the Event is missing"),
        ("22:30,SLT-4,arrival,22:40,SLT-6,arrival", "more cells than the header"),
        ('22:30,"SLT-4,arrival', "broken quotes"),
    ],
)
def test_a_bad_row_is_named_with_its_cause(row, message):
    with pytest.raises(InputError, match=f"row 3: .*{message}"):
        read(f"{HEADER}22:00,SLT-4,arrival\n{row}\n5:00,SLT-4,departure\n")
