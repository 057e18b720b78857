"""What the sweep report says of results that are made up to have a known answer."""

import json
import shutil
import tarfile

import pytest

from experiments import report
from experiments.reporting.comparison import sections_of
from experiments.reporting.costs import EqualCost
from experiments.reporting.overview import overview_table
from experiments.reporting.ranking import Ranking, leads_in_words
from experiments.reporting.statistics import Estimate
from experiments.run_folder.scores import unpack
from experiments.run_folder.storage import Folder
from tests.helpers import ROOT, in_process
from tusp_rllib.errors import InputError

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
                # The weak arm is four times as fast, and every curve is a straight line.
                seconds = 10 if arm == "<weak>" else 40
                end = result["history"][-1] | {"cpu_seconds": seconds, "solve_rate": count / 200}
                result["history"] = [result["history"][0] | {"solve_rate": 0}, end]
                trial = tmp_path / f"trials/{test_set}-{order}-{seed}"
                trial.mkdir(parents=True)
                (trial / "result.json").write_text(json.dumps(result))
    return tmp_path


def test_the_report_opens_with_who_is_ahead(run_folder, capsys, monkeypatch):
    monkeypatch.setattr("tusp_rllib.views.exhibits.Exhibit.data_url", drawn_if_overall)
    done = in_process(report.app, capsys, monkeypatch)(run_folder)
    verdict = (
        "On easy nights (200), strong has the highest solve rate: 90.50%."
        " It is clearly ahead of <weak>."
        " It leads close by 1.83 points, but 3 seeds are too few to confirm that."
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


def test_names_with_commas_are_listed_apart():
    behind = Estimate(0.2, 0.1, 0.3)
    leads = {"DQN, soft": behind, "DQN": behind, "PPO": behind}
    assert list(leads_in_words(leads)) == ["It is clearly ahead of DQN, soft; DQN and PPO."]


def test_the_arms_are_also_read_at_equal_cpu_time(run_folder):
    sections = sections_of([Folder.at(str(run_folder))])
    assert EqualCost.of(sections[0]).sentences() == (
        "After 10 CPU seconds each, <weak> is highest on validation episodes: 51.00%."
        " It is clearly ahead of strong and close."
    )
    header, by_steps, by_time, *_ = overview_table(sections)
    assert header[2:] == ["strong", "close", "<weak>"]
    assert [cell.endswith("*") for cell in by_steps[2:]] == [True, True, False]
    assert [cell.endswith("*") for cell in by_time[2:]] == [False, False, True]
    assert by_time[2].startswith("22.6")


def test_a_file_of_scores_gives_the_same_report(run_folder, capsys, monkeypatch):
    monkeypatch.setattr("tusp_rllib.views.exhibits.Exhibit.data_url", lambda _: "")
    monkeypatch.chdir(run_folder)
    command = in_process(report.app, capsys, monkeypatch)
    assert command(run_folder, "--scores", "raw.tar.xz", "--chart", "curves.png").code == 0
    assert (run_folder / "curves.png").read_bytes().startswith(b"\x89PNG")
    assert command("raw.tar.xz").code == 0
    again = run_folder / "runs/raw-scores-1/report.html"
    assert again.read_text() == (run_folder / "report.html").read_text()

    (run_folder / "cut.tar.xz").write_bytes((run_folder / "raw.tar.xz").read_bytes()[:300])
    refused = command("cut.tar.xz")
    assert refused.code == 2
    assert "cut.tar.xz: not a whole file of scores" in refused.err


def test_a_file_of_scores_cannot_write_outside_its_folder(tmp_path):
    with tarfile.open(tmp_path / "raw.tar.xz", "w:xz") as archive:
        archive.addfile(tarfile.TarInfo("../outside.json"))
    with pytest.raises(InputError, match="does not belong"):
        unpack(tmp_path / "raw.tar.xz", Folder.at(str(tmp_path / "run")))
    assert not (tmp_path / "outside.json").exists()


def drawn_if_overall(exhibit):
    """The other charts take seconds, and a real sweep's test draws them."""
    return str(exhibit.draw()) if exhibit.title == "Performance profiles" else ""
