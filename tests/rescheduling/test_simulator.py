import random

import numpy as np
import pytest

from tests.rescheduling.small import EAST, WEST, generated, journeys, steps_of, with_breakdowns
from tusp_rllib.batch import MASK
from tusp_rllib.rescheduling.baselines import random_actor, shortest_path
from tusp_rllib.rescheduling.batch import play_episodes
from tusp_rllib.rescheduling.flatland import railenv
from tusp_rllib.rescheduling.graph import NEVER, NONE
from tusp_rllib.rescheduling.model import LEFT, RIGHT, STOP
from tusp_rllib.rescheduling.problem import Rescheduling
from tusp_rllib.rescheduling.scores import ending_of
from tusp_rllib.rescheduling.simulator.state import ACTIVE, RUNNING, WAITING

HEAD_ON = (1, EAST), (11, WEST)


def preferring(*choices):
    return lambda seen: [next(choice for choice in choices if seen[MASK][0, choice])]


def trace(episode, actor, **settings):
    return [
        (
            simulator.state.worlds["now"].item(),
            simulator.state.trains[["node", "progress", "broken", "status", "reward"]].tolist(),
            step.deciding.tolist(),
            step.observation[MASK][step.deciding].tolist(),
        )
        for simulator, step in steps_of(episode, actor, **settings)
    ]


def hashed_breakdowns(episode, monkeypatch):
    """Let Flatland break its trains down when the compiled engine does."""
    draws = iter(range(10**9))

    def generate(self, _):
        mixed = ((episode.seed << 32) + next(draws)) * 0x9E3779B97F4A7C15 % 2**64
        mixed = (mixed ^ mixed >> 30) * 0xBF58476D1CE4E5B9 % 2**64
        mixed = (mixed ^ mixed >> 27) * 0x94D049BB133111EB % 2**64
        luck = (mixed ^ mixed >> 31) / 2**64
        if luck < self._malfunction_prob:
            _, shortest, longest = self.MFP
            share = luck / self._malfunction_prob
            return railenv.Malfunction(shortest + 1 + int(share * (longest - shortest + 1)))
        return None

    monkeypatch.setattr(railenv._Breakdowns, "generate", generate)


@pytest.mark.slow
@pytest.mark.parametrize("guard", ["none", "safe"])
def test_the_compiled_engine_moves_as_flatland_does(guard, monkeypatch):
    with_calls = [with_breakdowns(one, 0.01) for one in generated(2, tests=2, intermediate_stops=2)]
    for episode in generated(6, settings=["A", "B"], trains=[3, 8, 14]) + with_calls:
        hashed_breakdowns(episode, monkeypatch)
        ours, theirs = (
            trace(episode, random_actor(0), guard=guard, engine=engine, depth=2, pause=3)
            for engine in ("compiled", "flatland")
        )
        assert ours == theirs
        assert len(ours) > 5


def test_breakdowns_follow_flatlands_own_law():
    from flatland.envs.malfunction_generators import MalfunctionParameters, ParamMalfunctionGen

    law = MalfunctionParameters(0.2, 15, 50)
    rng = np.random.RandomState(0)
    ours, theirs = (
        np.array([getattr(source.generate(rng), "num_broken_steps", 0) for _ in range(40_000)])
        for source in (railenv._Breakdowns(law), ParamMalfunctionGen(law))
    )
    assert set(ours) == set(theirs)
    assert ours.mean() == pytest.approx(theirs.mean(), rel=0.05)


@pytest.mark.parametrize("engine", ["compiled", "flatland"])
def test_one_seed_gives_one_episode(engine):
    users_state = random.getstate()
    first, other = generated(2, settings="B")
    [again] = generated(1, settings="B")
    played = [
        trace(episode, random_actor(0), engine=engine, depth=2) for episode in (first, again, other)
    ]
    assert played[0] == played[1] != played[2]
    assert random.getstate() == users_state


