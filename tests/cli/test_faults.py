"""Small inputs that once gave a wrong answer, each with its right one."""

import json
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import openpyxl
import pytest

from tests.cli.samples import SIDINGS
from tests.helpers import ROOT
from tusp_rllib.planning.parking import planner

FAULTS = ROOT.parent / "shared" / "data" / "faults"
SHEET = "plan timetable.csv --yard yard.yaml"
TORS = "plan scenario.json --yard location.json"
ON_TIME = "leaves on time"


@pytest.fixture
def case(tusp, tmp_path, monkeypatch):
    """Enters a copy of a case's folder, and gives a function that runs a command there."""

    def enter(name):
        if not FAULTS.is_dir():
            pytest.skip("needs ../shared/data/faults")
        folder = shutil.copytree(FAULTS / name, tmp_path / name, copy_function=shutil.copyfile)
        monkeypatch.chdir(folder)
        return lambda command: tusp(*shlex.split(command))

    return enter


@pytest.mark.parametrize(
    ("name", "command", "code", "said"),
    [
        (
            "closure-forgotten",
            "plan delayed.csv --yard yard.yaml --keep old.json --now 22:30",
            1,
            "NO PLAN",
        ),
        (
            "closure-forgotten",
            "plan delayed.csv --yard yard.yaml --keep old.json --now 22:30 --open B",
            0,
            ON_TIME,
        ),
        ("clocks-go-forward", SHEET, 1, "30 min LATE"),
        ("lost-departure", "plan error.xls", 2, "row 3: the Departure is the error value"),
        ("lost-departure", "plan merged.ods", 0, "05:35 5183"),
        ("formula-without-value", "plan formula.xls", 2, "open the workbook and save it"),
        ("formula-without-value", "plan formula.xlsx", 2, "row 3: the Departure is a formula"),
        (
            "hidden-row",
            "plan timetable.xlsx --yard yard.yaml",
            0,
            "hidden rows count too, which here are: row 4",
        ),
        ("cleaning-as-a-duration", SHEET, 0, "22:13 22:33 task"),
        ("task-on-departure", SHEET, 0, " task "),
        ("metres-as-carriages", SHEET, 1, "the longest open track holds 150 m"),
        ("name-as-length", "plan silent.csv --yard yard.yaml", 2, "'ICE-4', 'ICE-3' are not known"),
        ("name-as-length", SHEET, 2, "'Talent 2' is not known"),
        ("reversal-of-nothing", SHEET, 1, "Assumed: Type ICM-4 takes 200 s to reverse"),
        (
            "reverse-after-task",
            f"{TORS} --format tors2",
            1,
            '"feasibility": "Infeasible", "origin"',
        ),
        ("reverse-after-task", f"{TORS} --format tors2", 1, '"cost": 150'),
        ("tors-not-modelled", f"{TORS} --time-limit 0.1", 1, "76 min LATE"),
        ("entry-is-a-siding", TORS, 2, "entryTrackPart: train 1 comes or goes by north"),
        ("signal-far-from-track", TORS, 2, "by signal, which does not meet its track north"),
        (
            "check-allows-relocation",
            "check timetable.csv plan.csv --yard yard.yaml",
            1,
            "not allowed",
        ),
        (
            "check-allows-relocation",
            "check timetable.csv plan.json --yard yard.yaml",
            1,
            "not allowed",
        ),
        ("booked-track", SHEET, 0, "SLT-4 gate south"),
        ("roads-with-two-ends", "yard yard.csv", 0, "(gateway) (headshunt)"),
        ("row-above", "plan timetable.csv", 2, "row 1: this row stands above the header"),
        ("typo-next-day", "plan timetable.csv", 2, "write 23:05+1"),
        ("whole-day-in-order", "plan timetable.csv --format csv", 0, "Track 09:05,1,"),
        ("out-replaces", f"{SHEET} --out tuesday.csv", 2, "tuesday.csv: is not a plan"),
        (
            "stale-plan",
            "plan changed.csv --yard yard.yaml --out plan.csv",
            1,
            "plan.csv was not written",
        ),
        ("facility-without-count", TORS, 0, ON_TIME),
        ("window-backwards", SHEET, 2, "ends before it starts; write clock times"),
        ("two-depots-one-sheet", SHEET, 2, "--where 'Depot=North'"),
        ("two-depots-one-sheet", f"{SHEET} --where Depot=North", 0, ON_TIME),
        ("a-row-per-block", SHEET, 0, "The blocks need 2 units"),
        ("gateway-without-reversing", TORS, 0, "Gateway G has no length"),
        ("thirty-seconds-unproved", TORS, 1, "330 s. No plan is less late than this"),
        (
            "move-that-goes-nowhere",
            "check scenario.json plan.json --yard location.json",
            0,
            "Valid",
        ),
        ("todays-facility-key", TORS, 0, ON_TIME),
        ("two-legged-switch", TORS, 0, ON_TIME),
        ("two-type-headers", SHEET, 0, "21:50 M8 arrival"),
        ("one-type-two-lengths", SHEET, 0, "G11 Grain 900 m arrival E3"),
        ("lengths-without-types", SHEET, 0, "F1 180 m arrival Road 1"),
        ("task-with-ampersand", SHEET, 0, "CET & water"),
        ("week-of-easy-nights", f"{SHEET} --time-limit 100", 0, ON_TIME),
        (
            "week-of-easy-nights",
            "plan routes.csv --yard routes-yard.yaml --time-limit 100",
            0,
            ON_TIME,
        ),
        ("many-sheets", "plan sheets.xlsx", 2, "its sheets span more than the limit"),
        ("long-tasks-cell", "plan timetable.csv", 2, "row 2: the Tasks is longer than the limit"),
    ],
)
def test_each_case_has_its_right_outcome(case, name, command, code, said):
    done = case(name)(command)
    assert (done.code, said in " ".join((done.out + done.err).split())) == (code, True), done


