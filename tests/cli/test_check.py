"""`tusp check` on dead-end tracks."""

import json

import pytest

from tests.cli.samples import NIGHT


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
def test_check_names_the_first_broken_rule(write, tusp, tmp_path, edit, message):
    tusp("plan", write("night.csv", NIGHT), "--out", "old.json")
    plan = json.loads((tmp_path / "old.json").read_text())
    edit(plan["steps"])
    done = tusp("check", "night.csv", write("edited.json", json.dumps(plan)))
    assert done.code == 1
    assert message in done.out
