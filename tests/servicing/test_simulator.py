import json
from dataclasses import replace
from itertools import pairwise

import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env

from tests.servicing.small import ID, changed, night
from tusp_rllib import load_policy, register_envs
from tusp_rllib.batch import MASK, random_stream
from tusp_rllib.errors import InputError
from tusp_rllib.formats.yards import read_route_yard
from tusp_rllib.servicing.baselines import (
    POINTS,
    greedy_plans,
    random_plans,
    rule_plans,
    rule_scores,
)
from tusp_rllib.servicing.batch import play_nights, simulator_for
from tusp_rllib.servicing.checker.judge import first_violation
from tusp_rllib.servicing.model import Closure, Worker
from tusp_rllib.servicing.problem import Servicing, generate_servicing_nights
from tusp_rllib.servicing.simulator.journal import plan_of
from tusp_rllib.servicing.simulator.observations import Options
from tusp_rllib.servicing.simulator.options.shared import Rules
from tusp_rllib.servicing.yard.description import kleine_binckhorst
from tusp_rllib.views.servicing.exhibits import exhibits


def test_the_built_in_yard_is_the_public_one(data):
    path = data / "tors/kleine-binckhorst-326/location.json"
    ours = kleine_binckhorst()
    theirs = read_route_yard(str(path))

    def facts(yard):
        parts = {part.id: replace(part, name="") for part in yard.parts}
        facilities = {
            each.id: (set(each.tracks), each.tasks, each.places) for each in yard.facilities
        }
        return parts, facilities, {track.name for track in yard.tracks}, yard.switch_seconds

    assert facts(ours) == facts(theirs)
    assert len(ours.parts) == len(json.loads(path.read_text())["trackParts"])


def test_a_toy_night_takes_the_times_that_the_rules_give():
    def direct(_, step):
        points = {"departs": 9, "for_its_task": 5, "moves": -1}
        return rule_scores(step.observation, points).argmax(1)

    [plan] = play_nights([night({0: "1::clean"}, {3000: "*"})], direct, Rules(), Options)
    assert plan.solved
    assert [(step.kind, step.end - step.start, step.track) for step in plan.actions] == [
        ("arrival", 0, ID["G"]),
        ("move", 180, ID["G"]),
        ("task", 600, ID["C"]),
        ("move", 180, ID["C"]),
        ("departure", 0, ID["G"]),
    ]


def played_at_random(nights, rules, rng):
    """The rule, with noise. Gives the plans, and what the simulator itself calls solved."""
    simulator = simulator_for(nights, rules, Options)
    step = simulator.reset(endless=False)
    while step.deciding.any():
        scores = rule_scores(step.observation, POINTS | {"serves": 12})
        step = simulator.step((scores + rng.gumbel(size=scores.shape)).argmax(1))
    plans = [plan_of(each, simulator.state, row) for row, each in enumerate(nights)]
    return plans, simulator.state.night["solved"].tolist()


MIXED = Servicing(trains=(2, 4, 7), mixed=0.7)
REAL = Servicing(rules="real", nights=("planned", "realistic"), other_yards=0.7, trains=(2, 4, 7))


@pytest.mark.parametrize(
    ("problem", "rules"),
    [
        (MIXED, Rules()),
        (MIXED, Rules(one_at_a_time=True)),
        (MIXED, Rules(one_at_a_time=True, in_rounds=True)),
        (MIXED, Rules(foresight=False, prompt_tasks=False)),
        (REAL, Rules()),
        (REAL, Rules(narrow=False)),
        (REAL, Rules(narrow=False, foresight=False, prompt_tasks=False)),
    ],
)
def test_whatever_the_mask_allows_the_checker_passes(problem, rules):
    rng = random_stream("train", 0)
    nights = problem.episodes(150, rng)
    plans, claimed = played_at_random(nights, rules, rng)
    assert [plan.solved for plan in plans] == claimed
    for scenario, plan in zip(nights, plans, strict=True):
        in_time = [action for action in plan.actions if action.end <= scenario.end]
        violation = first_violation(scenario, in_time)
        assert plan.solved or violation.action is None, violation  # Unfinished, but not wrong.
    used = {action.kind for plan in plans if plan.solved for action in plan.actions}
    assert used == {"arrival", "move", "task", "split", "combine", "departure"}


def solutions(scenario, *, narrow=False):
    """The solved plans among many noisy plays."""
    rules = Rules(narrow=narrow, prompt_tasks=False)
    plans, claimed = played_at_random([scenario] * 40, rules, random_stream("train", 0))
    assert [plan.solved for plan in plans] == claimed
    return [plan for plan in plans if plan.solved]


def of_kind(plan, kind):
    return [action for action in plan.actions if action.kind == kind]


@pytest.mark.parametrize(("side_by_side", "seconds"), [(False, 1200), (True, 600)])
def test_coupled_units_are_served_in_turn_unless_the_facility_says_otherwise(side_by_side, seconds):
    yard = changed(facility="platform", side_by_side=side_by_side)
    plan = solutions(night({0: "1::clean 2::clean"}, {4000: "* *"}, yard=yard))[0]
    assert [task.end - task.start for task in of_kind(plan, "task")] == [seconds]


def test_a_train_waits_on_a_gateway_with_parking_only_under_the_real_rules():
    scenario = night({0: "1"}, {200: "*"}, yard=changed(part="G", parking=True))
    assert not of_kind(solutions(scenario)[0], "move")
    assert not solutions(scenario, narrow=True)


