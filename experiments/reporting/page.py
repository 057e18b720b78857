"""report.html: for each test set the results, the training charts, and the problem's own."""

from collections.abc import Sequence
from pkgutil import resolve_name

from experiments.reporting.charts import training_charts
from experiments.reporting.comparison import Section, sections_of
from experiments.reporting.results import write_results
from experiments.run_folder.records import read_failures, read_manifest
from experiments.run_folder.storage import Folder
from tusp_rllib import console
from tusp_rllib.registry import PROBLEMS
from tusp_rllib.views.exhibits import Exhibit
from tusp_rllib.views.pages import render


def write_report(runs: Sequence[Folder], out: Folder) -> None:
    """Write results.csv and report.html, and print the tables and the report's path."""
    sections = sections_of(runs)
    write_results(runs, out)
    page = render(
        "experiments.reporting",
        "report.html",
        manifests=[read_manifest(run) for run in runs],
        failures={name: reason for run in runs for name, reason in read_failures(run).items()},
        sections=[(section.title, _exhibits(section)) for section in sections],
    )
    out.write("report.html", page)
    for section in sections:
        print(f"\nTest: {section.title}\n{console.text_table(section.table())}")
    print(f"\nReport: {out.show('report.html')}")


def _exhibits(section: Section) -> list[Exhibit]:
    """All that the page shows of one test set, in order."""
    caption = (
        "Means over seeds, with 95% bootstrap intervals. With few seeds an interval is little more"
        " than their range. CPU time counts training alone."
    )
    results = Exhibit("Results", caption, table=section.table())
    problem_exhibits = resolve_name(PROBLEMS[section.problem].exhibits)
    return [results, *training_charts(section), *problem_exhibits(section.scores)]