@pytest.mark.parametrize("suffix", ["json", "csv", "xlsx"])
@pytest.mark.parametrize("name", ["almost-a-day", "two-leave-at-once", "track-with-comma"])
def test_an_awkward_plan_passes_its_own_check(case, name, suffix):
    run = case(name)
    assert run(f"{SHEET} --out plan.{suffix}").code == 0
    assert run(f"check timetable.csv plan.{suffix} --yard yard.yaml").code == 0


def test_trains_that_may_stay_in_any_order_are_exported_so(case):
    run = case("any-standing-order")
    assert run(f"{TORS} --format tors2 --out plan.json --scenario-out night.json").code == 0
    assert run("check night.json plan.json --yard location.json").code == 0


def test_a_gateway_that_forbids_reversing_and_a_facility_without_places_are_named(case):
    run = case("gateway-without-reversing")
    location = json.loads(Path("location.json").read_text())
    location["trackParts"][1]["length"] = 300
    Path("location.json").write_text(json.dumps(location))
    assert "has to reverse on gateway G" in run(TORS).out
    run = case("facility-without-count")
    location = json.loads(Path("location.json").read_text())
    location["facilities"][0]["simultaneousUsageCount"] = 0
    Path("location.json").write_text(json.dumps(location))
    assert "has 0 places" in run(TORS).out


def test_on_a_large_yard_no_part_of_the_work_starts_after_the_time_limit(case, monkeypatch):
    from tusp_rllib.planning.servicing.annealing.chain import Chain

    tries = []
    run = Chain.run
    monkeypatch.setattr(
        Chain,
        "run",
        lambda self, *given, **named: tries.extend(given[:1]) or run(self, *given, **named),
    )
    assert case("time-limit-large-yard")(f"{SHEET} --time-limit 0.01").code == 1
    assert sum(tries) <= 2000


