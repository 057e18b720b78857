"""`tusp plan` on dead-end tracks."""

import pytest

from tests.cli.samples import NIGHT
from tests.helpers import rows_of
from tusp_rllib import plan_timetable


@pytest.mark.parametrize(
    ("name", "yard", "flags"),
    [
        ("four-trains.csv", None, []),
        ("dutch-excel.csv", None, []),
        ("a-row-per-train.csv", None, []),
        ("seconds.csv", None, []),
        ("blocked.csv", None, ["--relocate"]),
        ("needs-a-relocation.csv", None, ["--relocate"]),
        ("two-tracks-one-train.csv", "two-tracks.yaml", ["--combine"]),
        ("british-types.csv", "british-yard.yaml", []),
        ("german.csv", "german-yard.yaml", []),
        ("four-trains.csv", "yard-as-a-sheet.csv", []),
    ],
)
@pytest.mark.parametrize("form", ["json", "csv", "xlsx"])
def test_the_public_timetables_get_plans_that_pass_the_check(
    tusp, data, tmp_path, name, yard, flags, form
):
    timetable = data / "timetables" / name
    on_yard = ["--yard", data / "timetables" / yard] if yard else []
    plan = tmp_path / f"plan.{form}"
    assert tusp("plan", timetable, *on_yard, *flags, "--out", plan).code == 0
    assert tusp("check", timetable, plan, *on_yard).code == 0


def test_the_blocked_timetable_says_what_stands_in_front(tusp, data):
    done = tusp("plan", data / "timetables/blocked.csv")
    assert done.code == 1
    assert "the SLT-4 stands in front of the SLT-6" in done.out
    assert "proved impossible. This PARTIAL plan serves 1 of 2 departures" in done.out


def test_train_names_stay_text_in_csv_and_the_plan_reads_back(write, tusp):
    write("night.csv", NIGHT.replace(",1,", ",=1+1,").replace(",2,", ",@é,"))
    tusp("plan", "night.csv", "--out", "plan.csv")
    assert [row["Train"] for row in rows_of("plan.csv")][:3] == ["'=1+1", "'@é", "3"]
    assert plan_timetable("plan.csv").steps == plan_timetable("night.csv").steps


@pytest.mark.slow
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
