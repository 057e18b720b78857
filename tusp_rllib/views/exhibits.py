"""The tables and charts of the sweep report, and their common look.

Each problem lists its own in the `exhibits` function of views/PROBLEM/exhibits.py: add one there.
"""

import base64
import io
import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from statistics import fmean, stdev
from typing import TYPE_CHECKING, Any

from tusp_rllib.batch import Score
from tusp_rllib.registry import ALGORITHMS

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

Scores = dict[str, list[Score]]
"""Per policy, one score for each seed."""

_OTHER_SHARES = ("arrived", "deadlocked", "stalled", "disturbed", "on_time", "stops_served")
_COUNTS = ("moves_per_unit", "relocations_per_night", "steps_per_train")
_FLATLAND_SCORES = ("normalized_reward", "idle_reward")

# Okabe and Ito's colours, which stay apart for colour-blind readers.
COLOURS = ("#0072b2", "#56b4e9", "#009e73", "#d55e00", "#cc79a7", "#e69f00", "#444444")
_DASHES = ("-", "--", ":", "-.")


@dataclass(frozen=True)
class Exhibit:
    """A table with its header as the first row, or a chart that is drawn on demand."""

    title: str
    caption: str
    table: Sequence[Sequence[str]] = ()
    draw: Callable[[], "Figure"] | None = None
    tracked_as: str = ""
    """If given, each trial logs this chart to W&B under that key."""

    def data_url(self) -> str:
        """The chart as an image that a page can hold."""
        assert self.draw
        picture = io.BytesIO()
        self.draw().savefig(picture, format="svg", metadata={"Date": None, "Creator": None})
        return "data:image/svg+xml;base64," + base64.b64encode(picture.getvalue()).decode()


def is_share(metric: str) -> bool:
    """Whether a metric is shown as a percentage. A problem asks for that by the ending _rate."""
    whole = metric.partition("/")[0]
    return whole.endswith("_rate") or whole in _OTHER_SHARES


def interval(metric: str, values: Sequence[float]) -> tuple[float, float]:
    """Student's 95% interval of the mean, cut off where the metric ends; one value is its own.

    A bootstrap's is too narrow for few values.
    """
    from scipy.special import stdtrit

    mean = fmean(values)
    if len(values) == 1:
        return mean, mean
    reach = float(stdtrit(len(values) - 1, 0.975)) * stdev(values) / len(values) ** 0.5
    lowest, highest = _limits(metric)
    return max(mean - reach, lowest), min(mean + reach, highest)


def _limits(metric: str) -> tuple[float, float]:
    whole = metric.partition("/")[0]
    if is_share(metric):
        return 0.0, 1.0
    if whole in _FLATLAND_SCORES:
        return -math.inf, 1.0
    if whole in _COUNTS or "entropy" in whole:
        return 0.0, math.inf
    return -math.inf, math.inf


def shown(metric: str, values: Sequence[float], *, with_interval: bool = True) -> str:
    """The mean over seeds, with its interval if there are several."""
    if not values:
        return ""
    scale = 100 if is_share(metric) else 1
    unit = "%" if is_share(metric) else ""
    text = f"{scale * fmean(values):.2f}{unit}"
    if with_interval and len(values) > 1:
        low, high = interval(metric, values)
        text += f" [{scale * low:.2f}, {scale * high:.2f}]"
    return text


def in_order(names: Iterable[str]) -> list[str]:
    """Puts 9 before 10."""
    return sorted(names, key=lambda name: (len(name), name))


def breakdown(
    scores: Scores, prefix: str, heading: str, arrange: Callable[[Iterable[str]], list[str]]
) -> list[list[str]]:
    """A table of the metrics that start with `prefix`: a row for each, and a column per policy."""
    keys = {key for seeds in scores.values() for score in seeds for key in score.metrics}
    parts = arrange(key.removeprefix(prefix) for key in keys if key.startswith(prefix))
    rows = [[heading, *scores]]
    for part in parts:
        key = prefix + part
        row = [part]
        for seeds in scores.values():
            values = [score.metrics[key] for score in seeds if key in score.metrics]
            row.append(shown(key, values, with_interval=False))
        rows.append(row)
    return rows


def style(index: int, label: str = "") -> dict[str, Any]:
    """The look of a chart's n-th curve. When the colours run out, the dashes change.

    Each of our algorithms has its own, in every chart. Other curves come after those.
    """
    ours = list(ALGORITHMS)
    index = ours.index(label) if label in ours else index + len(ours) * bool(label)
    rounds, colour = divmod(index, len(COLOURS))
    return {"color": COLOURS[colour], "ls": _DASHES[rounds % len(_DASHES)]}


def new_figure(
    panels: int, columns: int = 3, height: float = 3.8, **shared: Any
) -> tuple["Figure", list["Axes"]]:
    """An empty chart and its panels. `shared` goes to `subplots`, as in `sharey=True`."""
    from matplotlib.figure import Figure

    columns = min(columns, panels)
    rows = math.ceil(panels / columns)
    figure = Figure(figsize=(11 if panels > 1 else 8, rows * height + 0.4), layout="constrained")
    grid = list(figure.subplots(rows, columns, squeeze=False, **shared).flat)
    for axes in grid[panels:]:
        axes.remove()
    for axes in grid:
        axes.spines[["top", "right"]].set_visible(False)
    return figure, grid[:panels]


def literal(text: str) -> str:
    """Matplotlib would read text between dollar signs as a formula."""
    return text.replace("$", r"\$")


def legend(figure: "Figure") -> "Figure":
    """The chart with one legend below it, for all its panels."""
    entries: dict[str, Any] = {}
    for axes in figure.axes:
        handles, labels = axes.get_legend_handles_labels()
        entries |= zip(map(literal, labels), handles, strict=True)
    if entries:
        characters_across = round(figure.get_figwidth() * 11)
        entry_width = max(map(len, entries)) + 6  # With its sample of the curve.
        columns = max(1, characters_across // entry_width)
        figure.legend(
            entries.values(), entries, loc="outside lower center", ncols=columns, frameon=False
        )
    return figure
