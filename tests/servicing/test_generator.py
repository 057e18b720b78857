from collections import Counter
from dataclasses import replace
from itertools import pairwise
from random import Random

import pytest

from tusp_rllib.formats.night_sets import read_records
from tusp_rllib.formats.tors.fields import Fields
from tusp_rllib.formats.tors.plans import actions_of
from tusp_rllib.formats.tors.scenarios import scenarios_of
from tusp_rllib.servicing.checker.judge import first_violation
from tusp_rllib.servicing.generator.planned import planned_night
from tusp_rllib.servicing.generator.realistic import realistic_night
from tusp_rllib.servicing.generator.sites import MOST_GENERATED_TRACKS, random_site, site_of
from tusp_rllib.servicing.yard.description import kleine_binckhorst, sound


def sites(random, count):
    return [site_of(kleine_binckhorst())] * 10 + [random_site(random) for _ in range(count - 10)]


def traits(night):
    """What of a real night's variety it has."""
    coming = night.standing + night.arrivals
    leaving = night.departures + night.staying
    events = sorted(train.time for train in night.arrivals + night.departures)
    found = {
        "three coupled": any(len(train.units) == 3 for train in coming),
        "recomposed": Counter(len(train.units) for train in coming)
        != Counter(len(train.units) for train in leaving),
        "standing": night.standing,
        "staying": night.staying,
        "named": any(unit.id for train in leaving for unit in train.units),
        "mingled": night.arrivals and night.arrivals[-1].time > night.departures[0].time,
        "idle hours": any(later - earlier > 7200 for earlier, later in pairwise(events)),
        "two gateways": len(night.gateways) > 1,
        "parking gateway": night.gateways != night.strict_gateways,
        "several tasks": any(len(unit.tasks) > 1 for unit in night.units.values()),
        "closures": night.closures,
        "staff": night.workers,
    }
    return {trait for trait, present in found.items() if present}, found.keys()


def test_generated_yards_are_sound_and_all_different():
    random = Random(0)
    yards = [random_site(random).yard for _ in range(100)]
    assert len({sound(yard, "generated") for yard in yards}) == len(yards)
    assert max(len(yard.tracks) for yard in yards) <= MOST_GENERATED_TRACKS


@pytest.mark.parametrize("units", [1, 6, 30])
def test_the_checker_passes_the_plan_that_a_night_is_built_around(units):
    random = Random(units)
    for site in sites(random, 25):
        night, witness = planned_night(site, units, random)
        assert len(night.units) == units
        assert first_violation(night, witness) is None
        assert first_violation(replace(night, end=night.end // 2), witness)


def test_planned_nights_have_all_that_real_ones_have():
    random = Random(1)
    found = [traits(planned_night(site, 10, random).night) for site in sites(random, 50)]
    assert set().union(*(present for present, _ in found)) == found[0][1]


def test_realistic_nights_give_back_the_units_that_they_bring():
    random = Random(2)
    nights = [realistic_night(site, 10, random) for site in sites(random, 60)]
    for night in nights:
        asked = [unit for train in night.departures + night.staying for unit in train.units]
        assert Counter(unit.type for unit in asked) == Counter(
            unit.type for unit in night.units.values()
        )
    found = [traits(night) for night in nights]
    assert found[0][1] - set().union(*(present for present, _ in found)) == {"closures", "staff"}


def test_nights_on_their_own_yards_and_their_plans_survive_the_files(tusp, tmp_path):
    nights_file = tmp_path / "nights.jsonl"
    plans_file = tmp_path / "plans.jsonl"
    options = "--kind=servicing-yards", "--count=30", "--trains=9"
    done = tusp("generate", "--out", nights_file, "--plans", plans_file, *options)
    assert done.code == 0, done.err
    nights = scenarios_of(read_records(nights_file), nights_file, kleine_binckhorst())
    assert len({night.yard for night in nights}) == 30
    for night, (_, plan) in zip(nights, read_records(plans_file), strict=True):
        assert plan["solved"]
        actions = [action for _, action in actions_of(Fields.of(plan, "plan"), night)]
        assert first_violation(night, actions) is None


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--kind=servicing", "--plans=plans.jsonl"], "--plans: only for"),
        (["--kind=paper", "--yard=kleine-binckhorst"], "has routes"),
        (["--kind=servicing-yards", "--yard=kleine-binckhorst"], "a yard of its own"),
    ],
)
def test_options_that_do_not_fit_the_kind_are_refused(options, message, tusp, tmp_path):
    done = tusp("generate", "--out", tmp_path / "nights.jsonl", *options)
    assert done.code == 2
    assert message in done.err
