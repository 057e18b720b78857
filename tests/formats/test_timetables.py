"""One night in many spellings reads as one night, and a damaged file is never misread."""

import csv
import datetime
import io
import re
import tempfile
from itertools import permutations, product
from pathlib import Path
from unittest import mock

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tusp_rllib import InputError
from tusp_rllib.formats.spreadsheets import tables
from tusp_rllib.formats.timetable.reading import read_timetable
from tusp_rllib.formats.yards import read_yard

HEADER = "Time,Type,Event\n"
EVENING = datetime.datetime(2026, 2, 1, 19)
CLOCKS = ["%H:%M", "%-H:%M", "%H.%M", "%Hu%M", "%H%M", "%H:%M:%S", "%-I:%M %p", "%H.%M uur"]
DATES = [
    "%Y-%m-%d ",
    "%Y-%m-%dT",
    "%d-%m-%Y ",
    "%m/%d/%Y ",
    "%-d.%-m.%y ",
    "%a %-d %b %Y ",
    "%B %-d, %Y ",
]
WORDS = [
    (["Time", "Type", "Event", "Train"], ["arrival", "departure"]),
    (["Tijd", "Materieel", "Gebeurtenis", "Treinnummer"], ["aankomst", "vertrek"]),
    (["Time (hh:mm)", "Unit type", "Event", "Train no."], ["arr.", "dep."]),
]


def read(content):
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "night")).write_bytes(
            content.encode() if isinstance(content, str) else content
        )
        return [(it.time, it.units, it.kind, it.train) for it in read_timetable(path).entries]


def workbook(rows):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    book.save(file)
    return file.getvalue()


@st.composite
def nights(draw):
    units = st.lists(
        st.sampled_from(["SLT-4", "SLT-6", "VIRM-4", "FLIRT-3"]), min_size=1, max_size=2
    )
    trains = draw(st.lists(units.map(tuple), min_size=1, max_size=5))
    count, minute = 2 * len(trains), st.integers(0, 700) | st.sampled_from(range(0, 700, 60))
    minutes = sorted(draw(st.lists(minute, min_size=count, max_size=count, unique=True)))
    names = st.sampled_from(["2171", "Sprinter, één", 'de "rode"', "a;b", "<b>"])
    return [
        (EVENING + datetime.timedelta(minutes=minute), train, number >= len(trains), draw(names))
        for number, (minute, train) in enumerate(zip(minutes, trains * 2, strict=True))
    ]


def clean(night):
    return [
        (f"{at:%H:%M}", units, "departure" if leaves else "arrival", name)
        for at, units, leaves, name in night
    ]


@st.composite
def spelt(draw, night):
    def one_of(*options):
        return draw(st.sampled_from(options))

    header, events = one_of(*WORDS)
    case, dash, plus = (
        one_of(str, str.upper, str.lower),
        one_of("-", "", " ", "_", "–"),
        one_of("+", " + "),
    )
    spreadsheet, clock, date = draw(st.booleans()), one_of(*CLOCKS), one_of("", "", *DATES)
    typed = one_of(None, lambda at: at, datetime.datetime.time) if spreadsheet else None
    rows = [
        [
            typed(at) if typed else at.strftime(date + clock),
            case(plus.join(units).replace("-", dash)),
            f" {case(events[leaves])}",
            name,
            "x",
        ]
        for at, units, leaves, name in draw(st.just(night) | st.permutations(night))
    ]
    order = draw(st.permutations(range(5)))
    rows = [[row[column] for column in order] for row in [[*map(case, header), "Remark"], *rows]]
    rows.insert(draw(st.integers(1, len(rows))), one_of([], [""] * 5))
    rows = [*one_of([], [["Night of Monday, The Hague"], []]), *rows]
    if spreadsheet:
        return workbook(rows)
    text = io.StringIO()
    style = {
        "lineterminator": one_of("\n", "\r\n", "\r"),
        "quoting": one_of(csv.QUOTE_MINIMAL, csv.QUOTE_ALL),
    }
    csv.writer(text, delimiter=one_of(*",;\t|"), **style).writerows(rows)
    return text.getvalue().encode(one_of("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"))