def test_a_train_is_split_at_the_coupling_that_the_departures_need():
    yard = changed(part="G", parking=True)
    plan = solutions(night({0: "1 2 3"}, {400: "1", 450: "2 3"}, yard=yard))[0]
    assert [split.parts for split in of_kind(plan, "split")] == [(("1",), ("2", "3"))]


def test_a_task_may_end_as_its_window_does():
    def standing_with(window):
        yard = changed(facility="platform", windows=(window,))
        return night({}, {3000: "*"}, standing={"C": "1::clean"}, yard=yard)

    assert solutions(standing_with((100, 700)))
    assert not solutions(standing_with((100, 699)))


def test_a_train_waits_for_through_traffic():
    traffic = Closure(parts=(ID["S"],), start=100, end=600, cause="through traffic")
    plan = solutions(night({0: "1"}, {3000: "*"}, closures=(traffic,)))[0]
    assert of_kind(plan, "move")[0].start >= 600


def test_a_task_waits_for_its_worker():
    cleaner = Worker("cleaner", skills=("clean",), shifts=((1000, 1600),))
    plans = solutions(night({0: "1::clean"}, {4000: "*"}, workers=(cleaner,)))
    assert {of_kind(plan, "task")[0].start for plan in plans} == {1000}


def test_an_optional_task_is_skipped_only_where_that_is_allowed():
    scenario = night({0: "1::clean?"}, {700: "*"})
    assert not solutions(scenario)
    assert solutions(replace(scenario, skip_optional=True))


def test_moves_overlap_only_under_the_real_rules():
    def overlap(rules):
        nights = REAL.episodes(30, random_stream("train", 1))
        plans, _ = played_at_random(nights, rules, random_stream("train", 0))
        pairs = (pair for plan in plans if plan.solved for pair in pairwise(of_kind(plan, "move")))
        return any(later.start < earlier.end for earlier, later in pairs)

    assert overlap(Rules(narrow=False))
    assert not overlap(Rules())


def test_a_night_is_played_alike_alone_and_among_nights_of_other_yards():
    policy = load_policy("pretrained:single-units")
    nights = REAL.episodes(12, random_stream("train", 2))
    assert REAL.plans(policy, nights) == [REAL.plans(policy, [each])[0] for each in nights]


def test_training_goes_on_when_larger_yards_and_trains_are_dealt():
    batch = REAL.batch(4, random_stream("train", 3))
    step = batch.reset()
    solved = 0
    for _ in range(600):
        step = batch.step(rule_scores(step.observation).argmax(1))
        solved += step.solved.sum()
    assert solved > 20


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"nights": "planned"}, "need 'rules: real'"),
        ({"rules": "real", "other_yards": 0.5}, "plain nights are always"),
        ({"show_turn": True}, "only for the observations"),
    ],
)
def test_settings_that_would_do_nothing_are_refused(settings, message):
    with pytest.raises(InputError, match=message):
        Servicing.parse(settings, "problem")


@pytest.mark.parametrize("observation", ["channels", "image"])
def test_the_picture_can_mark_the_one_train_whose_turn_it_is(observation):
    settings = {"observation": observation, "offer": "rounds", "trains": 5}
    plain, marking = (
        Servicing.parse(settings | {"show_turn": shown}, "").batch(32, random_stream("train", 0))
        for shown in (False, True)
    )
    step = plain.reset()
    marked = marking.reset()
    for _ in range(10):
        image = marked.observation["image"]
        assert np.array_equal(image[:, :-1], step.observation["image"])
        state = marking.state
        slots = state.options["train"][:, 1]
        rows = np.arange(len(slots))
        carriages = state.units["carriages"][rows, state.members[rows, slots, 0]]
        pixels = np.count_nonzero(image[:, -1], axis=(1, 2))
        # A train on one of the few tracks that the picture leaves out has no pixels.
        assert np.all((pixels == carriages) | (pixels == 0))
        assert np.mean(pixels > 0) > 0.5
        actions = step.observation[MASK].cumsum(1).argmax(1)
        step = plain.step(actions)
        marked = marking.step(actions)


def test_one_seed_gives_one_set_of_nights():
    first, again, other = (generate_servicing_nights([5], 3, seed) for seed in (1, 1, 2))
    assert first == again != other


def test_the_shipped_policy_beats_the_rule_and_that_the_thesiss_baselines():
    nights, policy = generate_servicing_nights([15], 30, 0), load_policy("pretrained:servicing")
    plays = policy.problem.plans(policy, nights), rule_plans(nights), greedy_plans(nights)
    learned, rule, greedy = (sum(plan.solved for plan in plans) for plans in plays)
    assert learned >= 27
    assert learned >= rule > greedy
    assert random_plans(nights[:3], 1) == random_plans(nights[:3], 1)


@pytest.mark.parametrize("observation", ["options", "graph", "channels", "image"])
def test_the_env_passes_gymnasiums_checker(observation):
    register_envs()
    env = gymnasium.make("tusp/Servicing-v0", observation=observation, render_mode="ansi")
    check_env(env.unwrapped)
    seen, _ = env.reset(seed=0)
    assert "906a [" in env.render()
    assert env.step(int(np.argmin(seen[MASK])))[2], "an illegal action ends the night"


def test_the_charts_of_moves_count_the_waits_too():
    problem = Servicing(offer="one")
    nights = problem.episodes(5, random_stream("train", 0))
    score = problem.score(lambda seen: rule_scores(seen).argmax(1), nights, thorough=True)
    assert score.details["solved_waits"] + score.details["failed_waits"] > 0
    chart = exhibits({"rule": [score]})[1].draw()
    assert "wait" in [label.get_text() for label in chart.axes[0].get_yticklabels()]
