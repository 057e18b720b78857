"""The comparison in the docs is the one in the committed scores."""

from experiments.reporting.comparison import sections_of
from experiments.reporting.overview import overview_table
from experiments.run_folder.records import read_results
from experiments.run_folder.scores import unpack
from experiments.run_folder.storage import Folder
from experiments.studies.tuned import tuned_cases
from tests.helpers import ROOT


def as_in_the_docs(cell):
    mean, interval = cell.removesuffix(" *").split("% ")
    return f"**{mean}** {interval}" if cell.endswith(" *") else f"{mean} {interval}"


def test_the_published_table_follows_from_the_committed_scores(tmp_path):
    run = Folder.at(str(tmp_path / "scores"))
    unpack(ROOT / "docs/results/compare.tar.xz", run)
    sections = sections_of([run])
    page = (ROOT / "docs/results.md").read_text()

    assert [len(seeds) for section in sections for seeds in section.arms.values()] == [10] * 20
    for row in overview_table(sections)[1:]:
        assert " | ".join(map(as_in_the_docs, row[2:])) in page


def test_the_tuned_settings_are_those_of_the_published_trials(tmp_path):
    run = Folder.at(str(tmp_path / "scores"))
    unpack(ROOT / "docs/results/compare.tar.xz", run)
    cases = tuned_cases()
    for job in (result.job for result in read_results(run)):
        assert (
            cases[job.case]["algorithms"][job.algorithm].items() <= job.recipe["training"].items()
        )
