"""A night that goes wrong, and paper that a shift can use."""

import csv
import json
import shlex
import shutil
from pathlib import Path

import openpyxl
import pytest

PLAN = "plan timetable.csv --yard yard.yaml"


@pytest.fixture
def plan(tusp, tmp_path, monkeypatch):
    """Plans in the working folder, and gives the JSON with the exit code as `code`."""
    monkeypatch.chdir(tmp_path)

    def planned(flags="", out="new.json"):
        done = tusp(*shlex.split(f"{PLAN} {flags} --out {out}"))
        assert done.code < 2, done.err
        return json.loads(Path(out).read_text()) | {"code": done.code}

    return planned


@pytest.fixture
def incident(data, plan, tmp_path):
    def replanned(name, flags):
        for file in (data / "depot/incidents" / name).iterdir():
            shutil.copyfile(file, tmp_path / file.name)
        return plan(f"--keep old.json {flags}")

    return replanned


@pytest.fixture
def starter(tusp, plan):
    tusp("example", ".", "--routes")
    return plan(out="old.json")


def edit(name, old, new):
    text = Path(name).read_text(encoding="utf-8-sig")
    assert old in text
    Path(name).write_text(text.replace(old, new, 1))


def touched(plan):
    return {unit for change in plan["changes"] for unit in change["ids"]}


def moves(plan, train):
    own = (step for step in plan["steps"] if step["event"] == "move" and step["train"] == train)
    return [(step["time"], step["track"], step["to"]) for step in own]


def test_what_followed_a_late_arrival_has_slipped_with_it(incident):
    new = incident("two-minutes-late-refused", "--now 23:10")
    assert new["solved"]
    assert moves(new, "5A03")[0] == ("23:02", "East Line", "Road 1")
    assert touched(new) == {"377102"}


def test_a_task_that_is_under_way_ends_later(incident):
    new = incident("overrun-refused", "--now 23:15")
    assert new["solved"]
    assert [(each["time"], each["until"]) for each in new["changes"]] == [("23:04", "00:04")]


def test_a_late_train_makes_the_same_moves_later(incident):
    new = incident("late-train-detour", "--now 23:10")
    assert moves(new, "5A05")[:2] == [("23:45", "West Line", "CET"), ("00:02:30", "CET", "Road 9")]
    assert touched(new) == {"377103"}


def test_unrelated_moves_keep_their_times(incident):
    new = incident("replan-delays-other-moves", "--now 23:40")
    assert new["solved"]
    assert {each["train"] for each in new["changes"] if each["event"] == "move"} == {"5A21"}
    assert len(new["changes"]) < len(new["steps"]) / 4


def test_no_train_waits_on_the_running_line(incident):
    new = incident("hour-on-the-running-line", "--now 01:20 --close 'Road 3'")
    assert new["solved"]
    assert moves(new, "5A33")[0][:2] == ("01:55", "West Line")


def test_with_a_unit_short_the_rest_is_planned(incident):
    new = incident("one-unit-short", "--now 23:10")
    [lost] = new["unserved"]
    assert (new["code"], lost["cancelled"]) == (1, True)
    assert lost["text"].endswith("is cancelled, for want of Class 377/1.")
    assert sum(step["event"] == "departure" for step in new["steps"]) == 2


def test_with_a_facility_shut_its_task_is_left(incident):
    new = incident("closed-cet-may-exist", "--now 23:10 --close CET")
    assert [each["text"] for each in new["unserved"]] == ["Unit 377103 does not get its CET."]
    assert (new["code"], new["lateness"]) == (1, 0)


@pytest.mark.slow
def test_six_incidents_in_a_row(data, plan):
    shutil.copyfile(data / "depot/weeknight.csv", "timetable.csv")
    shutil.copyfile(data / "depot/ashcombe.yaml", "yard.yaml")
    old = plan(out="0.json")
    rows = Path("timetable.csv").read_text().splitlines()
    cancelled = next(row for row in rows if "5B14" in row)
    failed = next(step for step in old["steps"] if step["event"] == "departure")["ids"][0]
    incidents = [
        ("--now 22:00", "23:45", "23:55"),
        ("--now 23:50", "23:55", "00:05"),
        ("--now 00:30 --close 'Road 3 from 00:40 until 02:30'", "", ""),
        ("--now 01:20", "01:55", "02:01"),
        ("--now 02:40", cancelled + "\n", ""),
        (f"--now 03:00 --fail {failed}", "", ""),
    ]
    for index, (flags, was, becomes) in enumerate(incidents):
        edit("timetable.csv", was, becomes)
        new = plan(f"--keep {index}.json {flags}", out=f"{index + 1}.json")
        assert new["lateness"] == 0, flags
        assert new["solved"] or "--fail" in flags
        assert len(new["changes"]) < len(new["steps"]) / 4, flags
    assert (new["closed"], new["failed"]) == (["Road 3"], [failed])
    assert not any(failed in step["ids"] for step in new["steps"] if step["event"] == "departure")


