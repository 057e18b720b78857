"""The engine and the checker agree, whoever chooses the wishes."""

import json
import os
import sys
from dataclasses import replace
from itertools import count, islice
from threading import get_ident

import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env

from tests.helpers import run
from tusp_rllib import load_policy, register_envs
from tusp_rllib.batch import MASK, random_stream
from tusp_rllib.depot.baselines import by_chance, rule
from tusp_rllib.depot.batch import Simulator, play_all
from tusp_rllib.depot.playing import opening_at, plans_of
from tusp_rllib.depot.problem import Depot
from tusp_rllib.kernels import threads
from tusp_rllib.networks.decoding import best_of, greedy
from tusp_rllib.networks.in_numpy import load_scorer
from tusp_rllib.planning.servicing.search import plan_night
from tusp_rllib.servicing.checker.judge import first_violation
from tusp_rllib.servicing.model import LateArrival, Overrun
from tusp_rllib.servicing.news import Moment, Unfolding, as_it_happened, unfolded

SHIPPED = "pretrained:depot"


def nights(count, **settings):
    return Depot.parse({"trains": [6, 10]} | settings, "").episodes(count, random_stream("test", 1))


def test_the_env_keeps_gymnasiums_contract():
    register_envs()
    check_env(gymnasium.make("tusp/Depot-v0", trains=6).unwrapped)


@pytest.mark.parametrize("kind", ["planned", "realistic", "worked"])
def test_whatever_the_engine_solves_the_checker_passes(kind):
    own = nights(30, nights=kind)
    solved = 0
    for actor in (by_chance(0), rule(), greedy(load_scorer(SHIPPED))):
        played = play_all(actor, [opening_at(Moment(night)) for night in own])
        for night, each in zip(own, played, strict=True):
            if each.solved:
                solved += 1
                assert first_violation(night, each.play.actions()) is None
    assert solved >= 15


@pytest.mark.slow
def test_the_search_agrees_with_the_checker_on_yards_with_staff(caplog):
    staffed = [night for night in nights(16, nights="worked", other_yards=1) if night.workers]
    plans = [plan_night(night, 3, policy=None, polishes=False) for night in staffed]
    assert "refused" not in caplog.text
    assert sum(plan.complete for plan in plans) >= 5
    assert all(action.by for plan in plans for action in plan.actions if action.route)


def test_numpy_scores_as_torch_does():
    step = Depot(trains=(10,)).batch(8, random_stream("test")).reset()
    legal = step.observation[MASK]
    ours, torchs = (load(SHIPPED).scores(step.observation) for load in (load_scorer, load_policy))
    assert np.allclose(ours[legal], np.asarray(torchs)[legal], atol=1e-3)


@pytest.mark.slow
def test_the_shipped_policy_beats_the_rule_and_more_plays_lose_no_night():
    own = nights(80, nights="planned", other_yards=1)
    policy = load_scorer(SHIPPED)
    once, often = ([plan.solved for plan in best_of(n, policy, plans_of, own)] for n in (1, 8))
    assert sum(plan.solved for plan in plans_of(rule(), own)) + 10 < sum(once) < sum(often)
    assert all(later for first, later in zip(once, often, strict=True) if first)


@pytest.mark.parametrize("planner", ["policy", "search"])
def test_no_choice_before_a_piece_of_news_depends_on_it(planner):
    actor = greedy(load_scorer(SHIPPED))

    def plan(moment):
        assert not moment.night.news
        if planner == "search":
            return plan_night(moment.night, 600, moment.old, moment.now, polishes=False).actions
        return play_all(actor, [opening_at(moment)], lives=99)[0].play.actions()

    [night] = nights(1, nights="realistic", other_yards=0, trains=6)
    last = night.arrivals[-1]
    known = last.time - 60

    def before_it(*news):
        *_, ended = unfolded(replace(night, news=news), plan)
        return {action for action in ended.old if action.start < known}, ended.old

    (quiet, whole), (warned, changed) = (
        before_it(),
        before_it(LateArrival(known, last.id, known + 180)),
    )
    assert quiet
    assert quiet == warned
    assert whole != changed


