import json
import time

import pytest

from tests.helpers import ROOT, rows_of
from tusp_rllib import plan_timetable

NIGHT = """Time,Train,Type,Event
22:00,1,SLT-4,arrival
22:30,2,VIRM-4+VIRM-6,arrival
23:00,3,SLT-6,arrival
23:30,4,SLT-4,departure
00:10,5,SLT-4,arrival
05:00,6,SLT-6,departure
05:30,7,VIRM-4+VIRM-6,departure
06:00,8,SLT-4,departure
"""


@pytest.fixture
def write(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def written(name, text):
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return written


def tracks(outcome):
    return {step.train: step.track for step in outcome.steps}


@pytest.mark.parametrize("name", ["four-trains.csv", "dutch-excel.csv"])
@pytest.mark.parametrize("form", ["json", "csv"])
def test_the_public_timetables_get_plans_that_pass_the_check(tusp, data, tmp_path, name, form):
    timetable, plan = data / "timetables" / name, tmp_path / f"plan.{form}"
    assert tusp("plan", timetable, "--out", plan).code == 0
    assert tusp("check", timetable, plan).code == 0


def test_the_blocked_timetable_says_what_stands_in_front(tusp, data):
    done = tusp("plan", data / "timetables/blocked.csv")
    assert done.code == 1
    assert "the SLT-4 stands in front of the SLT-6" in done.out
    assert "proved impossible. This PARTIAL plan serves 1 of 2 departures" in done.out


def test_a_conflict_names_only_the_trains_that_matter(write):
    extra = "21:00,9,SNG-3+SNG-4,arrival\n04:00,10,SNG-4,departure\n"
    outcome = plan_timetable(write("night.csv", NIGHT + extra))
    assert outcome.reason.splitlines()[2:] == [
        "- the arrival of train 9 (SNG-3+SNG-4) at 21:00",
        "- the departure of train 10 (SNG-4) at 04:00",
    ]
    assert [step.train for step in outcome.steps if not step.track] == ["10"]


@pytest.mark.parametrize(
    ("yard", "reason"),
    [
        ("[9, 9, 9]", "it needs 10 carriages, and the longest open track holds 9 carriages"),
        (
            "[10, 8]",
            "must then hold 20 carriages, and its open tracks hold 18 carriages: 2 carriages short",
        ),
        ("[13, 9]", "do not all fit on tracks of 13, 9 carriages"),
    ],
)
def test_short_capacity_is_named(write, yard, reason):
    outcome = plan_timetable(write("night.csv", NIGHT), write("yard.yaml", f"tracks: {yard}"))
    assert outcome.status == "impossible"
    assert reason in outcome.reason


def test_running_out_of_time_is_not_called_impossible(write):
    outcome = plan_timetable(
        write("night.csv", NIGHT), write("yard.yaml", "tracks: [13, 9]"), time_limit=1e-9
    )
    assert outcome.status == "timeout"
    assert "One may still exist" in outcome.reason


def test_standing_and_staying_units_on_a_yard_in_metres():
    outcome = plan_timetable(ROOT / "examples/depot-night.csv", ROOT / "examples/depot.yaml")
    assert outcome.solved
    assert [(step.units, step.track) for step in outcome.standing] == [(("VIRM-6",), "53")]


@pytest.fixture
def old(write, tusp):
    assert tusp("plan", write("night.csv", NIGHT), "--out", "old.json").code == 0
    return tracks(plan_timetable("night.csv"))


def test_a_harmless_delay_changes_nothing_and_a_cancellation_is_listed(write, old):
    changed = NIGHT.replace("23:00,3", "00:20,3").replace("06:00,8,SLT-4,departure\n", "")
    outcome = plan_timetable(write("new.csv", changed), keep="old.json", now="22:45")
    assert [(it.step.train, it.step.track, it.was) for it in outcome.changes] == [
        ("8", None, old.pop("8"))
    ]
    assert tracks(outcome) == old


def test_a_closed_track_keeps_the_past_and_takes_no_arrival(write, old, tusp, tmp_path):
    done = tusp(
        "plan",
        "night.csv",
        "--keep",
        "old.json",
        "--now",
        "0:00",
        "--close",
        old["5"],
        "--out",
        "new.json",
    )
    plan = json.loads((tmp_path / "new.json").read_text())
    assert done.code == 0
    assert [(it["train"], it["was"]) for it in plan["changes"]] == [
        ("5", old["5"]),
        ("8", old["8"]),
    ]
    assert tusp("check", "night.csv", "new.json").code == 0
    plan["steps"][4]["track"] = old["5"]
    assert "is closed" in tusp("check", "night.csv", write("new.json", json.dumps(plan))).out


def test_a_past_that_the_old_plan_does_not_know_is_refused(write, old, tusp):
    done = tusp(
        "plan",
        write("new.csv", NIGHT + "21:00,9,SNG-3,arrival\n"),
        "--keep",
        "old.json",
        "--now",
        "23:00",
    )
    assert done.code == 2
    assert "new.csv, row 10: the arrival of train 9 (SNG-3) at 21:00 lies before --now" in done.err


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (
            lambda steps: steps[1].update(track=2),
            "step 2: the arrival of train 2 (VIRM-4+VIRM-6) at 22:30: VIRM-4+VIRM-6 needs 10",
        ),
        (lambda steps: steps[0].update(track="99"), "the yard has no track '99'"),
        (lambda steps: steps.pop(), "the plan gives no track for this event"),
        (lambda steps: steps.append(steps[-1] | {"time": "07:00"}), "is not in the timetable"),
    ],
)
def test_check_names_the_first_broken_rule(write, old, tusp, tmp_path, edit, message):
    plan = json.loads((tmp_path / "old.json").read_text())
    edit(plan["steps"])
    done = tusp("check", "night.csv", write("edited.json", json.dumps(plan)))
    assert done.code == 1
    assert message in done.out


