"""Plans as workbooks: printed, edited in another program, and checked again."""

import openpyxl
import pytest

from tests.cli.samples import NIGHT, SIDINGS
from tests.helpers import ROOT

STORED = ROOT / "tests/stored/v1/servicing"
WITH_ROUTES = "--yard", STORED / "yard.yaml"


def edit(path, event, **changes):
    """Change cells in the first row of an event, as a spreadsheet program would."""
    book = openpyxl.load_workbook(path)
    rows = list(book.active.iter_rows())
    header = next([cell.value for cell in row] for row in rows if row[0].value == "Time")
    row = next(row for row in rows if row[header.index("Event")].value == event)
    for column, value in changes.items():
        row[header.index(column)].value = value
    book.save(path)
    return row[0].row


def test_a_workbook_is_ready_to_print_and_keeps_text_as_text(write, tusp):
    names = ["=1+1", "007", "5E12", "http://example.org"]
    night = NIGHT
    for train, name in enumerate(names, 1):
        night = night.replace(f",{train},", f",{name},")
    assert tusp("plan", write("night.csv", night), "--out", "plan.xlsx").code == 0
    sheet = openpyxl.load_workbook("plan.xlsx").active
    header = next(cell.row for cell in sheet["A"] if cell.value == "Time")
    cells = sheet["B"][header : header + len(names)]
    assert [(cell.value, cell.data_type, cell.hyperlink) for cell in cells] == [
        (name, "s", None) for name in names
    ]
    assert sheet.print_title_rows == f"${header}:${header}"
    assert sheet.sheet_properties.pageSetUpPr.fitToPage
    assert tusp("check", "night.csv", "plan.xlsx").code == 0


def test_an_edited_workbook_is_checked_with_its_closed_tracks(write, tusp):
    tusp("plan", write("night.csv", NIGHT), "--close=1", "--out", "plan.xlsx")
    row = edit("plan.xlsx", "arrival", Track=1)
    done = tusp("check", "night.csv", "plan.xlsx")
    assert done.code == 1
    assert f"row {row}: the arrival of train 1 (SLT-4) at 22:00: track 1 is closed" in done.out


@pytest.fixture
def with_routes(tusp, tmp_path):
    def written(suffix):
        path = tmp_path / f"plan.{suffix}"
        kept = "--keep", STORED / "plan.json"
        assert tusp("plan", STORED / "night.csv", *WITH_ROUTES, *kept, "--out", path).code == 0
        return path

    return written


@pytest.mark.parametrize("suffix", ["xlsx", "csv"])
def test_a_plan_with_routes_is_read_back(with_routes, tusp, suffix):
    assert tusp("check", STORED / "night.csv", with_routes(suffix), *WITH_ROUTES).code == 0


@pytest.mark.parametrize(
    ("event", "changes", "code", "message"),
    [
        ("move", {"Parts": None}, 0, "Valid"),
        ("move", {"Until": None}, 1, "the move takes at least"),
        ("move", {"To": "nowhere"}, 1, "the yard has no track 'nowhere'"),
        ("task", {"Detail": "painting"}, 1, "unknown task 'painting'"),
        ("arrival", {"Time": "soon"}, 2, "'soon' is not a clear time"),
    ],
)
def test_an_edit_of_a_plan_with_routes_is_judged(with_routes, tusp, event, changes, code, message):
    plan = with_routes("xlsx")
    row = edit(plan, event, **changes)
    done = tusp("check", STORED / "night.csv", plan, *WITH_ROUTES)
    assert done.code == code
    assert message in done.out + done.err
    assert not code or f"row {row}: " in done.out + done.err


@pytest.mark.parametrize("suffix", ["xlsx", "csv"])
def test_a_public_plan_survives_a_sheet(tusp, data, tmp_path, suffix):
    folder = data / "tors/accepted-example"
    night = folder / "scenario.json", "--yard", folder / "location.json"
    sheet = tmp_path / f"plan.{suffix}"
    assert tusp("plan", *night, "--keep", folder / "plan.json", "--out", sheet).code == 0
    assert tusp("check", night[0], sheet, *night[1:]).code == 0


def test_a_plan_typed_by_hand_may_split_and_combine(tusp, write):
    write("yard.yaml", SIDINGS)
    write("night.csv", "Type,Units,Arrival,Departure\nSLT-4+SLT-6,7+8,23:50,05:00")
    plan = """Time,Until,Event,Units,Track,To,Detail
23:50,,arrival,7+8,gate
23:50,23:53,move,7+8,gate,North
23:59,0:01,split,7+8,north,,7 | 8
1:00,1:03,combine,7+8,north,,7 | 8
4:50,4:53,move,7+8,north,gate
5:00,,departure,7+8,gate
"""
    assert tusp("check", "night.csv", write("plan.csv", plan), "--yard=yard.yaml").code == 0
    write("plan.csv", plan.replace("0:01", "0:00"))
    done = tusp("check", "night.csv", "plan.csv", "--yard=yard.yaml")
    assert "row 4: the split of unit 7+8 at 23:59: it takes 120 s" in done.out


@pytest.mark.parametrize(
    ("event", "changes", "message"),
    [
        ("standing", {"Track": 9}, "the timetable has no SLT-6 on track 9"),
        ("departure", {"Units": 2402}, "the timetable says unit 2401, not 2402"),
    ],
)
def test_a_plan_cannot_overrule_its_timetable(write, tusp, event, changes, message):
    write("night.csv", "Type,Unit,Arrival,Departure,Track\nSLT-4,2401,22:00,05:00\nSLT-6,2601,,,3")
    tusp("plan", "night.csv", "--out", "plan.xlsx")
    edit("plan.xlsx", event, **changes)
    done = tusp("check", "night.csv", "plan.xlsx")
    assert done.code == 1
    assert message in done.out
