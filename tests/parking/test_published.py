"""The project against the authors' published choices and the sets' answer keys."""

import json
from collections import defaultdict

import pytest

from tests.helpers import rows_of
from tusp_rllib.entropy import entropy_by_composition
from tusp_rllib.formats.parking.night_sets import read_nights
from tusp_rllib.parking.baselines import greedy_plans
from tusp_rllib.planning.parking.solvers.exact import solve

TABLE_III = {
    "dqn_track": [0.34, 0.04, 0.16, 0.03, 0.84, 1.22, 0.06, 1.16, 0.02, 1.37],
    "local_search_track": [1.93, 1.79, 2.18, 1.78, 2.19, 1.92, 1.78, 2.19, 1.77, 2.18],
}
COMPOSITIONS = [
    name.replace("F", family)
    for family in ("SLT", "VIRM")
    for name in ("F-4+F-4", "F-4+F-6", "F-4", "F-6+F-4", "F-6")
]


@pytest.mark.slow
def test_greedy_picks_the_published_track_on_every_night_it_can_park(data):
    published = defaultdict(list)
    for row in rows_of(data / "parking/published-greedy.csv"):
        published[int(row["night"])].append(row["track"])
    nights = read_nights(data / "parking/paper-nights.jsonl")
    parked = 0
    for night, plan in zip(nights, greedy_plans(nights), strict=True):
        arrivals = sum(event.arriving for event in night.events)
        if len(plan.tracks) >= arrivals:
            assert list(plan.tracks[:arrivals]) == published[night.id]
            parked += 1
    assert parked == 2953


@pytest.mark.parametrize("column", TABLE_III)
def test_entropy_gives_the_rows_of_table_iii(data, column):
    rows = rows_of(data / "parking/published-solved.csv")
    found = entropy_by_composition((row["train"], row[column]) for row in rows if row[column])
    assert [round(found[name], 2) for name in COMPOSITIONS] == TABLE_III[column]


@pytest.mark.slow
@pytest.mark.parametrize("name", ["paper-nights", "crowded-nights", "other-yards"])
def test_the_exact_solver_agrees_with_a_sample_of_the_feasible_flags(data, name):
    path = data / f"parking/{name}.jsonl"
    flags = [json.loads(line)["feasible"] for line in path.read_text().splitlines()]
    flagged = list(zip(read_nights(path), flags, strict=True))
    for feasible in (True, False):
        for night in [night for night, flag in flagged if flag == feasible][:12]:
            assert solve(night).status == ("solved" if feasible else "impossible")