def test_a_closure_on_routes_holds_until_it_is_lifted(tusp, write):
    write("yard.yaml", SIDINGS)
    write("night.csv", "Train,Type,Arrival,Departure\n1,SLT-4,22:00,06:00\n2,SLT-4,23:00,05:00")
    plan = ["plan", "night.csv", "--yard=yard.yaml"]
    tusp(*plan, "--close=north", "--out=old.csv")
    write("night.csv", "Train,Type,Arrival,Departure\n1,SLT-4,22:00,06:00\n2,SLT-4,23:00,06:30")
    again = [*plan, "--keep=old.csv", "--now=22:30", "--format=json"]
    kept = json.loads(tusp(*again).out)
    assert kept["closed"] == ["north"]
    assert "north" not in {step.get("to") for step in kept["steps"]}
    assert "closed" not in json.loads(tusp(*again, "--open=north").out)


def test_only_a_plan_is_replaced_and_it_keeps_its_mode(tusp, write):
    write("night.csv", "Type,Arrival,Departure\nSLT-4,22:00,06:00")
    for name in ("plan.csv", "plan.json", "plan.xlsx", "plan.html", "plan.txt"):
        tusp("plan", "night.csv", "--out", name)
        Path(name).chmod(0o600)
        assert tusp("plan", "night.csv", "--out", name).code == 0
        assert Path(name).stat().st_mode & 0o777 == 0o600
        Path(name).chmod(0o444)
        assert "is read-only" in tusp("plan", "night.csv", "--out", name).err


def test_times_as_a_spreadsheet_holds_them(tusp, write):
    write("night.csv", "Type,Arrival,Departure\nSLT-4,22.1,5.35")
    assert "22:10" in tusp("plan", "night.csv").out
    book = openpyxl.Workbook()
    book.active.append(["Type", "Arrival", "Departure"])
    book.active.append(["SLT-4", 1.0, 0.25])
    book.active["B2"].number_format = book.active["C2"].number_format = "hh:mm"
    book.save("night.xlsx")
    steps = json.loads(tusp("plan", "night.xlsx", "--format=json").out)["steps"]
    assert [step["time"] for step in steps] == ["00:00", "06:00"]


def test_a_million_columns_are_refused(tusp, write):
    write("night.csv", "Type,Arrival,Departure" + ",x" * 10**6)
    assert "more than the limit of 16,384 columns" in tusp("plan", "night.csv").err


def test_ctrl_c_on_dead_ends_leaves_a_partial_plan(tusp, write, monkeypatch):
    def interrupted(*_, **__):
        raise KeyboardInterrupt

    monkeypatch.setattr(planner, "plan_night", interrupted)
    write("yard.yaml", "tracks: [8]")
    write("night.csv", "Type,Arrival,Departure\nSLT-4,22:00,05:00\nSLT-4,23:00,06:00")
    done = tusp("plan", "night.csv", "--yard=yard.yaml")
    assert (done.code, "PARTIAL" in done.out, "Ctrl-C" in done.out) == (1, True, True)


def test_a_full_output_and_ctrl_c_during_the_imports_give_no_traceback():
    start = "import sys; from tusp_rllib.cli import main; sys.argv[1:] = ['--version'];"
    with Path("/dev/full").open("w") as full:
        done = subprocess.run(
            [sys.executable, "-c", f"{start} main()"],
            stdout=full,
            stderr=subprocess.PIPE,
            text=True,
        )
    assert (done.returncode, done.stderr) == (
        2,
        "error: the output cannot be written: No space left on device\n",
    )
    interrupt = (
        "import builtins, signal;"
        "builtins.__import__ = lambda *_, **__: signal.default_int_handler(2, None);"
    )
    done = subprocess.run(
        [sys.executable, "-c", f"{start} {interrupt} main()"], capture_output=True, text=True
    )
    assert (done.returncode, done.stderr) == (130, "")
