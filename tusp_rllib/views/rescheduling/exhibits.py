"""The report's table of results, for any set of policies."""

from tusp_rllib.views.exhibits import Exhibit, Scores, breakdown, in_order


def exhibits(scores: Scores) -> list[Exhibit]:
    """The tables that a sweep report shows for rescheduling."""
    return [
        Exhibit(
            title=f"Trains {metric}, by map, setting and number of trains",
            caption="As shares of all trains, played in Flatland itself.",
            table=breakdown(scores, f"{metric}/", "episodes", in_order),
        )
        for metric in ("arrived", "deadlocked")
    ]