def test_train_names_stay_text_in_csv_and_the_plan_reads_back(write, tusp):
    write("night.csv", NIGHT.replace(",1,", ",=1+1,").replace(",2,", ",@é,"))
    tusp("plan", "night.csv", "--out", "plan.csv")
    assert [row["Train"] for row in rows_of("plan.csv")][:3] == ["'=1+1", "'@é", "3"]
    assert plan_timetable("plan.csv").steps == plan_timetable("night.csv").steps


def test_the_page_steps_through_the_night_prints_and_keeps_names_as_text(
    write, tusp, tmp_path, open_page
):
    name = "</script><img src=x onerror=alert(1)>"
    tusp("plan", write("night.csv", NIGHT.replace(",1,", f",{name},")), "--out", "plan.html")
    page = open_page(tmp_path / "plan.html")
    assert page.locator("#chart .unit").count() == 5
    page.locator("#step").fill("0")
    standing = []
    for _ in range(8):
        page.click("#next")
        standing.append(page.locator("#yard .unit:visible").count())
    assert standing == [1, 3, 4, 3, 4, 3, 1, 0]
    page.locator("#steps tbody tr").first.click()
    assert name in page.inner_text("#moment")
    page.emulate_media(media="print")
    assert not page.is_visible("#next")
    assert page.pdf().count(b"/Type /Page\n") <= 2


def test_a_slow_first_load_does_not_use_up_the_time_limit(write, monkeypatch):
    from tusp_rllib.planning.parking import search

    clock, load, lost = time.monotonic, search.load_policy, []
    monkeypatch.setattr(time, "monotonic", lambda: clock() + 3600 * len(lost))
    monkeypatch.setattr(search, "load_policy", lambda name: (lost.append(name), load(name))[1])
    search._shipped.cache_clear()
    outcome = plan_timetable(write("night.csv", NIGHT), write("yard.yaml", "tracks: [13, 9]"))
    assert (outcome.status, len(lost)) == ("impossible", 1)
    assert "The trains that conflict" in outcome.reason
