"""A plan for dead-end tracks as a workbook."""

from tusp_rllib.formats.plans import setting_lines
from tusp_rllib.planning.parking.outcome import Outcome
from tusp_rllib.views.parking.text import rows, summary
from tusp_rllib.views.workbook import workbook


def as_xlsx(outcome: Outcome) -> bytes:
    """The rows of the CSV, under the summary."""
    settings = setting_lines(outcome.to_dict())
    return workbook(
        rows(outcome),
        title="Shunting plan" if outcome.solved else "PARTIAL shunting plan",
        notes=summary(outcome),
        settings=settings,
    )
