"""The figures that every problem's report has."""

from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter, PercentFormatter

from experiments.reporting.comparison import Section
from tusp_rllib.views.exhibits import Exhibit, is_share, legend, new_figure, style

_AXES = {"env_steps": "env steps", "cpu_seconds": "CPU seconds"}
_BAND = "Lines are means over seeds, and bands span the seeds."


def curves(section: Section) -> list[Exhibit]:
    others = [name for name in section.metrics if name != "solve_rate"]
    return [
        Exhibit(
            "Learning curves",
            f"On validation episodes. {_BAND} Level lines are the references' test results.",
            draw=partial(_learning, section),
        ),
        Exhibit(
            "While training",
            f"On validation episodes, but the policy entropy on training episodes. {_BAND}",
            draw=partial(_by_steps, section, [*others, "policy_entropy"]),
        ),
        Exhibit(
            "Reward per 100 episodes",
            "The mean return of the last 100 training episodes, exploration included; first seed.",
            draw=partial(_returns, section),
        ),
    ]


def _plot(axes: Axes, section: Section, x: str, y: str) -> None:
    for number, (label, arm) in enumerate(section.arms.items()):
        lines = [np.array([(r[x], r[y]) for r in result.history if y in r]) for result in arm]
        if lines := [line for line in lines if line.size]:
            begin, end = max(line[0, 0] for line in lines), np.mean([line[-1, 0] for line in lines])
            grid = np.linspace(begin, end, max(map(len, lines)))
            values = np.array([np.interp(grid, *line.T) for line in lines])
            [drawn] = axes.plot(grid, values.mean(0), label=label, **style(number))
            axes.fill_between(
                grid, values.min(0), values.max(0), color=drawn.get_color(), alpha=0.15
            )
    axes.set(xlabel=_AXES[x], ylabel=y.replace("_", " "))
    if x == "env_steps":
        axes.xaxis.set_major_formatter(EngFormatter(sep=""))
    if is_share(y):
        axes.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))


def _learning(section: Section) -> Figure:
    figure, panels = new_figure(2)
    for axes, x in zip(panels, _AXES, strict=True):
        _plot(axes, section, x, "solve_rate")
        for dashes, (label, score) in enumerate(section.references.items(), 1):
            level = score.metrics["solve_rate"]
            axes.axhline(level, color="0.3", lw=1, ls=(0, (3 * dashes - 2, 2)), label=label)
    return legend(figure)


def _by_steps(section: Section, names: list[str]) -> Figure:
    figure, panels = new_figure(len(names))
    for axes, name in zip(panels, names, strict=True):
        _plot(axes, section, "env_steps", name)
    return legend(figure)


def _returns(section: Section) -> Figure:
    figure, [axes] = new_figure(1)
    for number, (label, arm) in enumerate(section.arms.items()):
        axes.plot(*np.reshape(arm[0].returns, (-1, 2)).T, label=label, lw=1, **style(number))
    axes.set(xlabel="episodes", ylabel="return")
    axes.xaxis.set_major_formatter(EngFormatter(sep=""))
    return legend(figure)
