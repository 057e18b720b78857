"""The charts that report.html has for every problem.

A new chart is a function from a `Section` to a figure, and an `Exhibit` in `training_charts`.
"""

from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter, PercentFormatter
from scipy import stats

from experiments.reporting.comparison import Section
from experiments.reporting.costs import UNITS
from experiments.run_folder.records import Result
from tusp_rllib.batch import Array
from tusp_rllib.views.exhibits import Exhibit, is_share, legend, new_figure, style

_BAND = "Lines are means over seeds, and bands are Student's 95% intervals."
_DIAGNOSTICS = (
    "q_expected",
    "q_earned",
    "q_max",
    "td_error",
    "gradient_norm",
    "kl",
    "clip_fraction",
    "explained_variance",
)


def training_charts(section: Section) -> list[Exhibit]:
    """The charts that follow the table of results, in order."""
    other_metrics = [name for name in section.metrics if name != section.objective]
    last_rows = [results[0].history[-1] for results in section.arms.values()]
    logged = [name for name in _DIAGNOSTICS if any(name in row for row in last_rows)]
    return [
        Exhibit(
            "Learning curves",
            f"On validation episodes. {_BAND} Level lines are the references' test results.",
            draw=partial(_learning_curves, section),
        ),
        Exhibit(
            "While training",
            f"On validation episodes, but the policy entropy on training episodes. {_BAND}",
            draw=partial(_metrics_by_steps, section, [*other_metrics, "policy_entropy"]),
        ),
        *[
            Exhibit(
                "What the learner did",
                "q expected is the greedy policy's mean Q-value on fresh episodes, and q"
                " earned the return"
                f" that followed. The others are from the training batches. {_BAND}",
                draw=partial(_metrics_by_steps, section, logged),
            )
        ]
        * bool(logged),
        Exhibit(
            "Reward per 100 episodes",
            "The mean return of the last 100 training episodes, exploration included; first seed.",
            draw=partial(_training_returns, section),
        ),
    ]


def _learning_curves(section: Section) -> Figure:
    figure, panels = new_figure(2)
    for axes, x in zip(panels, UNITS, strict=True):
        plot_arms(axes, section, x, section.objective)
        for index, (label, score) in enumerate(section.references.items()):
            dashes = (0, (3 * index + 1, 2))
            level = score.metrics[section.objective]
            axes.axhline(level, color="0.3", lw=1, ls=dashes, label=label)
    return legend(figure)


def _metrics_by_steps(section: Section, metrics: list[str]) -> Figure:
    figure, panels = new_figure(len(metrics))
    for axes, metric in zip(panels, metrics, strict=True):
        plot_arms(axes, section, "env_steps", metric)
    return legend(figure)


def _training_returns(section: Section) -> Figure:
    figure, [axes] = new_figure(1)
    for index, (label, results) in enumerate(section.arms.items()):
        episodes, returns = np.reshape(results[0].returns, (-1, 2)).T
        axes.plot(episodes, returns, label=label, lw=1, **style(index, label))
    axes.set(xlabel="episodes", ylabel="return")
    axes.xaxis.set_major_formatter(EngFormatter(sep=""))
    return legend(figure)


def plot_arms(axes: Axes, section: Section, x: str, y: str, *, untrained: bool = True) -> None:
    """Draw `y` against `x`, both keys of a trial's history, with a line and a band per arm.

    Leaving out the `untrained` policy's point makes room for the differences between arms.
    """
    first = 0 if untrained else 1
    for index, (label, results) in enumerate(section.arms.items()):
        whole = (_curve(result, x, y) for result in results)
        curves = [curve[first:] for curve in whole if len(curve) > first]
        if not curves:
            continue
        grid, values = _on_one_grid(curves)
        [line] = axes.plot(grid, values.mean(0), label=label, **style(index, label))
        if len(values) > 1:
            half = stats.t.ppf(0.975, len(values) - 1) * stats.sem(values)
            low, high = values.mean(0) - half, values.mean(0) + half
            limits = (0, 1) if is_share(y) else (-np.inf, np.inf)
            axes.fill_between(
                grid, low.clip(*limits), high.clip(*limits), color=line.get_color(), alpha=0.15
            )
    axes.set(xlabel=UNITS[x], ylabel=y.replace("_", " "))
    if x == "env_steps":
        axes.xaxis.set_major_formatter(EngFormatter(sep=""))
    if is_share(y):
        axes.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))


def _curve(result: Result, x: str, y: str) -> Array:
    """A row of x and y for each evaluation that has `y`."""
    return np.array([(row[x], row[y]) for row in result.history if y in row])


def _on_one_grid(curves: list[Array]) -> tuple[Array, Array]:
    """Common x values, and each seed's y there: seeds are evaluated at slightly different x."""
    begin = max(curve[0, 0] for curve in curves)
    end = np.mean([curve[-1, 0] for curve in curves])
    grid = np.linspace(begin, end, max(map(len, curves)))
    return grid, np.array([np.interp(grid, *curve.T) for curve in curves])
