"""Nights, and the many ways in which people write and save them."""

import csv
import datetime
import io
import tempfile
from pathlib import Path

import openpyxl
from hypothesis import strategies as st

from tusp_rllib.formats.timetable.reading import read_timetable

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
        path = Path(folder, "night")
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return [
            (entry.time, entry.units, entry.kind, entry.train)
            for entry in read_timetable(path).entries
        ]


def workbook(rows):
    book = openpyxl.Workbook()
    file = io.BytesIO()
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
    count = 2 * len(trains)
    minute = st.integers(0, 700) | st.sampled_from(range(0, 700, 60))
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
    case = one_of(str, str.upper, str.lower)
    dash = one_of("-", "", " ", "_", "–")
    plus = one_of("+", " + ")
    spreadsheet = draw(st.booleans())
    clock = one_of(*CLOCKS)
    date = one_of("", "", *DATES)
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
