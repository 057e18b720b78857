import json
from dataclasses import replace

import pytest

from tests.servicing.small import ID, YARD, arrive, changed, couple, leave, move, night
from tusp_rllib.errors import InputError
from tusp_rllib.formats.tors import export, unified
from tusp_rllib.formats.tors.fields import Fields
from tusp_rllib.formats.tors.plans import actions_of
from tusp_rllib.formats.tors.scenarios import night_of_scenario, scenarios_of
from tusp_rllib.servicing.checker.judge import first_violation
from tusp_rllib.servicing.model import FOREVER, Closure, Worker

# It reverses on the gateway within a move, and the splits show only in the trains that stay.
SAWING = night({}, {}, {"P": "a b c"}, {"C": "a"}, others_stay=True)
SAWING_PLAN = [
    couple("split", 0, 120, "P", "a", "bc"),
    move(200, 714, "a", "P S G S T C"),
]
JOINING = night({0: "1", 500: "2"}, {3000: "* *"})
JOINING_PLAN = [
    arrive(0, "1"),
    move(0, 150, "1", "G S P"),
    arrive(500, "2"),
    move(500, 650, "2", "G S P"),
    couple("combine", 650, 830, "P", "2", "1"),
    move(2850, 3000, "21", "P S G"),
    leave(3000, "21"),
]
RESTRICTED = night(
    {0: "1::clean?:check"},
    {3000: "1"},
    closures=(
        Closure((ID["P"],), 5, FOREVER),
        Closure((ID["S"], ID["T"]), 0, 60, "through traffic"),
    ),
    workers=(Worker("Ada", ("clean", "check"), ((0, 500), (600, 900))),),
)


def through_json(record):
    return Fields.of(json.loads(json.dumps(record)), "file")


def unified_plan(scenario, plan):
    return {"schemaVersion": 2, "actions": unified.action_records(scenario, plan)}


def solver_plan(scenario, plan):
    return {"actions": export.action_records(scenario, plan, complete=True)}


@pytest.mark.parametrize("write", [unified_plan, solver_plan])
@pytest.mark.parametrize(("scenario", "plan"), [(SAWING, SAWING_PLAN), (JOINING, JOINING_PLAN)])
def test_a_plan_is_read_back_as_it_was(write, scenario, plan):
    read = [action for _, action in actions_of(through_json(write(scenario, plan)), scenario)]
    assert first_violation(scenario, read) is None
    assert [(action.kind, action.start, action.end, action.route) for action in read] == [
        (action.kind, action.start, action.end, action.route) for action in plan
    ]


def test_the_unified_dialect_spells_out_reversals_and_standing_trains():
    records = unified.action_records(SAWING, SAWING_PLAN)
    told = [
        (
            record["taskType"]["predefined"],
            record["startTime"],
            record["endTime"],
            record["shuntingUnit"]["memberIDs"],
        )
        for record in records
    ]
    assert told == [
        ("StandIn", 0, 0, [1, 2, 3]),
        ("Split", 0, 120, [1, 2, 3]),
        ("Reverse", 120, 200, [1]),
        ("Move", 200, 350, [1]),
        ("Reverse", 350, 534, [1]),
        ("Move", 534, 714, [1]),
        ("StandOut", 10_000, 10_000, [2, 3]),
        ("StandOut", 10_000, 10_000, [1]),
    ]
    assert records[1]["shuntingUnit"]["childIDs"] == [2, 3]
    assert records[3]["shuntingUnit"]["parentIDs"] == [1]
    assert records[3]["resources"] == [{"kind": "trackPart", "id": ID[name]} for name in "SG"]


@pytest.mark.parametrize("dialect", [export, unified])
def test_closures_staff_and_optional_tasks_are_read_back(dialect):
    read = night_of_scenario(through_json(dialect.scenario_record(RESTRICTED)), YARD)
    assert (read.closures, read.workers) == (RESTRICTED.closures, RESTRICTED.workers)
    assert read.units == RESTRICTED.units
    assert read.departures[0].units[0].id == "1"


@pytest.mark.parametrize(
    ("key", "entry", "words"),
    [
        ("disabledTrackPart", {"trackPart": 99}, "no part 99"),
        ("disabledTrackPart", {"trackPart": 1, "arrival": 9, "departure": 8}, "before its arrival"),
        ("nonServiceTraffic", {"member": [1]}, "did you mean"),
        ("workers", {"skills": "clean"}, "expected a list"),
        ("workers", {"shifts": [{"start": 0, "ends": 9}]}, "did you mean 'end'"),
    ],
)
def test_a_malformed_restriction_is_refused(key, entry, words):
    with pytest.raises(InputError, match=words):
        night_of_scenario(through_json(export.scenario_record(JOINING) | {key: [entry]}), YARD)


def test_a_gateway_without_a_length_takes_the_longest_train_of_a_set():
    records = [(1, export.scenario_record(JOINING)), (2, export.scenario_record(RESTRICTED))]
    first, second = scenarios_of(records, "file", changed("G", length=0))
    assert first.yard is second.yard
    assert first.yard.part[ID["G"]].length == JOINING.departures[0].length


def test_a_train_may_stay_on_a_track_that_is_closed_from_the_start():
    closed = replace(SAWING, closures=(Closure((ID["P"],), 0, 900),))
    [closure] = night_of_scenario(through_json(export.scenario_record(closed)), YARD).closures
    assert not closure.cleared
