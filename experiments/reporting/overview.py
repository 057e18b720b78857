"""Every test set in one table and one picture."""

from collections.abc import Iterator, Sequence
from functools import partial
from textwrap import fill

from matplotlib.figure import Figure

from experiments.reporting.charts import plot_arms
from experiments.reporting.comparison import Section
from experiments.reporting.costs import UNITS, EqualCost
from experiments.reporting.ranking import by_seed_and_episode, leads_of_best
from tusp_rllib.batch import Array
from tusp_rllib.views.exhibits import Exhibit, legend, literal, new_figure, shown

_LEADER = " *"
_MOST_PANELS = 6
"""Across a page."""


def overview(sections: Sequence[Section]) -> list[Exhibit]:
    """The table, and the learning curves."""
    return [
        Exhibit(
            "Who is ahead where",
            "A star marks the best arm of a row, and each that is within the noise of it. A row on"
            " validation episodes reads the curves where the cheapest arm ends; the others are"
            " then part of the way through their schedules.",
            table=overview_table(sections),
        ),
        Exhibit(
            "Learning curves",
            "On validation episodes, from the first evaluation on. Bands are 95% intervals.",
            draw=partial(overview_chart, sections),
        ),
    ]


def overview_table(sections: Sequence[Section]) -> list[list[str]]:
    """Two rows for each test set: at the end of the budget, and at equal cost."""
    labels = list(dict.fromkeys(label for section in sections for label in section.arms))
    rows = [["episodes", "after", *labels]]
    for section in sections:
        for after, scores in _readings(section):
            _, leads = leads_of_best(scores)
            cells = {
                label: shown(section.objective, each.mean(1).tolist())
                + ("" if label in leads and leads[label].low > 0 else _LEADER)
                for label, each in scores.items()
            }
            rows.append([section.title, after, *(cells.get(label, "") for label in labels)])
    return rows


def _readings(section: Section) -> Iterator[tuple[str, dict[str, Array]]]:
    budgets = {
        f"{arm[0].job.budget:,.0f} {UNITS[arm[0].job.budget_unit]}" for arm in section.arms.values()
    }
    budget = budgets.pop() if len(budgets) == 1 else "each arm's budget"
    yield f"{budget} (test)", by_seed_and_episode(section)
    if equal := EqualCost.of(section):
        yield f"{equal.title} (validation)", equal.scores()


def overview_chart(sections: Sequence[Section]) -> Figure:
    """A column for each test set: by steps above, and by CPU time below."""
    shown_sections = sections[:_MOST_PANELS]
    figure, panels = new_figure(2 * len(shown_sections), len(shown_sections), height=2.9)
    for index, axes in enumerate(panels):
        row, column = divmod(index, len(shown_sections))
        section = shown_sections[column]
        plot_arms(axes, section, list(UNITS)[row], section.objective, untrained=False)
        axes.set_ylabel(f"validation {axes.get_ylabel()}" if not column else "")
        if not row:
            title = f"{section.problem}, tested on {section.title}"
            axes.set_title(literal(fill(title, 30)), fontsize="medium")
    return legend(figure)