@settings(max_examples=400)
@given(st.data(), nights())
def test_every_spelling_reads_as_the_same_night(data, night):
    assert read(data.draw(spelt(night))) == clean(night)


@settings(max_examples=400)
@given(st.data(), nights())
def test_damaged_bytes_give_a_message_and_never_a_traceback(data, night):
    content = bytearray(data.draw(spelt(night)))
    # A workbook holds the time of writing, so its length must not steer the draw.
    start = data.draw(st.integers(0, 10_000)) % len(content)
    content[start : start + data.draw(st.integers(0, 6))] = data.draw(st.binary(max_size=4))
    assert_no_row_is_lost_unsaid(bytes(content), len(night))


def assert_no_row_is_lost_unsaid(content, rows):
    """Damage can make a row a comment, or header cells. Each such row needs its own warning."""
    with mock.patch.object(tables.logger, "warning") as warning:
        try:
            lost = rows - len(read(content))
        except InputError as error:
            assert "night" in str(error)
            return
    said = [call.args[0] % call.args[1:] for call in warning.call_args_list]
    assert 0 <= lost <= sum("remark: #" in it or "run on into" in it for it in said), content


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
    assert len(read(f"Tme,Type,Event\n21:00,SLT-6,arrival\n{HEADER}{rows}")) == 2
    assert "row 2: skipped, since it stands above the header" in caplog.text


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


@pytest.mark.parametrize(
    ("rows", "times"),
    [
        ("17:00 a, 7:00 d", "17:00 07:00"),
        ("7:00 d, 17:00 a", "07:00 17:00"),  # In order as written: the planner will say why not.
        ("0:11 a, 5:00 d, 6:00 d, 22:41 a", "22:41 00:11 05:00 06:00"),
        ("23:00 a, 25:30 d", "23:00 01:30"),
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


def test_a_night_that_could_begin_at_two_times_is_not_guessed():
    rows = "0:30,SLT-4,a\n5:00,SLT-4,d\n22:00,SLT-6,a\n"
    with pytest.raises(InputError, match="row 4: the night could begin at 00:30 or at 22:00"):
        read(HEADER + rows)


def test_limits_are_stated():
    with pytest.raises(InputError, match="limit of 2,000 rows"):
        read(HEADER + "22:00,SLT-4,a\n" * 2001)
    with pytest.raises(InputError, match="limit of 10 MB"):
        read(HEADER * 800_000)
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.active["A1"] = book.active["XFD1000000"] = "far"
    book.save(file)
    with pytest.raises(InputError, match="limit of 5,000,000 cells"):
        read(file.getvalue())


def test_a_yard_in_metres_keeps_its_names_and_millimetres(tmp_path):
    text = "lengths_in: Metres\ntracks:\n  010: 139,2\n  no: 300\nunit_types: {slt4: 69.36}\n"
    (path := tmp_path / "yard.yaml").write_text(text, encoding="utf-16")
    yard = read_yard(path)
    assert (yard.names, yard.capacities, yard.length("SLT-4")) == (
        ("010", "no"),
        (139_200, 300_000),
        69_360,
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("traks: [4]", "did you mean 'tracks'"),
        ("tracks:\n  a: 4\n  a: 5", "line 3: not valid YAML: 'a' is given twice"),
        ("tracks: {a: 4.5}", "not a whole number of carriages"),
        ("tracks: {a: 0}", "tracks.a: input should be greater than 0"),
        (f"tracks: {[4] * 501}", "at most 500"),
    ],
    ids=lambda text: text[:20],
)
def test_a_bad_yard_is_named(tmp_path, text, message):
    (path := tmp_path / "yard.yaml").write_text(text)
    with pytest.raises(InputError, match=message):
        read_yard(path)
