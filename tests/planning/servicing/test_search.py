"""The search ends by itself in these tests, so its time limit never decides them."""

from collections import Counter
from dataclasses import replace
from random import Random

import pytest
import yaml

from tests.servicing.small import ID, changed, night
from tusp_rllib.planning.servicing.annealing.cooling import Searcher
from tusp_rllib.planning.servicing.progress import in_words
from tusp_rllib.planning.servicing.search import Interrupted, Standing, plan_night
from tusp_rllib.servicing.checker.judge import first_violation, review
from tusp_rllib.servicing.generator.planned import planned_night
from tusp_rllib.servicing.generator.sites import random_site
from tusp_rllib.servicing.model import FOREVER, A, Closure, Night, Train, Worker
from tusp_rllib.servicing.yard.description import described_yard, kleine_binckhorst

AMPLE = 600
LOOP = """
entry: in
parts:
  in: {kind: bumper, b: G}
  G: {length: 300, a: in, b: S, parking: false, reversing: false}
  S: {kind: switch, a: G, b: [P, Q]}
  P: {length: 300, a: S, b: Q}
  Q: {length: 300, a: S, b: P}
"""


def planned(seed, units):
    random = Random(seed)
    return planned_night(random_site(random, units // 3), units, random).night


def kinds(plan):
    return Counter(action.kind for action in plan.actions)


def on(yard, small):
    """A night of the small yard, by the gateway of another."""

    def moved(trains):
        return tuple(Train(t.id, t.time, yard.gateway[0], A, t.units) for t in trains)

    return Night(yard, 0, small.end, moved(small.arrivals), moved(small.departures))


@pytest.mark.parametrize("seed", range(6))
def test_it_solves_nights_that_were_built_around_a_plan(seed):
    built = planned(seed, units=12)
    assert first_violation(built, plan_night(built, AMPLE).actions) is None


def test_the_plan_does_not_depend_on_the_threads():
    built = planned(6, units=12)
    assert plan_night(built, AMPLE, threads=1) == plan_night(built, AMPLE, threads=2)


def test_through_idle_hours_a_train_just_waits():
    plan = plan_night(night({0: "1::clean 2::clean"}, {40_000: "* *"}, end=50_000), AMPLE)
    assert kinds(plan) == {"arrival": 1, "move": 2, "task": 1, "departure": 1}
    to_gateway = plan.actions[-2]
    assert 40_000 - 600 <= to_gateway.end <= 40_000


def test_it_swaps_the_two_units_of_a_train():
    small = night({0: "1 2:SLT-6"}, {5000: "*:SLT-6 *"})
    plan = plan_night(on(kleine_binckhorst(), small), AMPLE)
    assert plan.solved
    assert (kinds(plan)["split"], kinds(plan)["combine"]) == (1, 1)


@pytest.mark.parametrize("leaving", ["*:SLT-6 *", "* *:SLT-6"])
def test_a_loop_turns_a_train_round_where_that_is_asked(leaving):
    loop = described_yard(yaml.safe_load(LOOP), "loop")
    plan = plan_night(on(loop, night({0: "1 2:SLT-6"}, {5000: leaving})), AMPLE)
    assert plan.solved
    assert kinds(plan) == {"arrival": 1, "move": 2, "departure": 1}


def test_tasks_wait_for_the_one_worker_and_her_shift():
    worker = Worker("Ann", ("check",), shifts=((2000, 3200),))
    staffed = night({0: "1::check", 600: "2::check"}, {6000: "*", 7000: "*"}, workers=(worker,))
    plan = plan_night(staffed, AMPLE)
    assert [action.start for action in plan.actions if action.kind == "task"] == [2000, 2600]


def test_it_skips_only_the_optional_task_that_cannot_fit():
    arrivals = {0: "1::clean?", 2000: "2::clean?"}
    hurried = night(arrivals, {1500: "1", 2600: "2"}, skip_optional=True)
    plan = plan_night(hurried, AMPLE)
    assert plan.solved
    assert review(hurried, plan.actions).skipped == (("2", "clean"),)


def test_it_stops_at_a_late_plan_that_meets_the_bound():
    plan = plan_night(night({0: "1::clean"}, {900: "*"}), AMPLE)
    assert (plan.solved, plan.lateness) == (False, 60)


def test_ctrl_c_hands_over_the_best_plan_so_far():
    def interrupt(standing):
        if standing.lateness is not None:
            raise KeyboardInterrupt

    crowded = night({0: "1::clean", 200: "2::clean"}, {1000: "*", 1200: "*"})
    with pytest.raises(Interrupted) as interruption:
        plan_night(crowded, AMPLE, watch=interrupt)
    plan = interruption.value.plan
    assert plan.lateness == review(crowded, plan.actions).lateness > 0


def test_without_any_plan_it_ends_at_its_limit_with_no_actions():
    one_way = night({0: "1"}, {5000: "*"}, yard=changed("G", reversing=False))
    walled_in = replace(one_way, closures=(Closure((ID["S"],), 0, FOREVER),))
    plan = plan_night(walled_in, 0.01)
    assert (plan.complete, plan.actions) == (False, ())


def test_replanning_keeps_the_past_and_all_that_a_late_arrival_does_not_touch():
    arrivals = {0: "1::clean", 1500: "2:SLT-6:clean", 3000: "3:VIRM-4"}
    departures = {7000: "*:VIRM-4", 8000: "*:SLT-6", 9000: "*"}
    old = plan_night(night(arrivals, departures), AMPLE).actions
    arrivals[3300] = arrivals.pop(3000)
    new = plan_night(night(arrivals, departures), AMPLE, old, now=1600)
    assert new.solved
    assert {(act.kind, act.units) for act in set(old) - set(new.actions)} == {
        ("arrival", ("3",)),
        ("move", ("3",)),
    }


@pytest.mark.parametrize("seed", range(4))
def test_replanning_goes_on_from_the_middle_of_any_action(seed):
    built = planned(seed, units=8)
    old = plan_night(built, AMPLE).actions
    for running in old[len(old) // 3 :: 7]:
        new = plan_night(built, AMPLE, old, now=running.start + 1)
        assert new.solved
        assert {action for action in old if action.start <= running.start} <= set(new.actions)


def test_progress_says_how_late_the_best_plan_is():
    line = in_words(Standing(seconds=3.2, lateness=1260, polishing=False), time_limit=10)
    assert line.startswith("Searching, 3 of 10 s: the best plan is 1,260 s late")


@pytest.mark.slow
def test_a_night_that_the_policy_solves_is_only_polished(monkeypatch):
    monkeypatch.delattr(Searcher, "searching")
    small = night({0: "1", 1500: "2:SLT-6"}, {7000: "*", 8000: "*:SLT-6"})
    assert plan_night(on(kleine_binckhorst(), small), AMPLE).solved
