"""The paper's tables and charts, and the thesis's action frequencies, for any set of policies."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from functools import partial

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from tusp_rllib.batch import Score
from tusp_rllib.entropy import entropy
from tusp_rllib.parking.scores import parkings_of
from tusp_rllib.views.exhibits import (
    Exhibit,
    Scores,
    breakdown,
    in_order,
    legend,
    literal,
    new_figure,
    style,
)

_MOST_COMPOSITIONS = 12
_FIRST_ARRIVALS = 2
_MARKERS = "osD^v"


def exhibits(scores: Scores) -> list[Exhibit]:
    """Parking's part of the sweep report, in order. To add a table or chart, list it here."""
    solving = {label: seeds[0] for label, seeds in scores.items() if seeds[0].details["parkings"]}
    found = [
        Exhibit(
            "Nights solved, by number of units (the paper's Table II)",
            "The exact solver knows the whole night, so its rate is the ceiling.",
            table=breakdown(scores, "solve_rate/", "units", in_order),
        )
    ]
    if any(seeds[0].parts("disturbed") for seeds in scores.values()):
        found.append(
            Exhibit(
                "Nights solved under disturbance",
                "Two arrivals swap, or a unit comes as another type, after they were announced.",
                table=breakdown(scores, "disturbed/", "disturbance", sorted),
            )
        )
    if not solving:
        return found
    common = _common_compositions(solving.values())
    first_seed = "Solved nights of the first seed."
    return [
        *found,
        Exhibit(
            "Parking entropy, by composition (the paper's Table III)",
            "In nats, on solved nights: 0 is always the same track. The exact solver's come from"
            " a sample of 200 nights.",
            table=breakdown(scores, "parking_entropy/", "composition", lambda _: common),
        ),
        Exhibit(
            "Solve rate against parking entropy",
            "One point per seed. Top left is best.",
            draw=partial(_trade_off, scores),
        ),
        Exhibit(
            "Where the first two arrivals park (the paper's Figure 4)",
            f"Each row is a composition's distribution over the tracks. {first_seed}",
            draw=partial(_heat_maps, solving, common),
            tracked_as="parking_heat_map",
        ),
        Exhibit(
            "Parking entropy, by place in the order of arrivals (the paper's Figure 5)",
            first_seed,
            draw=partial(_entropy_by_arrival, solving, common),
        ),
        Exhibit(
            "Action frequencies (from the thesis)",
            "The share of all events that each track served, for the first seed.",
            draw=partial(_actions, solving),
        ),
    ]


def _common_compositions(scores: Iterable[Score]) -> list[str]:
    counts: Counter[str] = Counter()
    for score in scores:
        for parked, count in parkings_of(score).items():
            counts[parked.composition] += count
    return sorted(name for name, _ in counts.most_common(_MOST_COMPOSITIONS))


def _tracks(scores: dict[str, Score]) -> list[str]:
    return in_order({track for score in scores.values() for track in score.details["actions"]})


def _trade_off(scores: Scores) -> Figure:
    figure, [axes] = new_figure(1)
    for index, (label, seeds) in enumerate(scores.items()):
        metrics = [score.metrics for score in seeds if "parking_entropy" in score.metrics]
        axes.scatter(
            [seed["parking_entropy"] for seed in metrics],
            [seed["solve_rate"] for seed in metrics],
            label=label,
            color=style(index)["color"],
            marker=_MARKERS[index % len(_MARKERS)],
        )
    axes.set(xlabel="parking entropy", ylabel="solve rate", xlim=(0, None))
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    return legend(figure)


def _heat_maps(scores: dict[str, Score], compositions: list[str]) -> Figure:
    tracks = _tracks(scores)
    figure, panels = new_figure(_FIRST_ARRIVALS * len(scores), columns=4, height=2.7, sharey=True)
    free_panels = iter(panels)
    for label, score in scores.items():
        counts = np.zeros((_FIRST_ARRIVALS, len(compositions), len(tracks)))
        for parked, count in parkings_of(score).items():
            if parked.arrival < _FIRST_ARRIVALS and parked.composition in compositions:
                row = compositions.index(parked.composition)
                counts[parked.arrival, row, tracks.index(parked.track)] = count
        shares = counts / counts.sum(2, keepdims=True).clip(1)
        for arrival in range(_FIRST_ARRIVALS):
            axes = next(free_panels)
            axes.imshow(
                shares[arrival], cmap="Blues", vmin=0, vmax=1, aspect="auto", interpolation="none"
            )
            axes.set_title(f"{literal(label)}\narrival {arrival + 1}", fontsize=9)
            axes.set_xticks(range(len(tracks)), tracks, fontsize=8)
            axes.set_yticks(range(len(compositions)), compositions, fontsize=8)
    figure.supxlabel("track (darkest: always)", fontsize=9)
    return figure


def _entropy_by_arrival(scores: dict[str, Score], compositions: list[str]) -> Figure:
    figure, panels = new_figure(len(compositions), columns=5, height=2.0, sharex=True, sharey=True)
    for axes, name in zip(panels, compositions, strict=True):
        for index, (label, score) in enumerate(scores.items()):
            counts = defaultdict(list)
            for parked, count in parkings_of(score).items():
                if parked.composition == name:
                    counts[parked.arrival + 1].append(count)
            entropies = [entropy(per_track) for per_track in counts.values()]
            axes.plot(list(counts), entropies, label=label, **style(index, label))
        axes.set_title(name, fontsize=9)
        axes.xaxis.set_major_locator(MaxNLocator(5, integer=True))
    figure.supylabel("entropy", fontsize=10)
    return legend(figure)


def _actions(scores: dict[str, Score]) -> Figure:
    figure, [axes] = new_figure(1, height=3)
    tracks = _tracks(scores)
    width = 0.8 / len(scores)
    for index, (label, score) in enumerate(scores.items()):
        counts = np.array([score.details["actions"].get(track, 0) for track in tracks])
        centres = np.arange(len(tracks)) - 0.4 + (index + 0.5) * width
        axes.bar(
            centres, counts / counts.sum(), width, label=label, color=style(index, label)["color"]
        )
    axes.set_xticks(range(len(tracks)), tracks)
    axes.set(xlabel="track", ylabel="share of events")
    axes.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    return legend(figure)
