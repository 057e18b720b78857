import csv
import io
import json
from dataclasses import replace

import pytest

from tests.servicing.small import TEXT, arrive, leave, move, night, task
from tusp_rllib import check_plan
from tusp_rllib.formats.servicing.clock import Clock
from tusp_rllib.planning.servicing.outcome import outcome_of
from tusp_rllib.servicing.checker.judge import checked_plan
from tusp_rllib.views.writers import FORMATS, SCENARIO

# The train needs 180 + 600 + 180 s, so it cannot leave at 900.
TIGHT = night({0: "1::clean"}, {900: "*"})
QUICKEST = [
    arrive(0, "1"),
    move(0, 180, "1", "G S T C"),
    task(180, 780, "1"),
    move(780, 960, "1", "C T S G"),
    leave(960, "1"),
]


def outcome(scenario, actions):
    return outcome_of(scenario, checked_plan(scenario, actions), Clock(), time_limit=10)


def written(name, found):
    return FORMATS[name].of("servicing")(found)


def test_a_late_plan_comes_with_its_proof_its_bound_and_its_late_trains():
    record = outcome(TIGHT, QUICKEST).to_dict()
    assert (record["solved"], record["status"]) == (False, "impossible")
    assert (record["lateness"], record["lateness_bound"]) == (60, 60)
    assert "partial" not in record
    [late] = record["late_trains"]
    assert (late["train"], late["due"], late["time"]) == ("900", "00:15", "00:16")
    assert record["steps"][-1]["lateness"] == 60


def test_without_a_proof_a_late_plan_is_only_late():
    scenario = night({0: "1::clean"}, {1000: "*"})
    slow = [*QUICKEST[:3], move(900, 1080, "1", "C T S G"), leave(1080, "1")]
    found = outcome(scenario, slow)
    assert (found.status, found.lateness, found.lateness_bound) == ("late", 80, 0)
    assert found.bottleneck == "platform"
    assert "One may still exist" in found.reason


def test_without_a_plan_or_a_proof_none_is_found():
    found = outcome(night({0: "1::clean"}, {1000: "*"}), [])
    assert (found.status, found.lateness) == ("timeout", None)
    assert written("csv", found) == written("tors", found) == written("tors2", found) == ""


@pytest.mark.parametrize("name", ["table", "json", "csv", "html", "tors", "tors2"])
def test_every_format_names_the_delay_and_the_bottleneck(name):
    scenario = night({0: "1::clean"}, {1000: "*"})
    slow = [*QUICKEST[:3], move(897, 1077, "1", "C T S G"), leave(1077, "1")]
    text = written(name, outcome(scenario, slow))
    assert "77 s" in text or '"lateness": 77' in text
    assert "ottleneck: platform" in text or '"bottleneck": "platform"' in text


@pytest.mark.parametrize("name", ["json", "csv", "xlsx", "tors", "tors2"])
def test_a_late_plan_is_read_back_as_late_and_otherwise_sound(name, tmp_path):
    found = outcome(TIGHT, QUICKEST)
    content = written(name, found)
    plan = tmp_path / f"plan.{name if name in ('csv', 'xlsx') else 'json'}"
    plan.write_bytes(content if name == "xlsx" else content.encode())
    (tmp_path / "night.json").write_text(SCENARIO.of("servicing")(found))
    (tmp_path / "yard.yaml").write_text(TEXT)
    fault = check_plan(tmp_path / "night.json", plan, tmp_path / "yard.yaml")
    assert fault.endswith("The plan is 60 s late in all, and breaks no other rule")


def test_a_skipped_task_is_named():
    scenario = replace(night({0: "1::clean?"}, {900: "*"}), skip_optional=True)
    actions = [*QUICKEST[:2], move(720, 900, "1", "C T S G"), leave(900, "1")]
    found = outcome(scenario, actions)
    assert found.solved
    assert json.loads(written("json", found))["skipped"] == [{"unit": "1", "task": "clean"}]
    assert "Skipped: clean of unit 1." in written("table", found)
    *_, last = csv.DictReader(io.StringIO(written("csv", found)))
    assert last["Note"] == "unit 1 skips clean"
