import re
from dataclasses import replace

import numpy as np
import pytest

from tests.helpers import ROOT, night
from tusp_rllib.networks.policy import load_policy
from tusp_rllib.parking.baselines import greedy_plans
from tusp_rllib.parking.batch import Simulator
from tusp_rllib.parking.model import PAPER_MIX, PAPER_YARD, Event
from tusp_rllib.parking.observations import (
    OBSERVATIONS,
    arrangements,
    image,
    relation_features,
    tracks,
)
from tusp_rllib.parking.observations.census import race_odds
from tusp_rllib.parking.problem import Parking, generate_nights
from tusp_rllib.parking.simulator.arrays import pack
from tusp_rllib.parking.simulator.stepping import Rules


def observe(nights, name, lookahead=5):
    observer = OBSERVATIONS[name](list(PAPER_MIX), lookahead)
    packed = pack(nights, () if observer.any_yard else observer.types)
    return Simulator(lambda: packed, len(nights), Rules(), observer).reset().observation


def with_other_future(one, lookahead, rng):
    """Beyond the lookahead, shuffle the trains and swap SLT for VIRM. The backlog stays equal."""
    events = list(one.events)
    for arriving in (True, False):
        hidden = [i for i, event in enumerate(events) if event.arriving == arriving][lookahead:]
        for index, other in zip(hidden, rng.permutation(hidden), strict=True):
            swapped = {"SLT": "VIRM", "VIRM": "SLT"}
            parts = [unit.split("-") for unit in one.events[other].units]
            events[index] = Event(arriving, tuple(f"{swapped[a]}-{b}" for a, b in parts))
    return replace(one, events=tuple(events))


def half_played_nights(count):
    """Crowded nights, each cut off somewhere along greedy's plan."""
    nights = generate_nights("crowded", count)
    rng = np.random.default_rng(0)
    plans = greedy_plans(nights)
    return [
        whole.after(plan.tracks[: rng.integers(len(plan.tracks))])
        for whole, plan in zip(nights, plans, strict=True)
    ]


@pytest.mark.parametrize("lookahead", [1, 5])
@pytest.mark.parametrize("name", OBSERVATIONS)
def test_what_lies_beyond_the_lookahead_changes_no_observation(name, lookahead):
    nights = half_played_nights(300)
    rng = np.random.default_rng(1)

    def same_when_changed_beyond(places):
        changed = observe([with_other_future(n, places, rng) for n in nights], name, lookahead)
        return all(
            np.array_equal(x, changed[key]) for key, x in observe(nights, name, lookahead).items()
        )

    assert same_when_changed_beyond(lookahead)
    assert not same_when_changed_beyond(lookahead - 1)


@pytest.mark.parametrize("name", ["pretrained:paper", "pretrained:general"])
def test_what_lies_beyond_the_lookahead_changes_no_decision(name):
    policy = load_policy(name)
    nights = half_played_nights(500)
    rng = np.random.default_rng(2)
    changed = [with_other_future(one, 5, rng) for one in nights]
    first, second = (policy.problem.plans(policy, each) for each in (nights, changed))
    assert [plan.tracks[:1] for plan in first] == [plan.tracks[:1] for plan in second]
    assert first != second


def test_the_image_has_the_papers_layout():
    events = ["+SLT-4 VIRM-6", "+SLT-6", "-VIRM-4"]
    one = night(PAPER_YARD.capacities, *events, standing=["VIRM-4", *[""] * 8])
    pixels = observe([one], "image")["image"][0, 0]
    assert pixels.shape == (33, 33)
    assert pixels[11, :11].tolist() == pixels[9, :11].tolist() == [14] * 4 + [26] * 6 + [0]
    assert pixels[8, :7].tolist() == [16] * 6 + [0]
    assert pixels[12].tolist() == [0] * 6 + [24] * 4 + [-99] * 23
    assert pixels[27, :5].tolist() == [24] * 4 + [0]


def test_relations_do_not_depend_on_the_names_of_types():
    events = ["+A-4 B-6", "+B-6", "-B-6", "-A-4", "-B-6"]
    renamed = [text.replace("A", "Z") for text in events]
    first = observe([night([20, 12], *events, standing=["A-4 B-6", ""])], "relations")
    second = observe([night([20, 12], *renamed, standing=["Z-4 B-6", ""])], "relations")
    assert all(np.array_equal(first[key], second[key]) for key in first)


@pytest.mark.parametrize(
    ("heading", "module"),
    [
        ("tracks", tracks),
        ("relations", relation_features),
        ("arrangements", arrangements),
        ("image", image),
    ],
)
def test_the_docs_name_every_feature_in_the_order_of_the_columns(heading, module):
    page = (ROOT / "docs/parking-observations.md").read_text(encoding="utf-8")
    section = page.split(f"## `{heading}`")[1].split("\n## ")[0]
    documented = {
        record: re.findall(r"`([a-z_]+)`", columns)
        for record, columns in re.findall(r"^\| `(\w+)` \|.*\|(.*)\|$", section, re.MULTILINE)
    }
    declared = {
        name: [field for field in record._fields if field != "end"]
        for name, record in vars(module).items()
        if name.endswith(("Features", "Blocks", "Bands")) and not name.startswith("_")
    }
    assert documented == declared


def test_race_odds_match_counting():
    odds = race_odds()
    assert odds[2, 1, 1, 1] == pytest.approx(1 / 3)  # BAA of BAA, ABA, AAB
    assert odds[2, 2, 1, 2] == pytest.approx(1 / 6)  # BBAA of six


def test_observations_stay_in_their_space():
    problem = Parking(observation="relations", nights={"yards": 1, "interleaved": 1, "paper": 1})
    batch = problem.batch(16, np.random.default_rng(0))
    space = problem.observation_space()
    step = batch.reset()
    for _ in range(200):
        assert space.contains({key: column[3] for key, column in step.observation.items()})
        step = batch.step(step.observation["action_mask"].argmax(1))
