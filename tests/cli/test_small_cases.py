"""Thirteen small nights, each about one rule of real yards.

The yard has a gateway G on which trains may park, and three dead ends. T1 has the cleaner.
"""

import json

import pytest
import yaml

pytestmark = pytest.mark.slow

SIGNAL = 1
GATEWAY = 2
FIRST_SWITCH = 3
T1 = 4
TWIN = 20
"""What the ids of a second, unconnected copy of the yard are higher by."""


def parts(suffix="", offset=0):
    listed = {
        "signal": {"kind": "bumper", "b": ["G"]},
        "G": {"length": 400, "a": ["signal"], "b": ["p1"]},
        "p1": {"kind": "switch", "a": ["G"], "b": ["T1", "p2"]},
        "T1": {"length": 400, "a": ["p1"]},
        "p2": {"kind": "switch", "a": ["p1"], "b": ["T2", "T3"]},
        "T2": {"length": 400, "a": ["p2"]},
        "T3": {"length": 400, "a": ["p2"]},
    }
    for identity, part in enumerate(listed.values(), 1 + offset):
        part["id"] = identity
        for end in "ab":
            part[end] = [name + suffix for name in part.get(end, ())]
    return {name + suffix: part for name, part in listed.items()}


def yard(window=None, **changed_parts):
    cleaner = {"tracks": "T1", "tasks": "clean", "window": window}
    return {"parts": parts() | changed_parts, "facilities": {"cleaner": cleaner}}


def train(time, *carriages, clean=0, priority=0, track=GATEWAY, side=SIGNAL):
    """Its units are of the types X-2, X-3 and so on, by their carriages."""
    tasks = [{"type": {"other": "clean"}, "duration": clean, "priority": priority}] * bool(clean)
    members = [{"typeDisplayName": f"X-{size}", "tasks": tasks} for size in carriages]
    return {"time": time, "parkingTrackPart": track, "sideTrackPart": side, "members": members}


def scenario(arrivals, departures, **others):
    units = (unit for arrival in arrivals for unit in arrival["members"])
    for identity, unit in enumerate(units, 1):
        unit["id"] = str(identity)
    seconds = {
        "backNormTime": 60,
        "backAdditionTime": 10,
        "splitDuration": 120,
        "combineDuration": 180,
    }
    types = [
        {"displayName": f"X-{size}", "carriages": size, "length": 20 * size} | seconds
        for size in (2, 3, 4)
    ]
    return {"endTime": 21_000, "trainUnitTypes": types, "in": arrivals, "out": departures} | others


@pytest.fixture
def planned(tusp, tmp_path):
    """The JSON of `tusp plan`, once `tusp check` has agreed with its verdict."""

    def run(night, *flags, site=None):
        night_file = tmp_path / "night.json"
        night_file.write_text(json.dumps(night))
        yard_file = tmp_path / "yard.yaml"
        yard_file.write_text(yaml.safe_dump(site or yard()))
        plan_file = tmp_path / "plan.json"
        given = ("--yard", yard_file, "--out", plan_file, "--time-limit=3")
        code = tusp("plan", night_file, *given, *flags).code
        plan = json.loads(plan_file.read_text())
        checked = tusp("check", night_file, plan_file, "--yard", yard_file)
        assert code == checked.code == (0 if plan["solved"] else 1)
        assert plan["solved"] or "breaks no other rule" in checked.out
        return plan

    return run


def steps(plan, event):
    return [step for step in plan["steps"] if step["event"] == event]


def test_a_train_that_turns_on_the_gateway_needs_no_move(planned):
    plan = planned(scenario([train(100, 3)], [train(340, 3)]))
    assert plan["solved"]
    assert not steps(plan, "move")


def test_three_arrivals_fit_on_the_gateway_together(planned):
    arrivals = [train(time, 3) for time in (100, 160, 220)]
    assert planned(scenario(arrivals, [train(time, 3) for time in (3000, 4000, 5000)]))["solved"]


def test_a_task_may_end_as_its_window_does(planned):
    night = scenario([train(100, 3, clean=600)], [train(3000, 3)])
    plan = planned(night, site=yard(window=[1000, 1600]))
    assert plan["solved"]
    assert [step["until"] for step in steps(plan, "task")] == ["00:26:40"]


