"""Who is ahead on one test set, and whether that is more than noise: as a table and in words."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from statistics import fmean

import numpy as np

from experiments.reporting.comparison import Section
from experiments.reporting.statistics import Estimate, chance_of_improvement, difference
from tusp_rllib.batch import Array
from tusp_rllib.views.exhibits import Exhibit, is_share, shown

_MOST_NAMED = 6
_ENOUGH_SEEDS = 5
"""With fewer, a wide interval is no sign of a tie."""


@dataclass(frozen=True)
class Ranking:
    """The best arm of a section, and its lead over each other arm, the closest first."""

    section: Section
    best: str
    leads: dict[str, Estimate]

    @staticmethod
    def of(section: Section) -> "Ranking":
        return Ranking(section, *leads_of_best(by_seed_and_episode(section)))

    def sentences(self) -> str:
        """The verdict in plain words."""
        section = self.section
        metric = section.objective
        mean = shown(metric, section.sample(self.best).tolist(), with_interval=False)
        result = f"{metric.replace('_', ' ')}: {mean}."
        if not self.leads:
            words = [f"On {section.title}, {self.best} has a {result}"]
        elif all(math.isclose(lead.value, 0, abs_tol=1e-12) for lead in self.leads.values()):
            words = [f"On {section.title}, all arms have the same {result}"]
        else:
            words = [f"On {section.title}, {self.best} has the highest {result}"]
            seeds = min(map(len, section.arms.values()))
            words += leads_in_words(self.leads, seeds, in_points=is_share(metric))
        if section.references:
            levels = [
                f"{label} {shown(metric, [score.metrics[metric]])}"
                for label, score in section.references.items()
            ]
            words.append(f"For reference: {', '.join(levels)}.")
        return " ".join(words)

    def exhibits(self) -> list[Exhibit]:
        """The leads as a table, if any has an interval."""
        if all(math.isinf(lead.low) for lead in self.leads.values()):
            return []
        section = self.section
        best = section.sample(self.best)
        in_points = is_share(section.objective)
        rows = [["over", "lead, in points" if in_points else "lead", "chance to win", "verdict"]]
        for label, lead in self.leads.items():
            chance = chance_of_improvement([best], [section.sample(label)])
            is_few = min(len(best), len(section.sample(label))) < _ENOUGH_SEEDS
            verdict = "clear" if lead.low > 0 else "too few seeds" if is_few else "within the noise"
            lead_text = estimate_text(lead, scale=100 if in_points else 1)
            rows.append([label, lead_text, estimate_text(chance), verdict])
        caption = (
            "The leads' 95% intervals hold for all pairs of arms at once. Solve rates are paired by"
            " episode. The chance to win is that of one seed against one seed."
        )
        return [Exhibit(f"The lead of {self.best}", caption, table=rows)]


def leads_of_best(scores: dict[str, Array]) -> tuple[str, dict[str, Estimate]]:
    """The best arm, and its leads, the smallest first. Each arm has a row per seed."""
    best, *others = sorted(scores, key=lambda label: -scores[label].mean())
    pairs = math.comb(len(scores), 2)  # Any pair could have come out as the one that is shown.
    return best, {label: difference(scores[best], scores[label], pairs) for label in others}


def leads_in_words(
    leads: dict[str, Estimate], seeds: int = _ENOUGH_SEEDS, *, in_points: bool = False
) -> Iterator[str]:
    """Sentences on the best arm's leads."""
    unknown = [label for label, lead in leads.items() if math.isinf(lead.low)]
    behind = [label for label, lead in leads.items() if lead.low > 0]
    close = [label for label in leads if label not in unknown + behind]
    if behind:
        yield f"It is clearly ahead of {_listed(behind)}."
    if close and seeds < _ENOUGH_SEEDS:
        scale, unit = (100, " points") if in_points else (1, "")
        gaps = [f"{label} by {scale * leads[label].value:.3g}{unit}" for label in close]
        yield f"It leads {_listed(gaps)}, but {seeds} seeds are too few to confirm that."
    elif close:
        yield f"Its lead over {_listed(close)} is within the noise."
    if unknown:
        yield f"One seed cannot tell its lead over {_listed(unknown)} from noise."


def estimate_text(estimate: Estimate, scale: float = 1) -> str:
    """Such as `0.80 [0.71, 0.89]`."""
    value, low, high = (f"{scale * number:.2f}" for number in estimate)
    return value if math.isinf(estimate.low) else f"{value} [{low}, {high}]"


def by_seed_and_episode(section: Section) -> dict[str, Array]:
    """Each arm's objective. Only a solve rate is known per episode; others get one column."""
    tests = [result.test for results in section.arms.values() for result in results]
    if section.objective == "solve_rate" and all(
        math.isclose(fmean(test.solved), test.metrics["solve_rate"]) for test in tests
    ):
        return {
            label: np.array([result.test.solved for result in results], float)
            for label, results in section.arms.items()
        }
    return {label: section.sample(label)[:, None] for label in section.arms}


def _listed(labels: list[str]) -> str:
    if len(labels) > _MOST_NAMED:
        labels = [*labels[: _MOST_NAMED - 1], f"{len(labels) - _MOST_NAMED + 1} more"]
    *first, last = labels
    separator = "; " if any("," in label for label in labels) else ", "
    return f"{separator.join(first)} and {last}" if first else last
