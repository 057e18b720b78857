"""Self-contained HTML pages. Every value is escaped."""

from typing import Any

from jinja2 import ChoiceLoader, Environment, PackageLoader, StrictUndefined


def render(package: str, template: str, **values: Any) -> str:
    """Fill a template of `package`, which may extend the shared page.html."""
    loader = ChoiceLoader([PackageLoader(package), PackageLoader("tusp_rllib.views")])
    pages = Environment(loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True)
    return pages.get_template(template).render(values)