def test_a_dead_end_platform_is_left_by_the_end_that_it_was_entered_by(planned):
    night = scenario([train(100, 3, side=FIRST_SWITCH)], [train(5000, 3, side=FIRST_SWITCH)])
    assert planned(night)["solved"]


def test_a_train_is_split_at_its_a_end(planned):
    plan = planned(scenario([train(100, 2, 3, 4)], [train(600, 2), train(3000, 3, 4)]))
    assert plan["solved"]
    assert [step["parts"] for step in steps(plan, "split")] == [[["1"], ["2", "3"]]]
    assert not steps(plan, "combine")


def test_moves_that_share_no_part_may_overlap(planned):
    """Neither gateway allows parking, so both must be cleared at once, three times over."""
    site = yard(**parts("b", TWIN))
    for gateway in ("G", "Gb"):
        site["parts"][gateway]["parking"] = False
    twin = {"track": GATEWAY + TWIN, "side": SIGNAL + TWIN}
    arrivals = [train(time, 3) for time in (100, 260, 420)]
    arrivals += [train(time, 4, **twin) for time in (100, 260, 420)]
    departures = [train(time, 3) for time in (3000, 4000, 5000)]
    departures += [train(time, 4, **twin) for time in (3500, 4500, 5500)]
    assert planned(scenario(arrivals, departures), site=site)["solved"]
    one_at_a_time = site | {"one_move_at_a_time": True}
    assert not planned(scenario(arrivals, departures), site=one_at_a_time)["solved"]


def test_a_night_with_a_minute_too_much_work_gets_its_least_late_plan(planned):
    """The cleaner alone makes it 60 s late. T1 is a dead end, though, so the first train has to
    leave it before the second comes in, and that takes 570 s more."""
    arrivals = [train(100, 3, clean=900), train(600, 3, clean=900)]
    plan = planned(scenario(arrivals, [train(1500, 3), train(2140, 3)]))
    assert (plan["status"], plan["bottleneck"]) == ("impossible", "cleaner")
    assert (plan["lateness_bound"], plan["lateness"]) == (60, 630)


def test_idle_hours_bring_no_useless_splits(planned):
    plan = planned(scenario([train(100, 3, 4), train(15_000, 2)], [train(20_000, 3, 4, 2)]))
    assert plan["solved"]
    assert (len(steps(plan, "split")), len(steps(plan, "combine"))) == (0, 1)


def test_coupled_units_are_cleaned_in_turn(planned):
    plan = planned(scenario([train(100, 3, 3, clean=900)], [train(1600, 3, 3)]))
    assert (plan["status"], plan["lateness"], plan["lateness_bound"]) == ("impossible", 600, 600)


def strict_yard():
    """So that a train cannot simply wait on G."""
    site = yard()
    site["parts"]["G"]["parking"] = False
    return site


@pytest.mark.parametrize("site", [yard(), strict_yard()], ids=["parking on G", "none"])
@pytest.mark.parametrize("by_flag", [False, True])
def test_a_closed_track_is_not_used(site, by_flag, planned):
    closed = [] if by_flag else [{"trackPart": T1, "arrival": 0, "departure": 9000}]
    night = scenario([train(100, 3)], [train(3000, 3)], disabledTrackPart=closed)
    plan = planned(night, *["--close=T1"] * by_flag, site=site)
    assert plan["solved"]
    assert "T1" not in [step["to"] for step in steps(plan, "move")]


def test_a_train_waits_on_the_gateway_for_through_traffic(planned):
    traffic = [{"members": [FIRST_SWITCH], "arrival": 60, "departure": 600}]
    night = scenario([train(100, 3, clean=600)], [train(3000, 3)], nonServiceTraffic=traffic)
    plan = planned(night)
    assert plan["solved"]
    assert steps(plan, "move")[0]["time"] >= "00:10"


def test_a_gateway_without_a_length_is_long_enough(planned):
    site = strict_yard()
    site["parts"]["G"]["length"] = 0
    assert planned(scenario([train(100, 3, clean=600)], [train(3000, 3)]), site=site)["solved"]


def test_an_optional_task_is_skipped_only_on_request(planned):
    night = scenario([train(100, 3, clean=3600, priority=2)], [train(1500, 3)])
    assert planned(night)["status"] == "impossible"
    plan = planned(night, "--skip-optional")
    assert plan["solved"]
    assert plan["skipped"] == [{"unit": "1", "task": "clean"}]
