from dataclasses import replace
from functools import cache
from itertools import product

import numpy as np
import pytest

from experiments import ceiling
from experiments.ceilings.endgames import arrival_count, finished
from experiments.ceilings.rollouts import Rollouts
from tests.helpers import in_process
from tusp_rllib.errors import InputError
from tusp_rllib.networks.policy import load_policy
from tusp_rllib.parking.model import Event, Night, Yard
from tusp_rllib.parking.problem import generate_nights

pytestmark = pytest.mark.slow
TYPES = ["A-2", "B-2", "C-2"]


def random_night(rng, trains):
    arrivals = [tuple(map(str, rng.choice(TYPES, rng.integers(1, 3)))) for _ in range(trains)]
    leaving = rng.permutation([unit for train in arrivals for unit in train])
    events = [Event(True, train) for train in arrivals]
    return Night(Yard((12, 12, 12)), (*events, *(Event(False, (str(u),)) for u in leaving)))


def can_leave(night, tracks):
    wanted = [event.units[0] for event in night.events[len(tracks) :]]

    @cache
    def from_turn(stacks, turn):
        return turn == len(wanted) or any(
            from_turn((*stacks[:at], stack[1:], *stacks[at + 1 :]), turn + 1)
            for at, stack in enumerate(stacks)
            if stack[:1] == (wanted[turn],)
        )

    stacks = night.after(tracks).standing
    return max(map(len, stacks)) <= 6 and from_turn(stacks, 0)


def test_departures_with_hindsight_succeed_whenever_they_can():
    rng = np.random.default_rng(0)
    outcomes = []
    for _ in range(300):
        night = random_night(rng, 6)
        tracks = [str(track) for track in rng.integers(1, 4, 6)]
        outcomes.append(can_leave(night, tracks))
        assert finished(night, tracks, 0, 5, rng).solved == outcomes[-1]
    assert 30 < sum(outcomes) < 270


def test_with_every_departure_in_sight_the_search_finds_what_trying_all_does():
    rng = np.random.default_rng(1)
    for _ in range(40):
        night = random_night(rng, 7)
        begun = ["1", "2", "1", "3"]
        possible = any(can_leave(night, [*begun, *rest]) for rest in product("123", repeat=3))
        assert finished(night, begun, 3, 100, rng).solved == possible


def test_no_search_sees_the_order_of_the_unseen_departures():
    [night] = generate_nights("crowded", 1, seed=3)
    count = arrival_count(night)
    other = replace(night, events=(*night.events[: count + 5], *night.events[: count + 4 : -1]))
    plans = [finished(each, [], count, 5, np.random.default_rng(0)) for each in (night, other)]
    assert plans[0].tracks[:count] == plans[1].tracks[:count]

    policy = load_policy("pretrained:general")
    rollouts = Rollouts(policy, policy.problem, np.random.default_rng(0))
    after = rollouts._packed([night.after(["9"])])
    futures = rollouts._futures(after, [0], count - 5).units[..., 0]
    is_fixed = (futures == after.units[..., 0]).all(0)
    assert np.flatnonzero(is_fixed).tolist() == [*range(4), *range(count - 1, count + 4)]


def test_a_night_of_another_form_is_refused():
    [night] = generate_nights("paper", 1)
    with pytest.raises(InputError, match="one by one"):
        arrival_count(replace(night, events=night.events[:-1]))


def test_the_command_counts_each_players_nights(tmp_path, capsys, monkeypatch):
    nights = tmp_path / "nights.jsonl"
    line = (
        '{"capacities": [%s], "arrivals": [["A-4"], ["B-4"]], "departures": [["A-4"], ["B-4"]]}\n'
    )
    nights.write_text(line % "8, 8" + line % "8")
    done = in_process(ceiling.app, capsys, monkeypatch)(nights)
    assert [row.split()[-2:] for row in done.out.splitlines()[2:]] == [["1", "100.0%"]] * 5
