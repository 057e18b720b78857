"""A study's own yard, timetables and night sets."""

import json
import shutil
from collections import Counter
from itertools import pairwise

import numpy as np
import pytest

from tests.helpers import ROOT
from tusp_rllib import InputError, Recipe, plan_timetable, read_nights
from tusp_rllib.batch import random_stream
from tusp_rllib.formats.yards import read_yard
from tusp_rllib.networks.policy import Policy, build_network, load_policy, load_weights
from tusp_rllib.networks.policy_file import read_policy_file
from tusp_rllib.parking.problem import Parking
from tusp_rllib.parking.simulator.arrays import unpack
from tusp_rllib.registry import as_problem

YARD = ROOT / "examples/depot.yaml"
NIGHT = ROOT / "examples/depot-night.csv"
DEPOT = {"yard": str(YARD), "timetables": str(NIGHT)}


def unseen(settings, count=300):
    return as_problem(settings).episodes(count, random_stream("test", 0))


@pytest.mark.parametrize("settings", [DEPOT, {"timetables": str(ROOT / "examples/night.csv")}])
def test_nights_like_a_timetable_vary_and_ask_only_for_units_that_came(settings):
    nights = unseen(settings)
    assert len({night.events for night in nights}) > 150
    for night in nights:
        stock = Counter(unit for train in night.standing for unit in train)
        for event in night.events:
            (stock.update if event.arriving else stock.subtract)(event.units)
            assert min(stock.values()) >= 0


def test_they_keep_the_yard_what_stands_in_it_and_the_shape_of_the_night():
    nights = unseen(DEPOT)
    assert {night.yard for night in nights} == {read_yard(YARD)}
    assert {night.standing for night in nights} == {((), ("VIRM-6",), (), ())}
    assert not any(b.arriving > a.arriving for night in nights for a, b in pairwise(night.events))
    assert np.mean([len(night.units) for night in nights]) == pytest.approx(5, abs=0.3)
    assert sum(night.has_coupled_departures for night in nights) > 200


def test_a_night_set_is_trained_on_as_it_is_and_tested_on_nights_like_it(tusp, tmp_path):
    path = tmp_path / "set.jsonl"
    assert tusp("generate", "--out", path, "--count", 20, "--kind", "crowded").code == 0
    given = {night.events for night in read_nights(path)}
    problem = as_problem({"night_set": str(path)})
    generator = problem.generator()
    drawn = generator.draw(400, np.random.default_rng(0))
    assert {
        unpack(drawn, row, generator.types, generator.yard).events for row in range(400)
    } == given
    assert not given & {night.events for night in unseen({"night_set": str(path)})}


def test_a_set_of_other_yards_trains_a_policy_for_any_yard(tusp, tmp_path):
    path = tmp_path / "set.jsonl"
    tusp("generate", "--out", path, "--count", 20, "--kind", "yards")
    with pytest.raises(ValueError, match="need 'observation: relations'"):
        as_problem({"night_set": str(path)})
    problem = as_problem({"night_set": str(path), "observation": "relations"})
    step = problem.batch(8, np.random.default_rng(0)).reset()
    assert problem.observation_space().contains({k: v[0] for k, v in step.observation.items()})


def test_generated_nights_are_read_back_whole(tusp, tmp_path):
    path = tmp_path / "set.jsonl"
    assert tusp("generate", "--out", path, "--count", 30, "--yard", YARD, "--like", NIGHT).code == 0
    expected = as_problem(DEPOT).episodes(30, random_stream("file", 0))
    assert read_nights(path, read_yard(YARD)) == expected


def test_crowded_nights_of_one_type_are_drawn_in_finite_time():
    nights = unseen({"nights": "crowded", "unit_types": {"SLT-4": 1}}, 50)
    assert max(len(night.units) for night in nights) == 27  # 110 carriages.


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"yard": "none.yaml"}, "yard: none.yaml: no such yard"),
        ({"yard": "kleine-binckhorst"}, "belongs to the problem 'servicing'"),
        ({"timetables": "none.csv"}, "timetables: none.csv"),
        ({"timetables": []}, "no timetable or night set"),
        ({"nights": "timetables"}, "need the setting 'timetables'"),
        (DEPOT | {"nights": "crowded"}, "'nights' lacks the kind 'timetables'"),
        (DEPOT | {"fullest_of": 3}, "does not apply to nights from your own files"),
        (DEPOT | {"capacities": [9]}, "give 'yard' or 'capacities'"),
        ({"yard": {"tracks": [3]}}, "no unit type fits"),
        ({"nights": "yards", "observation": "relations", "predictability": 1}, "on one yard"),
    ],
)
def test_bad_settings_are_refused_in_words(settings, message):
    with pytest.raises(InputError, match=message):
        as_problem(settings)


def test_settings_without_own_files_are_stored_as_before():
    assert not Parking().model_dump().keys() & {"yard", "timetables", "relocate", "predictability"}
    depot = as_problem(DEPOT)
    assert as_problem(json.loads(depot.model_dump_json())) == depot


@pytest.fixture
def own_policy(tmp_path):
    """The general policy on the depot, with a table of habits that favours track 54b."""
    folder = shutil.copytree(ROOT / "examples", tmp_path / "examples")
    files = {"yard": str(folder / YARD.name), "timetables": [str(folder / NIGHT.name)]}
    recipe = Recipe(algorithm="ppo", start_from="pretrained:general", problem=files)
    shutil.rmtree(folder)
    network = build_network(recipe.problem.observation_space(), recipe.network)
    load_weights(network, read_policy_file("pretrained:general").weights)
    network.habits.data[1:, 3] = 1000
    path = tmp_path / "own.safetensors"
    path.write_bytes(Policy(recipe.problem, recipe.network, network).to_bytes())
    return path


def test_an_own_policy_needs_none_of_its_files_and_the_planner_follows_it(own_policy, tmp_path):
    assert load_policy(own_policy).problem.episodes(3, random_stream("test", 0))
    timetable = tmp_path / "night.csv"
    timetable.write_text(
        "Train,Type,Arrival,Departure\n1,SNG-3,22:00,07:00\n2,SLT-4,22:30,06:00\n3,SLT-4,23:00,05:00"
    )
    own = [step.track for step in plan_timetable(timetable, YARD, policy=own_policy).steps]
    assert own[1] == "54b"
    assert own != [step.track for step in plan_timetable(timetable, YARD).steps]


def test_an_own_policy_refuses_another_yard_and_can_be_tuned_again(own_policy, tusp):
    refused = tusp("plan", ROOT / "examples/night.csv", "--policy", own_policy)
    assert (refused.code, "for the yard depot.yaml, with the tracks 52" in refused.err) == (2, True)
    before = load_policy(own_policy).problem
    assert Recipe(algorithm="ppo", start_from=own_policy).problem == before
    again = Recipe(algorithm="dqn", start_from=own_policy, problem={"timetables": str(NIGHT)})
    assert again.problem == before