def test_an_overrun_shows_only_when_the_expected_time_is_up():
    [night] = nights(1, nights="realistic", other_yards=0, trains=6)
    actions = plan_night(night, 600, polishes=False).actions
    task = next(action for action in actions if action.task)
    unfolding = Unfolding(replace(night, news=(Overrun(task.units[0], task.task, 9000),)))
    assert unfolding.moment.night == night
    unfolding.go_on(actions)
    assert unfolding.moment.now == task.end


def test_a_night_with_news_is_judged_as_it_happened():
    own = nights(12, nights="realistic", news=1)
    plans = plans_of(greedy(load_scorer(SHIPPED)), own)
    solved = [(night, plan) for night, plan in zip(own, plans, strict=True) if plan.solved]
    assert all(not first_violation(as_it_happened(night), plan.actions) for night, plan in solved)
    assert any(first_violation(replace(night, news=()), plan.actions) for night, plan in solved)


@pytest.mark.slow
def test_a_usual_night_is_planned_without_torch():
    script = """
import sys, tusp_rllib
assert tusp_rllib.plan_timetable("examples/tasks.csv", "kleine-binckhorst").solved
assert not {"torch", "ray"} & sys.modules.keys()
"""
    done = run([sys.executable, "-c", script])
    assert done.code == 0, done.err


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kind", "policy"),
    [("servicing", SHIPPED), ("servicing", "pretrained:servicing"), ("paper", "pretrained:paper")],
)
def test_kernels_do_the_same_as_plain_python(kind, policy, tusp, tmp_path):
    file, plans = tmp_path / "nights.jsonl", tmp_path / "plans.jsonl"
    yard = ["--yard", "kleine-binckhorst"] * (kind == "servicing")
    tusp("generate", "--out", file, "--kind", kind, "--count", 1)
    words = ["evaluate", str(file), *yard, "--policy", policy, "--plans", str(plans)]
    assert tusp(*words).code == 0
    compiled = json.loads(plans.read_text())
    script = "from tusp_rllib.cli import main; main()"
    done = run([sys.executable, "-c", script, *words], env=os.environ | {"NUMBA_DISABLE_JIT": "1"})
    assert done.code == 0, done.err
    assert json.loads(plans.read_text()) == compiled


def test_the_env_plays_a_depots_own_yard_with_its_staff(tusp, tmp_path):
    tusp("example", tmp_path, "--routes")
    register_envs()
    env = gymnasium.make("tusp/Depot-v0", yard=str(tmp_path / "yard.yaml"), other_yards=0, trains=3)
    env.reset(seed=0)
    [play] = env.unwrapped.batch.plays
    assert "Shunter" in [worker.name for worker in play.opening.packed.night.workers]


def test_more_cores_change_no_step(monkeypatch):
    def played(cores):
        monkeypatch.setattr(threads, "_cores", cores)
        batch = Depot(trains=(6, 10), rehearse=True).batch(16, random_stream("train"))
        step = batch.reset()
        for _ in range(60):
            step = batch.step(rule()(step.observation))
            yield step.observation["context"].tobytes(), step.reward.tobytes()

    assert list(played(1)) == list(played(4))


@pytest.mark.parametrize(("cores", "on_this_thread"), [(1, 3), (2, 1)])
def test_only_a_spare_core_makes_nights_ahead(monkeypatch, cores, on_this_thread):
    monkeypatch.setattr(threads, "_cores", cores)
    numbers = count()
    made = list(islice(threads.made_ahead(lambda: (next(numbers), get_ident())), 3))
    assert [number for number, _ in made] == [0, 1, 2]
    assert sum(thread == get_ident() for _, thread in made) == on_this_thread


def test_a_further_play_goes_on_from_a_mark_as_if_it_had_come_there():
    starts = [opening_at(Moment(night)) for night in nights(12, nights="planned", trains=15)]
    rng = np.random.default_rng(0)
    batch = Simulator(lambda _: starts, len(starts), recorded=True, retries=rng)
    step = batch.reset(endless=False)
    while step.deciding.any():
        step = batch.step(rule()(step.observation))
    openings = [play.again(rng) for play in batch.plays]
    assert sum(bool(opening.marks) for opening in openings) >= 4
    for whole, rest in zip(batch.plays, play_all(rule(), openings), strict=True):
        assert rest.play.actions() == whole.actions()
