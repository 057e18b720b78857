"""The formats that a plan is written in. To add one, write its functions and give it a row."""

from collections.abc import Callable
from pkgutil import resolve_name
from typing import Any, NamedTuple


class Writers(NamedTuple):
    """Per problem, a function from its outcome to the content; None where there is none.

    They are import paths within this package, so that writing one format loads no other.
    """

    parking: str | None
    servicing: str | None

    def of(self, problem: str) -> Callable[[Any], Any] | None:
        """The function for a problem's outcomes."""
        path = getattr(self, problem)
        return resolve_name(f"{__package__}.{path}") if path else None


FORMATS = {
    "table": Writers(parking="parking.text:as_table", servicing="servicing.text:as_table"),
    "json": Writers(parking="text:as_json", servicing="text:as_json"),
    "csv": Writers(parking="parking.text:as_csv", servicing="servicing.text:as_csv"),
    "html": Writers(parking="parking.page:as_html", servicing="servicing.page:as_html"),
    "xlsx": Writers(parking="parking.workbook:as_xlsx", servicing="servicing.workbook:as_xlsx"),
    "tors": Writers(parking=None, servicing="servicing.tors:as_tors"),
    "tors2": Writers(parking=None, servicing="servicing.tors:as_tors2"),
}
"""The choices of `tusp plan --format`. A writer gives nothing where it cannot show the outcome."""

SCENARIO = Writers(parking=None, servicing="servicing.tors:as_scenario")
"""The night itself, for the TORS evaluator."""
SCENARIO2 = Writers(parking=None, servicing="servicing.tors:as_scenario2")
"""The same beside a plan in the unified dialect."""

SUMMARY = Writers(parking="parking.text:summary", servicing="servicing.text:summary")
"""A few lines for the screen, when the plan goes elsewhere."""
