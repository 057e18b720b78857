"""The arms that ran on every test set, compared across all of them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from experiments.reporting.comparison import Section
from experiments.reporting.ranking import estimate_text
from experiments.reporting.statistics import (
    Estimate,
    chance_of_improvement,
    interquartile_mean,
    performance_profile,
)
from tusp_rllib.batch import Array
from tusp_rllib.views.exhibits import Exhibit, is_share, legend, new_figure, style


@dataclass(frozen=True)
class Overall:
    """Scores from 0 to 1: by arm, a sample of seeds for each test set."""

    samples: dict[str, list[Array]]

    @staticmethod
    def of(sections: Sequence[Section]) -> "Overall | None":
        """None unless two arms share two test sets."""
        if len(sections) < 2:
            return None
        labels = [
            label for label in sections[0].arms if all(label in each.arms for each in sections)
        ]
        if len(labels) < 2:
            return None
        return Overall({label: [_scaled(each, label) for each in sections] for label in labels})

    def sentences(self) -> str:
        """The verdict in plain words."""
        means = self._means()
        best, second, *_ = means
        chance = chance_of_improvement(self.samples[best], self.samples[second])
        verdict = "better than a coin's" if chance.low > 0.5 else "not clearly better than a coin's"
        return (
            f"Across the {len(self.samples[best])} test sets, {best} has the highest interquartile"
            f" mean: {estimate_text(means[best])}. Its chance to beat the next, {second}, is"
            f" {estimate_text(chance)}, which is {verdict}."
        )

    def exhibits(self) -> list[Exhibit]:
        """A table of means and chances, and the performance profiles."""
        means = self._means()
        rows = [["policy", "interquartile mean", *(f"beats {label}" for label in means)]]
        for label, mean in means.items():
            chances = [
                "" if other == label else estimate_text(self._chance(label, other))
                for other in means
            ]
            rows.append([label, estimate_text(mean), *chances])
        return [
            Exhibit(
                "Interquartile means, and chances to win",
                "With 95% intervals. Every test set weighs the same. A score is a solve rate, or"
                " else runs from the test set's worst result (0) to its best (1).",
                table=rows,
            ),
            Exhibit(
                "Performance profiles",
                "An arm whose line is nowhere below another's is the better at every level.",
                draw=self._profiles,
            ),
        ]

    def _chance(self, label: str, other: str) -> Estimate:
        return chance_of_improvement(self.samples[label], self.samples[other])

    def _means(self) -> dict[str, Estimate]:
        """The highest first."""
        means = {label: _clipped(interquartile_mean(each)) for label, each in self.samples.items()}
        return dict(sorted(means.items(), key=lambda item: -item[1].value))

    def _profiles(self) -> Figure:
        figure, [axes] = new_figure(1)
        levels = np.linspace(0, 1, 501)
        for index, (label, samples) in enumerate(self.samples.items()):
            axes.plot(
                levels, performance_profile(samples, levels), label=label, **style(index, label)
            )
        axes.set(xlabel="score", ylabel="trials that score higher")
        axes.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
        return legend(figure)


def _scaled(section: Section, label: str) -> Array:
    every = [
        score.metrics[section.objective] for seeds in section.scores.values() for score in seeds
    ]
    sample = section.sample(label)
    if is_share(section.objective):
        return sample
    return (sample - min(every)) / (max(every) - min(every) or 1)


def _clipped(mean: Estimate) -> Estimate:
    if np.isinf(mean.low):
        return mean
    return Estimate(mean.value, low=max(mean.low, 0), high=min(mean.high, 1))
