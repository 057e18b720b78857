"""--relocate, --combine and departures that ask for their own units, from the command line."""

import json

import pytest

BLOCKED = """Time,Train,Type,Event
22:00,1,VIRM-6,arrival
22:30,2,SLT-4+SLT-6,arrival
05:00,3,SLT-6,departure
05:30,4,SLT-4,departure
06:00,5,VIRM-6,departure
"""
APART = """Time,Type,Event
22:00,VIRM-4,arrival
22:30,VIRM-6,arrival
05:00,VIRM-4+VIRM-6,departure
"""
CROSSED = """Train,Type,Arrival,Departure
11,SLT-4,22:00,05:00
12,SLT-4,22:30,05:30
"""


@pytest.fixture
def written(tmp_path):
    def write(name, text):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return write


def planned(tusp, *arguments):
    return json.loads(tusp("plan", *arguments, "--format", "json").out)


def moves_of(plan):
    return [step for step in plan["steps"] if step["event"] == "relocation"]


def test_no_plan_says_which_flag_would_help(tusp, written):
    blocked = planned(tusp, written("blocked.csv", BLOCKED))
    assert blocked["reason"].endswith("\nWith --relocate there is a plan, with 1 relocation.")
    apart = planned(
        tusp, written("apart.csv", APART), "--yard", written("y.yaml", "tracks: [7, 7]")
    )
    assert "With --combine there is a plan" in apart["reason"]
    assert "--relocate" not in apart["reason"]


def test_no_flag_is_suggested_where_none_helps(tusp, written):
    arguments = written("blocked.csv", BLOCKED), "--yard", written("y.yaml", "tracks: [6, 10]")
    assert "--" not in planned(tusp, *arguments)["reason"]
    moving = planned(tusp, *arguments, "--relocate")
    assert moving["status"] == "impossible"
    assert "No order of relocations helps" in moving["reason"]


@pytest.mark.parametrize("suffix", ["json", "csv", "xlsx"])
@pytest.mark.parametrize(
    ("text", "tracks", "flag"), [(BLOCKED, [10, 6, 4], "relocate"), (APART, [7, 7], "combine")]
)
def test_a_plan_with_a_move_is_checked_and_kept(
    tusp, written, tmp_path, suffix, text, tracks, flag
):
    timetable = written("night.csv", text)
    yard = "--yard", written("yard.yaml", f"tracks: {tracks}")
    plan = tmp_path / f"plan.{suffix}"
    assert tusp("plan", timetable, *yard, f"--{flag}", "--out", plan).code == 0
    assert tusp("check", timetable, plan, *yard).code == 0
    assert "not allowed" in tusp("check", timetable, plan, *yard, f"--no-{flag}").out
    for now in ("22:15", "05:15"):
        again = planned(tusp, timetable, *yard, f"--{flag}", "--keep", plan, "--now", now)
        assert (again["solved"], again["changes"]) == (True, [])


def test_a_yards_file_switches_a_move_on_and_a_flag_overrules_it(tusp, written):
    timetable = written("night.csv", BLOCKED)
    yard = "--yard", written("yard.yaml", "tracks: [10, 6, 4]\nrelocate: true")
    assert moves_of(planned(tusp, timetable, *yard)) == [
        {
            "time": "05:00",
            "event": "relocation",
            "units": ["SLT-4"],
            "track": "1",
            "train": "2",
            "to": "3",
        }
    ]
    assert tusp("plan", timetable, *yard, "--no-relocate").code == 1


@pytest.mark.parametrize(
    ("old", "new", "fault"),
    [
        (
            "relocation,1,3",
            "relocation,1,2",
            "row 4: the relocation of train 2 (SLT-4) at 05:00: SLT-4 needs",
        ),
        ("SLT-4,relocation", "SLT-6,relocation", "on track 1 that is SLT-4"),
        ("relocation,1,3", "relocation,3,1", "track 3 is empty"),
        ("05:00,2,SLT-4,relocation,1,3", "", "SLT-6 must leave, but track 1 has SLT-4 in front"),
    ],
)
def test_check_names_an_edited_relocation(tusp, written, old, new, fault):
    timetable = written("night.csv", BLOCKED)
    yard = "--yard", written("yard.yaml", "tracks: [10, 6, 4]\nrelocate: true")
    plan = tusp("plan", timetable, *yard, "--format", "csv").out
    assert old in plan
    verdict = tusp("check", timetable, written("plan.csv", plan.replace(old, new)), *yard)
    assert verdict.code == 1
    assert fault in verdict.out.replace("line 4", "row 4")


def test_replanning_drops_a_needless_relocation_and_avoids_a_closed_track(tusp, written):
    timetable = written("night.csv", BLOCKED)
    old = planned(tusp, timetable, "--relocate")
    keep = "--relocate", "--keep", written("old.json", json.dumps(old)), "--now", "23:00"
    [move] = moves_of(old)
    [other] = moves_of(planned(tusp, timetable, *keep, "--close", move["to"]))
    assert other["to"] != move["to"]
    swapped = planned(tusp, written("late.csv", BLOCKED.replace("05:00", "05:45")), *keep)
    assert moves_of(swapped) == []
    assert ("relocation", None) in [(step["event"], step["track"]) for step in swapped["changes"]]


def test_a_departure_is_not_combined_if_it_need_not_be(tusp, written):
    plan = planned(
        tusp, written("night.csv", APART.replace("VIRM-4+VIRM-6", "VIRM-6+VIRM-4")), "--combine"
    )
    assert len({step["track"] for step in plan["steps"]}) == 1


def test_a_row_per_train_means_that_very_train(tusp, written):
    timetable = written("night.csv", CROSSED)
    one_track = planned(tusp, timetable, "--yard", written("one.yaml", "tracks: [8]"))
    assert "the SLT-4 of train 12 stands in front of the SLT-4 of train 11" in one_track["reason"]
    plan = planned(tusp, timetable)
    first, second, *departures = (step["track"] for step in plan["steps"])
    assert first != second
    assert departures == [first, second]
    plan["steps"][2]["track"], plan["steps"][3]["track"] = second, first
    assert tusp("check", timetable, written("plan.json", json.dumps(plan))).code == 1


@pytest.mark.parametrize("policy", ["planner", "exact", "greedy", "pretrained:paper"])
def test_evaluate_writes_relocations_and_counts_them(tusp, written, tmp_path, policy):
    night = {"id": 7, "arrivals": [["SLT-4", "SLT-6"]], "departures": [["SLT-6"], ["SLT-4"]]}
    arguments = "evaluate", written("set.jsonl", json.dumps(night)), "--policy", policy, "--json"
    assert json.loads(tusp(*arguments).out)["solved"] == 0
    results = json.loads(tusp(*arguments, "--relocate", "--plans", tmp_path / "plans.jsonl").out)
    assert (results["solved"], results["relocations_per_night"]) == (1, 1)
    plan = json.loads((tmp_path / "plans.jsonl").read_text())
    assert plan["relocations"] == [
        {"before": 1, "from": plan["tracks"][0], "to": plan["tracks"][2]}
    ]


def test_the_flags_are_refused_on_a_yard_with_routes(tusp, written):
    refused = tusp("plan", written("night.csv", APART), "--yard", "kleine-binckhorst", "--relocate")
    assert (refused.code, "dead-end tracks" in refused.err) == (2, True)
