"""Nights, and the many ways in which people write and save them."""

import csv
import datetime
import io
import tempfile
from pathlib import Path

import openpyxl
import xlwt
from hypothesis import strategies as st
from odf import opendocument, table
from odf.text import P

from tusp_rllib.formats.timetable.columns import own_headers
from tusp_rllib.formats.timetable.reading import Reading, read_timetable
from tusp_rllib.formats.timetable.unit_types import TypeNames

HEADER = "Time,Type,Event\n"
EVENING = datetime.datetime(2026, 2, 1, 19)
CLOCKS = [
    "%H:%M",
    "%-H:%M",
    "%H.%M",
    "%Hu%M",
    "%H%M",
    "%H:%M:%S",
    "%-I:%M %p",
    "%H.%M uur",
    "%H h %M",
    "%H:%M Uhr",
]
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
    (["Uhrzeit", "Baureihe", "Ereignis", "Zug-Nr."], ["Ankunft", "Abfahrt"]),
    (["Heure", "Matériel", "Événement", "N° de train"], ["arrivée", "départ"]),
]


def read(content):
    entries = timetable(content).entries
    return [(entry.time, entry.units, entry.kind, entry.train) for entry in entries]


def workbook(rows, merged=(), **more_sheets):
    book = openpyxl.Workbook()
    file = io.BytesIO()
    for row in rows:
        book.active.append(row)
    for cells in merged:
        book.active.merge_cells(cells)
    for name, sheet_rows in more_sheets.items():
        sheet = book.create_sheet(name)
        for row in sheet_rows:
            sheet.append(row)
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


def old_workbook(rows):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Night")
    clock = xlwt.easyxf(num_format_str="hh:mm")
    for number, row in enumerate(rows):
        for column, value in enumerate(row):
            style = [clock] if isinstance(value, datetime.time) else []
            sheet.write(number, column, value, *style)
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def open_document(rows, *, rows_repeated=1):
    """As LibreOffice saves one: with empty cells and rows up to the edge of the sheet."""
    sheet = table.Table(name="Night")
    for values in rows:
        row = table.TableRow(numberrowsrepeated=rows_repeated)
        for value in values:
            row.addElement(_open_document_cell(value))
        row.addElement(table.TableCell(numbercolumnsrepeated=16384 - len(values)))
        sheet.addElement(row)
    rest = table.TableRow(numberrowsrepeated=1_048_000)
    rest.addElement(table.TableCell(numbercolumnsrepeated=16384))
    sheet.addElement(rest)
    document = opendocument.OpenDocumentSpreadsheet()
    document.spreadsheet.addElement(sheet)
    file = io.BytesIO()
    document.write(file)
    return file.getvalue()


def _open_document_cell(value):
    if isinstance(value, datetime.time):
        return table.TableCell(valuetype="time", timevalue=f"PT{value:%HH%MM%SS}")
    if isinstance(value, int | float):
        return table.TableCell(valuetype="float", value=value)
    cell = table.TableCell(valuetype="string")
    cell.addElement(P(text=value))
    return cell


def timetable(content, *, types=(), columns=None, sheet=None):
    """What the reader makes of a file's content, on a yard that names these types."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "night")
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_timetable(path, Reading(TypeNames(types), own_headers(columns), sheet))


def told(content, **options):
    """Each entry in short, like `22:10 a 5181 SLT-4 #1`, where #1 is the unit's id."""
    night = timetable(content, **options)
    lines = []
    for entry in (*night.standing, *night.entries):
        ids = f"#{'+'.join(entry.unit_ids)}" if any(entry.unit_ids) else ""
        parts = (
            entry.time or f"@{entry.track}",
            entry.kind[0],
            entry.train,
            entry.composition,
            ids,
        )
        lines.append(" ".join(filter(None, parts)))
    return lines
