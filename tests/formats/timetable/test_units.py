"""Types, numbers and tasks of units."""

import pytest

from tests.formats.samples import timetable, told
from tusp_rllib import InputError
from tusp_rllib.formats.timetable.unit_types import TypeNames

HEADER = "Time,Train,Type,Event,Units,Tasks\n"


@pytest.mark.parametrize(
    ("written", "units"),
    [
        ("Class 377/1", ["Class 377/1"]),
        ("class 377-1 / 387", ["Class 377/1", "Class 387"]),
        ("Class 158/9", ["Class 158/9"]),
        ("2 SLT-4", ["SLT-4", "SLT-4"]),
        ("423/433", ["423/433"]),
        ("slt4/SLT VI & virm_4", ["SLT-4", "SLT-6", "VIRM-4"]),
        ("2 x 387 + Desiro HC x2", ["Class 387", "Class 387", "Desiro HC", "Desiro HC"]),
        ("twindexx 2+1+FLIRT-3", ["Twindexx 2+1", "Flirt 3"]),
        ("ЭД4М", ["ЭД4М"]),
    ],
)
def test_a_type_has_the_yards_spelling_or_else_its_own(written, units):
    names = TypeNames(["Class 377/1", "Class 387", "Twindexx 2+1", "Flirt 3", "slt 4"])
    assert list(names.units(written)) == units


@pytest.mark.parametrize(
    ("tasks", "per_unit"),
    [
        ("clean; wash", ("clean; wash", "clean; wash")),
        ("clean + wash", ("clean + wash", "clean + wash")),
        ("clean; check 20 | wash", ("clean; check 20", "wash")),
        ("n/a / wash", ("", "wash")),
        ("clean + -", ("clean", "")),
        ("2601: wash, check 5", ("", "wash; check 5")),
        ("clean; unit 1: wash", ("clean; wash", "clean")),
        ("slt 6: wash / SLT-4: check: 20", ("check: 20", "wash")),
    ],
)
def test_tasks_find_their_units(tasks, per_unit):
    night = timetable(f'{HEADER}22:00,1,SLT-4+SLT-6,in,2401+2601,"{tasks}"')
    assert night.entries[0].tasks == per_unit


def test_a_unit_that_returns_gets_an_id_for_each_visit():
    rows = "20:00,,A-1,in,7\n21:00,,A-1,out,7\n22:00,,A-1+A-1,in,7+?\n05:00,,A-1+A-1,out,7+?"
    assert told(HEADER + rows)[2:] == ["22:00 a A-1+A-1 #7 (2)+1", "05:00 d A-1+A-1 #7 (2)+"]


def test_numbers_may_stand_in_the_type():
    assert told(f"{HEADER}22:00,,SLT-4 (2401) + SLT-6 (2601),in") == [
        "22:00 a SLT-4+SLT-6 #2401+2601"
    ]


def test_a_column_of_small_numbers_counts_the_units():
    rows = "22:00,,A-1,in,2\n23:00,,A-2,in,1\n23:30,,A-2,in,1\n05:00,,A-1,out,2"
    assert told(HEADER + rows) == [
        "22:00 a A-1+A-1 #1+2",
        "23:00 a A-2 #3",
        "23:30 a A-2 #4",
        "05:00 d A-1+A-1",
    ]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("23:00,2,SLT-4,in,2401", "unit 2401 is in the yard already"),
        ("05:00,2,SLT-4,out,2402", "unit 2402 must leave, but is not in the yard"),
        ("05:00,2,SLT-6,out,2401", "unit 2401 leaves as SLT-6, but came as SLT-4"),
        ("23:00,2,SLT-4+SLT-6,in,2402", "the Type gives 2 units, but '2402' numbers 1"),
        ("23:00,2,,in,2402", "the Type is missing"),
        ("23:00,2,SLT-4,in,2402,wash | clean", "are for 2 units, but the train has 1"),
        ("23:00,2,SLT-4,in,2402,2403: wash", "the Tasks name '2403'"),
        ("23:00,2,#N/A,in", "the Type is the error value"),
        ("23:00,2,SLT-4,relocation", "'relocation' is not an event"),
    ],
)
def test_a_row_that_contradicts_the_others_is_named(row, message):
    with pytest.raises(InputError, match=f"row 3: .*{message}"):
        timetable(f"{HEADER}22:00,1,SLT-4,in,2401\n{row}")


def test_a_row_that_is_there_twice_is_no_second_unit():
    with pytest.raises(InputError, match=r"row 3: .* is listed twice"):
        timetable(f"{HEADER}22:00,1,SLT-4,in\n22.00,1,slt4,arrival")
