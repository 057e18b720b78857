"""A damaged or oversized file is never misread."""

import csv
import datetime
import io
import re
from itertools import permutations, product

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.formats.samples import (
    EVENING,
    HEADER,
    nights,
    old_workbook,
    open_document,
    read,
    spelt,
    workbook,
)
from tusp_rllib import InputError
from tusp_rllib.assumptions import noting_assumptions


@pytest.mark.slow
@settings(max_examples=400)
@given(st.data(), nights())
def test_damaged_bytes_give_a_message_and_never_a_traceback(data, night):
    content = bytearray(data.draw(spelt(night)))
    # A workbook holds the time of writing, so its length must not steer the draw.
    start = data.draw(st.integers(0, 10_000)) % len(content)
    content[start : start + data.draw(st.integers(0, 6))] = data.draw(st.binary(max_size=4))
    assert_no_row_is_lost_unsaid(bytes(content), len(night))


def assert_no_row_is_lost_unsaid(content, rows):
    """Damage can make a row a comment, or header cells. Each such row must be named."""
    with noting_assumptions() as said:
        try:
            lost = rows - len(read(content))
        except InputError as error:
            assert "night" in str(error)
            return
    assert 0 <= lost <= sum("remark: #" in line or "run on into" in line for line in said), content


@pytest.mark.slow
@pytest.mark.parametrize("quoting", [csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
def test_no_row_is_lost_with_a_line_break(quoting):
    rows = [["Time", "Type", "Event", "Note"], *([f"2{n}00", "SLT4", "a", "x"] for n in range(3))]
    for order in permutations(range(4)):
        text = io.StringIO()
        csv.writer(text, quoting=quoting).writerows([row[i] for i in order] for row in rows)
        content = text.getvalue()
        for end, before, after in product(re.finditer("\r\n", content), range(3), range(5)):
            cut = content[: end.start() - before] + content[end.end() + after :]
            assert_no_row_is_lost_unsaid(cut, 3)


def test_a_row_in_or_above_the_header_is_named(caplog):
    rows = "22:00,SLT-4,arrival\n5:00,SLT-4,departure\n"
    with pytest.raises(InputError, match="row 1: the header seems to run on into a row"):
        read(f"Time,Type,Event,Note{rows}")
    assert len(read(f"Night 12,Monday\nTime,Type,Event,Train,Track,Note\n{rows}")) == 2
    assert not caplog.text
    assert len(read(f"Time,Type,Event,Note 1,Note 2\n{rows}")) == 2
    with pytest.raises(InputError, match="row 2: this row stands above the header"):
        read(f"Tme,Type,Event\n21:00,SLT-6,arrival\n{HEADER}{rows}")


def test_midnight_in_a_workbook_is_a_time_but_a_column_of_dates_is_not():
    def times(first, second):
        rows = [["Time", "Type", "Event"], [first, "SLT-4", "a"], [second, "SLT-4", "d"]]
        return [time for time, *_ in read(workbook(rows))]

    midnight = datetime.datetime(2026, 2, 2)
    assert times(EVENING, midnight) == ["19:00", "00:00"]
    assert times(EVENING.time(), midnight.time()) == ["19:00", "00:00"]
    assert times(datetime.timedelta(hours=19), datetime.timedelta(hours=24)) == ["19:00", "00:00"]
    with pytest.raises(InputError, match="row 2: '2026-02-01' is not a clear time"):
        times(EVENING.date(), midnight.date())


def test_limits_are_stated():
    with pytest.raises(InputError, match="limit of 2,000 rows"):
        read(HEADER + "22:00,SLT-4,a\n" * 2001)
    with pytest.raises(InputError, match="limit of 10 MB"):
        read(HEADER * 800_000)
    book = openpyxl.Workbook()
    file = io.BytesIO()
    book.active["A1"] = book.active["XFD1000000"] = "far"
    book.save(file)
    with pytest.raises(InputError, match="limit of 5,000,000 cells"):
        read(file.getvalue())


def test_an_open_document_cannot_repeat_itself_without_limit():
    with pytest.raises(InputError, match="limit of 5,000,000 cells"):
        read(open_document([["x"] * 10], rows_repeated=10**9))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"<html><table><tr><td>Time", "holds HTML or XML"),
        (old_workbook([["Time"]])[:600], "damaged or has a password"),
    ],
    ids=["a page", "cut short"],
)
def test_what_only_looks_like_an_xls_file_is_named(content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_a_row_with_only_a_note_is_skipped_and_named(caplog):
    assert len(read("Time,Type,Event,Note\n22:00,SLT-4,in\n,,,checked\n5:00,SLT-4,out")) == 2
    assert "row 3: skipped as a remark: checked" in caplog.text
