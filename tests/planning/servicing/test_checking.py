"""Plans that a release stored, and plans that were made with flags."""

import json

import pytest

from tests.servicing.small import TEXT, couple, move, night, task
from tusp_rllib.formats.tors.export import action_records, scenario_record
from tusp_rllib.views.text import one_per_line

BOTH_DIRTY = night({}, {}, {"C": "1::clean 2::clean"}, {"C": "* *"})
AT_ONCE = action_records(BOTH_DIRTY, [task(0, 600, "12")], complete=True)


@pytest.fixture
def on_files(tusp, tmp_path):
    """Runs `tusp check` or `tusp plan --keep` on a night and the text of a plan."""

    def run(verb, scenario, plan, *flags):
        (tmp_path / "yard.yaml").write_text(TEXT)
        (tmp_path / "night.json").write_text(json.dumps(scenario_record(scenario)))
        (tmp_path / "plan.json").write_text(plan)
        given = [tmp_path / "night.json", *["--keep"] * (verb == "plan"), tmp_path / "plan.json"]
        return tusp(verb, *given, "--yard", tmp_path / "yard.yaml", *flags)

    return run


@pytest.mark.parametrize(
    "text",
    [
        json.dumps({"version": 1, "actions": AT_ONCE}),
        one_per_line({"actions": AT_ONCE}),
        json.dumps({"solved": True, "actions": AT_ONCE}, separators=(",", ":")),
    ],
    ids=["json", "tors", "evaluated"],
)
def test_a_plan_of_version_1_is_checked_by_its_own_rules_with_a_warning(text, on_files):
    done = on_files("check", BOTH_DIRTY, text)
    assert done.code == 0
    assert "earlier rules" in done.err
    assert "served in turn" in done.err


@pytest.mark.parametrize(
    "text",
    [
        json.dumps({"version": 2, "actions": AT_ONCE}),
        json.dumps({"actions": AT_ONCE}, separators=(",", ":")),
        json.dumps({"actions": AT_ONCE}, indent=2),
    ],
    ids=["json", "tors", "someone else's"],
)
def test_any_other_plan_is_checked_by_todays_rules(text, on_files):
    done = on_files("check", BOTH_DIRTY, text)
    assert (done.code, done.err) == (1, "")
    assert "served in turn" in done.out


def test_a_plan_of_version_1_is_brought_under_todays_rules_when_it_is_kept(on_files):
    old = json.dumps({"version": 1, "actions": AT_ONCE})
    kept = on_files("plan", BOTH_DIRTY, old, "--format=json").out
    assert (json.loads(kept)["version"], json.loads(kept)["solved"]) == (2, True)
    checked = on_files("check", BOTH_DIRTY, kept)
    assert (checked.code, checked.err) == (0, "")


@pytest.mark.parametrize(("now", "code"), [("00:03", 1), ("00:04", 0)])
def test_a_track_that_a_plan_says_was_closed_takes_no_move_from_then_on(now, code, on_files):
    scenario = night({}, {}, {"P": "1 2"}, {"C": "1", "P": "2"})
    plan = [couple("split", 0, 120, "P", "1", "2"), move(200, 714, "1", "P S G S T C")]
    actions = action_records(scenario, plan, complete=True)
    record = {"version": 2, "closed": ["C"], "now": now, "actions": actions}
    assert on_files("check", scenario, json.dumps(record)).code == code


def test_an_optional_task_is_skipped_only_on_request(on_files):
    scenario = night({}, {}, {"C": "1::clean?"}, {"C": "*"})
    assert "see --skip-optional" in on_files("check", scenario, '{"actions": []}').out
    done = on_files("check", scenario, '{"actions": []}', "--skip-optional")
    assert done.code == 0
    assert "skips the optional task clean of unit 1" in done.err
