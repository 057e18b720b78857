"""What the sweep report says of results that are made up to have a known answer."""

import json
import shutil

import pytest

from experiments import report
from experiments.reporting.comparison import sections_of
from experiments.reporting.ranking import Ranking
from experiments.run_folder.storage import Folder
from tests.helpers import ROOT, in_process

pytestmark = pytest.mark.slow
SOLVED_OF_200 = {"strong": (180, 182, 181), "close": (170, 184, 178), "<weak>": (100, 102, 104)}


@pytest.fixture
def run_folder(tmp_path):
    """Three named arms with three seeds, on two test sets."""
    stored = ROOT / "tests/stored/v1/run"
    shutil.copy(stored / "run.json", tmp_path)
    for test_set in ("easy", "hard"):
        for order, (arm, counts) in enumerate(SOLVED_OF_200.items()):
            for seed, count in enumerate(counts):
                result = json.loads((stored / "trials/ppo-seed0/result.json").read_text())
                count -= 40 * (test_set == "hard")
                result |= {"test_set": test_set, "test_title": f"{test_set} nights"}
                result["job"] |= {"arm_name": arm, "order": order}
                result["job"]["recipe"]["seed"] = seed
                result["test"]["solved"] = [night < count for night in range(200)]
                result["test"]["metrics"]["solve_rate"] = count / 200
                trial = tmp_path / f"trials/{test_set}-{order}-{seed}"
                trial.mkdir(parents=True)
                (trial / "result.json").write_text(json.dumps(result))
    return tmp_path


def test_the_report_opens_with_who_is_ahead(run_folder, capsys, monkeypatch):
    monkeypatch.setattr("tusp_rllib.views.exhibits.Exhibit.data_url", drawn_if_overall)
    done = in_process(report.app, capsys, monkeypatch)(run_folder)
    verdict = (
        "On easy nights (200), strong has the highest solve rate: 90.50%."
        " It is clearly ahead of <weak>. Its lead over close is within the noise."
    )
    assert verdict in done.out
    assert "Across the 2 test sets, strong has the highest interquartile mean" in done.out
    opening, _, rest = (run_folder / "report.html").read_text().partition("<h2>")
    assert verdict.replace("<weak>", "&lt;weak&gt;") in opening
    assert "Performance profiles" in rest


def test_a_tie_has_no_winner(run_folder):
    trial = run_folder / "trials/easy-0-0/result.json"
    for other in run_folder.glob("trials/easy-*/result.json"):
        result = json.loads(other.read_text())
        other.write_text(json.dumps(result | {"test": json.loads(trial.read_text())["test"]}))
    easy, _ = sections_of([Folder.at(str(run_folder))])
    verdict = "On easy nights (200), all arms have the same solve rate: 90.00%."
    assert Ranking.of(easy).sentences() == verdict


def drawn_if_overall(exhibit):
    """The other charts take seconds, and a real sweep's test draws them."""
    return str(exhibit.draw()) if exhibit.title == "Performance profiles" else ""
