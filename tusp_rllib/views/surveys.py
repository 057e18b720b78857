"""A yard and what is odd in it, for a terminal and as a page."""

from typing import Any

from tusp_rllib.parking.model import Yard as DeadEndYard
from tusp_rllib.planning.surveys import Survey
from tusp_rllib.views.pages import render


def as_text(survey: Survey) -> str:
    """The drawing, and then the list."""
    views = _views_of(survey)
    listed = "".join(f"\n- {oddity.text}" for oddity in survey.oddities)
    verdict = f"Odd:{listed}" if listed else "Nothing is odd."
    heading = f"{survey.name}: {views.description(survey.yard)}"
    parts = (heading, views.drawing(survey.yard), *views.details(survey.yard), verdict)
    return "\n\n".join(parts)


def as_html(survey: Survey) -> str:
    """The same, with odd tracks in red."""
    views = _views_of(survey)
    return render(
        views.__package__,
        "yard.html",
        survey=survey,
        description=views.description(survey.yard),
        details=views.details(survey.yard),
        marked={track for oddity in survey.oddities for track in oddity.tracks},
        **views.page_values(survey.yard),
    )


def _views_of(survey: Survey) -> Any:
    """Both modules have the same four functions."""
    if isinstance(survey.yard, DeadEndYard):
        from tusp_rllib.views.parking import yard as dead_ends

        return dead_ends
    from tusp_rllib.views.servicing import yard as routes

    return routes
