"""The report's table of results for any set of policies, and Flatland's score per test."""

from tusp_rllib.views.exhibits import Exhibit, Scores, breakdown, in_order

_TITLES = {
    "normalized_reward": "Flatland's score, by test",
    "arrived": "Trains arrived, by map, setting and number of trains",
    "deadlocked": "Trains deadlocked, by map, setting and number of trains",
}
_SHARES = "As shares of all trains, played in Flatland itself."
_CAPTIONS = {"normalized_reward": "If no train departs, the score is still about 70%."}


def exhibits(scores: Scores) -> list[Exhibit]:
    """The tables that a sweep report shows for rescheduling."""
    tables = {metric: breakdown(scores, f"{metric}/", "episodes", in_order) for metric in _TITLES}
    return [
        Exhibit(title=_TITLES[metric], caption=_CAPTIONS.get(metric, _SHARES), table=table)
        for metric, table in tables.items()
        if table[1:]
    ]