def test_a_closure_moves_no_task_on_another_track(starter, plan):
    roads = {step["ids"][0]: step["track"] for step in starter["steps"] if step["event"] == "task"}
    new = plan(f"--keep old.json --now 23:00 --close '{roads['3']} from 23:15 until 01:00'")
    elsewhere = {unit for unit in roads if roads[unit] != roads["3"]}
    assert new["solved"]
    assert "3" in touched(new)
    assert elsewhere
    assert not elsewhere & touched(new)


def test_a_road_that_was_changed_in_the_sheet_is_held(starter, plan, tusp):
    tusp(*PLAN.split(), "--out", "plan.csv")
    with Path("plan.csv").open(encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    move = next(row for row in rows if row["Event"] == "move" and row["Train"] == "5187")
    move["To"] = other = {"middle": "south", "south": "middle"}[move["To"]]
    with Path("plan.csv").open("w", newline="") as file:
        writer = csv.DictWriter(file, rows[0])
        writer.writeheader()
        writer.writerows(rows)
    new = plan("--keep plan.csv")
    assert new["solved"]
    assert moves(new, "5187")[0][2] == other


def test_a_plan_is_a_template_for_other_units(starter, plan):
    Path("timetable.csv").write_text(
        "".join(
            f"{row},{number}\n"
            for row, number in zip(
                Path("timetable.csv").read_text().splitlines(),
                ["Unit no.", 2404, 9501, 2611],
                strict=True,
            )
        )
    )
    new = plan("--keep old.json")
    assert new["steps"][0]["ids"] == ["2404"]
    assert all(moves(new, train) == moves(starter, train) for train in ("5181", "2273", "5187"))


def test_what_one_night_leaves_starts_the_next(starter, plan):
    edit("timetable.csv", "05:35", "")
    [left] = plan(out="first.json")["left_in_yard"]
    Path("timetable.csv").write_text("Time,Train,Type,Event\n05:00,5112,SLT-4,departure\n")
    assert moves(plan("--after first.json"), "5112")[0][1] == left["track"]


def test_each_person_has_a_list_of_all_their_jobs(starter, tusp):
    tusp(*PLAN.split(), "--out", "plan.xlsx")
    book = openpyxl.load_workbook("plan.xlsx")
    assert book.sheetnames == ["Plan", "Departures", "Stabling", "Shunter", "Cleaner", "Fitter"]
    assert [row[0] for row in list(book["Departures"].values)[3:]] == ["05:05", "05:35", "06:00"]
    listed = [row[0] for row in list(book["Shunter"].values)[3:] if row[3].startswith("drive")]
    assert listed == [step["time"] for step in starter["steps"] if step["event"] == "move"]


def test_a_skill_that_is_short_is_named(starter, plan):
    edit("yard.yaml", '["02:00", "06:30"]', '["05:10", "06:30"]')
    edit("timetable.csv", "23:30,05:05", "02:30,05:05")
    new = plan("--time-limit 4")
    assert new["code"] == 1
    assert "Staff for driving is short" in json.dumps(new)


def test_the_chance_to_be_on_time_is_that_of_the_model(starter, plan):
    """A train that may come 3 minutes late at most is on time with a chance of 1 - e^(-3/2)."""
    Path("yard.yaml").write_text("""
entry: in
parts:
  in: {kind: bumper, b: G}
  G: {length: 200, a: in}
unit_types: {X: {length: 80, carriages: 4, reversal: 120}}
""")
    Path("timetable.csv").write_text("Train,Type,Arrival,Departure\n1,X,22:00,22:05\n")
    new = plan()
    assert new["chance_on_time"] == pytest.approx(0.777, abs=0.03)
    assert [step["event"] for step in new["hangs_on"]] == ["arrival"]


@pytest.mark.slow
def test_a_weeknight_makes_sense_and_a_minute_changes_few_roads(data, plan, tusp):
    shutil.copyfile(data / "depot/ashcombe.yaml", "yard.yaml")
    roads = []
    for day in ("monday", "tuesday"):
        shutil.copyfile(data / f"depot/incidents/one-minute-reshuffles/{day}.csv", "timetable.csv")
        steps = plan("--time-limit 600")["steps"]
        parked = [step for step in steps if step.get("to", "").startswith("Road")]
        roads.append({step["ids"][0]: step["to"] for step in reversed(parked)})
        assert all(step["until"][:2] not in ("05", "06") for step in steps if "task" in step)
    assert len(roads[0].items() & roads[1].items()) >= 0.8 * len(roads[0])


def test_a_task_that_overruns_the_last_shift_is_finished_in_overtime(starter, plan, tusp):
    edit("timetable.csv", "cleaning 30", "cleaning 280")
    new = plan("--keep old.json --now 23:50")
    assert new["solved"]
    assert new["assumptions"][0].endswith(" stays until 04:15, to finish the cleaning.")
    assert tusp("check", "timetable.csv", "new.json", "--yard", "yard.yaml").code == 0