@pytest.mark.parametrize("engine", ["compiled", "flatland"])
def test_a_time_out_is_a_truncation_and_no_arrival(engine):
    [episode] = generated(1, trains=2)
    *_, (simulator, last) = steps_of(episode, preferring(STOP), engine=engine, depth=2)
    assert last.truncated.all()
    assert not (last.terminated | last.solved | ending_of(simulator.state, 0).arrived).any()
    assert simulator.state.worlds["now"] == episode.horizon == 8 * (48 + 27) + 3


def test_a_train_decides_only_where_it_can_and_earns_what_the_steps_between_paid():
    played = steps_of(journeys((1, EAST), periods=2), preferring(RIGHT, LEFT))
    rewards, ends = zip(*((step.reward[0], step.solved[0]) for _, step in played), strict=True)
    # It enters at step 2, decides in columns 3, 4 and 7, and arrives at step 22.
    assert np.multiply(rewards, 100) == pytest.approx([-1, -6, -2, -6, -7 + 78], abs=1e-4)
    assert ends == (False, False, False, False, True)


def test_each_further_stop_costs_more():
    played = steps_of(journeys((1, EAST)), preferring(STOP))
    assert [round(100 * next(played)[1].reward[0]) for _ in range(4)] == [-1, -3, -5, -7]


def test_a_masked_choice_is_not_taken():
    *_, (simulator, _) = steps_of(journeys((1, EAST), horizon=9), lambda _: [RIGHT])
    assert simulator.state.trains[["node", "stops"]].tolist() == [(-1, 8)]


def ending(episode, actor, **settings):
    return play_episodes([episode], actor, Rescheduling(observation="routes", **settings).game())[0]


def test_trains_that_meet_are_deadlocked_and_so_is_their_queue():
    met = ending(journeys((2, EAST), (11, WEST), (1, EAST)), shortest_path)
    assert met.deadlocked.all()
    assert not met.arrived.any()


@pytest.mark.parametrize("guard", ["head_on", "safe"])
def test_a_deadlock_mask_sends_the_second_train_round_the_loop(guard):
    passed = ending(journeys(*HEAD_ON), preferring(RIGHT, LEFT, STOP), guard=guard)
    assert passed.arrived.all()


def test_the_safe_mask_counts_on_no_detour_beyond_its_bound():
    def second_arrival(bound):
        met = ending(journeys(*HEAD_ON), preferring(RIGHT, LEFT, STOP), guard="safe", **bound)
        assert met.arrived.all()
        return met.steps.max()

    # The loop is two cells longer than the line. Without it, one train waits for the other's end.
    assert second_arrival({"longest_detour": 2}) == second_arrival({}) < 20
    assert second_arrival({"longest_detour": 1}) > 20


@pytest.mark.slow
def test_under_the_safe_mask_even_random_play_never_deadlocks():
    episodes = generated(12, settings=["A", "B"], trains=[7, 20])
    shares = {
        guard: Rescheduling(guard=guard, depth=2, pause=8)
        .score(random_actor(0), episodes)
        .metrics["deadlocked"]
        for guard in ("none", "head_on", "safe")
    }
    assert shares["none"] > shares["head_on"] > shares["safe"] == 0


@pytest.mark.slow
def test_the_running_count_of_planned_paths_equals_a_fresh_one():
    [episode] = generated(1, settings="B", trains=9)
    onward = episode.rails.onward
    to_go = episode.rails.distances(episode.targets)
    for simulator, step in steps_of(episode, random_actor(0), depth=2, pause=9):
        fresh = np.zeros_like(simulator.state.planned[0])
        for train, cells in zip(simulator.state.trains, to_go, strict=True):
            node = train["node"] if train["claim"] == NONE else train["claim"]
            counts = fresh[WAITING if node == NONE else RUNNING]
            while train["status"] == ACTIVE and (node == NONE or 0 < cells[node] < NEVER):
                ways = [train["start"]] if node == NONE else onward[node][onward[node] != NONE]
                node = min(ways, key=cells.__getitem__)
                counts[node] += 1
        assert step.truncated.any() or np.array_equal(simulator.state.planned[0], fresh)
