"""The thesis's table and charts, for any set of policies."""

from collections import Counter
from functools import partial

from matplotlib.figure import Figure

from tusp_rllib.batch import Score
from tusp_rllib.views.exhibits import Exhibit, Scores, breakdown, in_order, literal, new_figure

_MOST_MOVES = 12


def exhibits(scores: Scores) -> list[Exhibit]:
    """Solve rates by size, and the most frequent moves of solved and of failed nights."""
    found = [
        Exhibit(
            "Nights solved, by number of trains (the thesis's Table 3)",
            "On its own nights, which were never published, the thesis's agent solved 84, 64 and"
            " 61% at 3, 4 and 5 trains.",
            table=breakdown(scores, "solve_rate/", "trains", in_order),
        )
    ]
    failures = {
        label: sum((Counter(score.details.get("failures", {})) for score in seeds), Counter[str]())
        for label, seeds in scores.items()
    }
    if causes := [cause for cause, _ in sum(failures.values(), Counter[str]()).most_common()]:
        nights = {
            label: sum(len(score.solved) for score in seeds) for label, seeds in scores.items()
        }
        table = [
            [label, *(f"{own[cause] / nights[label]:.1%}" for cause in causes)]
            for label, own in failures.items()
        ]
        found.append(
            Exhibit(
                "Why nights were lost",
                "As shares of all test nights, by the first event that was not served.",
                table=[["policy", *causes], *table],
            )
        )
    first_seeds = {label: seeds[0] for label, seeds in scores.items()}
    for ending, figure in (("solved", 10), ("failed", 11)):
        key = f"{ending}_moves"
        with_moves = {label: score for label, score in first_seeds.items() if score.details[key]}
        if with_moves:
            found.append(
                Exhibit(
                    f"Moves and waits in {ending} nights (the thesis's Figure {figure})",
                    f"The {_MOST_MOVES} most frequent, as shares of all; first seed. A wait"
                    " counts only where there was a choice.",
                    draw=partial(_frequencies, with_moves, ending),
                )
            )
    return found


def _frequencies(scores: dict[str, Score], ending: str) -> Figure:
    figure, panels = new_figure(len(scores), height=3.2)
    for axes, (label, score) in zip(panels, scores.items(), strict=True):
        moves = Counter(score.details[f"{ending}_moves"])
        # Runs of the first release did not count waits.
        moves += Counter(wait=score.details.get(f"{ending}_waits", 0))
        names, counts = zip(*reversed(moves.most_common(_MOST_MOVES)), strict=True)
        axes.barh(list(map(literal, names)), [100 * count / moves.total() for count in counts])
        axes.set(title=literal(label), xlabel="% of moves and waits")
    return figure
