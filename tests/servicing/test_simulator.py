import json

import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env

from tests.servicing.small import ID, night
from tusp_rllib import load_policy, register_envs
from tusp_rllib.batch import MASK, random_stream
from tusp_rllib.formats.yards import read_route_yard
from tusp_rllib.servicing.baselines import (
    POINTS,
    greedy_plans,
    random_plans,
    rule_plans,
    rule_scores,
)
from tusp_rllib.servicing.checker import first_violation
from tusp_rllib.servicing.journal import plan_of
from tusp_rllib.servicing.observations import Options
from tusp_rllib.servicing.options import Rules
from tusp_rllib.servicing.problem import Servicing, generate_servicing_nights
from tusp_rllib.servicing.simulator import play_nights, simulator_for
from tusp_rllib.servicing.yards import kleine_binckhorst


def test_the_built_in_yard_is_the_public_one(data):
    path = data / "tors/kleine-binckhorst/location.json"
    ours, theirs = kleine_binckhorst(), read_route_yard(str(path))

    def facts(yard):
        parts = {
            it.id: (it.kind, it.a, it.b, it.length, it.parking, it.reversing, it.electrified)
            for it in yard.parts
        }
        facilities = {it.id: (set(it.tracks), it.tasks, it.places) for it in yard.facilities}
        return parts, facilities, {it.name for it in yard.tracks}, yard.switch_seconds

    assert facts(ours) == facts(theirs)
    assert len(ours.parts) == len(json.loads(path.read_text())["trackParts"])


def test_a_toy_night_takes_the_times_that_the_rules_give():
    def direct(_, step):
        points = {"departs": 9, "for_its_task": 5, "moves": -1}
        return rule_scores(step.observation, points).argmax(1)

    [plan] = play_nights([night({0: "1::clean"}, {3000: "*"})], direct, Rules(), Options)
    assert plan.solved
    assert [(it.kind, it.end - it.start, it.track) for it in plan.actions] == [
        ("arrival", 0, ID["G"]),
        ("move", 180, ID["G"]),
        ("task", 600, ID["C"]),
        ("move", 180, ID["C"]),
        ("departure", 0, ID["G"]),
    ]


@pytest.mark.parametrize(
    "rules", [Rules(), Rules(one_at_a_time=True), Rules(foresight=False, prompt_tasks=False)]
)
def test_whatever_the_mask_allows_the_checker_passes(rules):
    rng = random_stream("train", 0)
    nights = Servicing(trains=(2, 4, 7), mixed=0.7).episodes(150, rng)
    simulator = simulator_for(nights, rules, Options)
    step = simulator.reset(endless=False)
    while step.deciding.any():
        scores = rule_scores(step.observation, POINTS | {"serves": 12})
        step = simulator.step((scores + rng.gumbel(size=scores.shape)).argmax(1))
    plans = [plan_of(it, simulator.state, row) for row, it in enumerate(nights)]
    assert [plan.solved for plan in plans] == simulator.state.night["solved"].tolist()
    for scenario, plan in zip(nights, plans, strict=True):
        violation = first_violation(scenario, [it for it in plan.actions if it.end <= scenario.end])
        assert plan.solved or violation.action is None, violation  # Unfinished, but not wrong.
    used = {action.kind for plan in plans if plan.solved for action in plan.actions}
    assert used == {"arrival", "move", "task", "split", "combine", "departure"}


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
