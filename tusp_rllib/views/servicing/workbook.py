"""A plan for a yard with routes as a workbook."""

from tusp_rllib.formats.plans import settings_of
from tusp_rllib.formats.servicing.plan_sheets import hidden_parts
from tusp_rllib.planning.servicing.outcome import ServicingOutcome
from tusp_rllib.views.servicing.text import rows, summary, title
from tusp_rllib.views.workbook import workbook


def as_xlsx(outcome: ServicingOutcome) -> bytes:
    """The rows of the CSV, under the summary, with each route and facility in a hidden column."""
    table = [
        row | {"Parts": hidden_parts(action)}
        for row, action in zip(rows(outcome), outcome.actions, strict=True)
    ]
    return workbook(
        table,
        title=title(outcome),
        notes=summary(outcome),
        settings=settings_of(outcome.to_dict()),
        hidden=["Parts"],
    )
