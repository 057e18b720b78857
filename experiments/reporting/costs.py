"""The arms at an equal cost of the other kind: in CPU time if their budget is in steps."""

from dataclasses import dataclass
from statistics import median

import numpy as np

from experiments.reporting.comparison import Section
from experiments.reporting.ranking import leads_in_words, leads_of_best
from experiments.run_folder.records import Result
from tusp_rllib.batch import Array
from tusp_rllib.views.exhibits import shown

UNITS = {"env_steps": "env steps", "cpu_seconds": "CPU seconds"}


@dataclass(frozen=True)
class EqualCost:
    """The validation curves, read where the cheapest arm ends."""

    section: Section
    unit: str
    amount: float

    @staticmethod
    def of(section: Section) -> "EqualCost | None":
        """None unless several arms share one kind of budget."""
        budgets = {arm[0].job.budget_unit for arm in section.arms.values()}
        if len(budgets) > 1 or len(section.arms) < 2:
            return None
        [unit] = UNITS.keys() - budgets
        ends = [median(result.history[-1][unit] for result in arm) for arm in section.arms.values()]
        return EqualCost(section=section, unit=unit, amount=min(ends))

    @property
    def title(self) -> str:
        return f"{self.amount:,.0f} {UNITS[self.unit]}"

    def scores(self) -> dict[str, Array]:
        """For each arm, a row per seed."""
        return {
            label: np.array([[self._reading(result)] for result in results])
            for label, results in self.section.arms.items()
        }

    def _reading(self, result: Result) -> float:
        costs = [row[self.unit] for row in result.history]
        values = [row[self.section.objective] for row in result.history]
        return float(np.interp(self.amount, costs, values))

    def sentences(self) -> str:
        """The verdict in plain words, or nothing if the arms tie."""
        scores = self.scores()
        best, leads = leads_of_best(scores)
        if not any(lead.value for lead in leads.values()):
            return ""
        mean = shown(self.section.objective, scores[best].ravel().tolist(), with_interval=False)
        opening = f"After {self.title} each, {best} is highest on validation episodes: {mean}."
        return " ".join([opening, *leads_in_words(leads)])
