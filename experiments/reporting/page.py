"""report.html: the verdict in words, and for each test set its results and charts."""

from collections.abc import Sequence

from experiments.problems import exhibits_of
from experiments.reporting.charts import training_charts
from experiments.reporting.comparison import Section, sections_of
from experiments.reporting.costs import EqualCost
from experiments.reporting.exports import curves_csv
from experiments.reporting.overall import Overall
from experiments.reporting.overview import overview, overview_table
from experiments.reporting.ranking import Ranking
from experiments.reporting.results import write_results
from experiments.run_folder.records import read_failures, read_manifest
from experiments.run_folder.storage import Folder
from tusp_rllib import console
from tusp_rllib.views.exhibits import Exhibit
from tusp_rllib.views.pages import render


def write_report(runs: Sequence[Folder], out: Folder) -> None:
    """Write results.csv, curves.csv and report.html, and print the tables and the report's path."""
    sections = sections_of(runs)
    write_results(runs, out)
    out.write("curves.csv", curves_csv(sections))
    parts = [(f"Test: {section.title}", _exhibits(section)) for section in sections]
    if overall := Overall.of(sections):
        parts.insert(0, ("Across the test sets", [*overview(sections), *overall.exhibits()]))
    paragraphs = verdict(sections)
    page = render(
        "experiments.reporting",
        "report.html",
        manifests=[read_manifest(run) for run in runs],
        failures={name: reason for run in runs for name, reason in read_failures(run).items()},
        verdict=paragraphs,
        parts=parts,
    )
    out.write("report.html", page)
    for section in sections:
        print(f"\nTest: {section.title}\n{console.text_table(section.table())}")
    if overall:
        print(f"\n{console.text_table(overview_table(sections))}")
    for paragraph in paragraphs:
        print(f"\n{paragraph}")
    print(f"\nReport: {out.show('report.html')}")


def verdict(sections: Sequence[Section]) -> list[str]:
    """Who is ahead: a paragraph across the test sets, if there are several, and one for each."""
    overall = Overall.of(sections)
    rankings = [_paragraph(section) for section in sections]
    return [overall.sentences(), *rankings] if overall else rankings


def _paragraph(section: Section) -> str:
    equal = EqualCost.of(section)
    return f"{Ranking.of(section).sentences()} {equal.sentences() if equal else ''}".strip()


def _exhibits(section: Section) -> list[Exhibit]:
    """All that the page shows of one test set, in order."""
    caption = "Means over seeds, with Student's 95% intervals. CPU time counts training alone."
    results = Exhibit("Results", caption, table=section.table())
    leads = Ranking.of(section).exhibits()
    return [
        results,
        *leads,
        *training_charts(section),
        *exhibits_of(section.problem, section.scores),
    ]
