"""The depot: training beside stock RLlib, and the policy beside the search at equal CPU time."""

import math
import time
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from random import Random
from statistics import fmean
from typing import Any

from ray.rllib.algorithms.ppo import PPOConfig
from ray.rllib.core.rl_module import RLModuleSpec

from experiments.benchmarks.stock import speeds_in_turns, time_split
from tusp_rllib.batch import MASK, Actor, Array, Observation
from tusp_rllib.depot.baselines import rule
from tusp_rllib.depot.batch import Opening, Played, play_all
from tusp_rllib.depot.engine.packing import PackedNight
from tusp_rllib.depot.problem import Depot
from tusp_rllib.formats.night_sets import read_records
from tusp_rllib.formats.tors.scenarios import scenarios_of
from tusp_rllib.learning.algorithms.building import algorithm_config
from tusp_rllib.learning.modules import MaskedPolicyModule
from tusp_rllib.learning.settings.recipe import Recipe
from tusp_rllib.learning.startup import start_ray
from tusp_rllib.networks.decoding import best_of
from tusp_rllib.planning.servicing.annealing.chain import Chain
from tusp_rllib.planning.servicing.annealing.cooling import Searcher
from tusp_rllib.planning.servicing.annealing.drafts import grade_of
from tusp_rllib.planning.servicing.proposing import depot_policy
from tusp_rllib.planning.servicing.search import load_kernels
from tusp_rllib.servicing.checker.judge import checked_plan
from tusp_rllib.servicing.fleet import CLEANING
from tusp_rllib.servicing.generator.realistic import realistic_night
from tusp_rllib.servicing.generator.sites import (
    FIRST_FACILITY_ID,
    Builder,
    Site,
    site_of,
)
from tusp_rllib.servicing.model import Facility, Night, Yard

_PLAYS = (1, 2, 4, 8, 16, 32)
_USUAL_TRACKS = 10
_UNITS = 15


def measure() -> dict[str, Any]:
    """Training's speed, a play's, and who solves more in the time of so many plays."""
    path = Path("benchmark:depot")
    nights = scenarios_of(read_records(path), path, Depot().yard_model)
    return _training() | _growth() | against_the_search(nights)


def _training() -> dict[str, Any]:
    start_ray()
    recipe = Recipe.parse(
        {"algorithm": "ppo", "problem": {"name": "depot"}, "env_steps": 10**9}, ""
    )
    ours = recipe.training
    network = {"network": recipe.network.model_dump()}
    stock = (
        PPOConfig()
        .environment("tusp/Depot-v0", disable_env_checking=True)
        .env_runners(num_env_runners=0, num_envs_per_env_runner=16)
        .rl_module(rl_module_spec=RLModuleSpec(MaskedPolicyModule, model_config=network))
        .training(train_batch_size_per_learner=2048, minibatch_size=ours.batch_size, num_epochs=1)
        .debugging(seed=0, log_sys_usage=False)
    )
    tallies, _ = speeds_in_turns(
        {"ours": algorithm_config(recipe).build_algo(), "stock": stock.build_algo()}
    )
    speed = {name: tally.metrics()["steps_per_second"] for name, tally in tallies.items()}
    return {
        "depot_steps_per_second": speed["ours"],
        "depot_speedup_vs_stock_rllib": speed["ours"] / speed["stock"],
        "depot_time_split": time_split(tallies["ours"]),
    }


def _growth() -> dict[str, Any]:
    """The simulator under the rule, with as many units on ten times the tracks."""
    costs = {}
    for tracks in (_USUAL_TRACKS, 10 * _USUAL_TRACKS):
        random = Random(0)
        site = _fan_of_tracks(tracks, random)
        nights = [realistic_night(site, _UNITS, random) for _ in range(12)]
        openings = [Opening(PackedNight(night)) for night in nights]
        decisions = 0

        def counted(observation: Observation) -> Array:
            nonlocal decisions
            decisions += len(observation[MASK])
            return rule()(observation)

        began = time.thread_time()
        play_all(counted, openings)
        costs[f"{tracks} tracks"] = 1e6 * (time.thread_time() - began) / decisions
    return {"depot_microseconds_per_step": costs}


def _fan_of_tracks(count: int, random: Random) -> Site:
    builder = Builder(random)
    entry = builder.add("bumper", "entry")
    switches = builder.fan_out(builder.track(entry, (400, 450), parking=False), count)
    tracks = tuple(builder.dead_end(switch, (250, 480)) for switch in switches)
    cleaning = Facility(FIRST_FACILITY_ID, "cleaning", tracks[:3], (CLEANING,), 3)
    return site_of(Yard(parts=builder.parts(mirrored=False), facilities=(cleaning,), entry=entry))


def against_the_search(nights: Sequence[Night]) -> dict[str, Any]:
    """The search gets the mean time of so many whole plays of a night of that size.

    Packing a night and checking its plan cost both the same, and count for neither.
    """
    load_kernels()
    packed = [PackedNight(night) for night in nights]
    plays_needed = []
    whole_plays: dict[int, list[float]] = defaultdict(list)
    for each in packed:
        plays, seconds = _plays_until_solved(each)
        plays_needed.append(plays)
        whole_plays[len(each.units)] += [seconds] * (plays == 1)
    usual = fmean(seconds for own in whole_plays.values() for seconds in own)
    play_seconds = {units: fmean(own or [usual]) for units, own in sorted(whole_plays.items())}
    searches_needed = [
        _seconds_until_solved(each, _PLAYS[-1] * play_seconds[len(each.units)])
        / play_seconds[len(each.units)]
        for each in packed
    ]
    return {
        "depot_play_ms": {str(units): 1000 * seconds for units, seconds in play_seconds.items()},
        "depot_solved_in_plays": {
            name: {str(plays): fmean(needed <= plays for needed in own) for plays in _PLAYS}
            for name, own in (("policy", plays_needed), ("search", searches_needed))
        },
    }


def _plays_until_solved(packed: PackedNight) -> tuple[float, float]:
    plays = 0

    def play(actor: Actor, openings: Sequence[Opening]) -> list[Played]:
        nonlocal plays
        plays += 1
        return play_all(actor, openings)

    began = time.thread_time()
    [best] = best_of(_PLAYS[-1], depot_policy(), play, [Opening(packed)])
    seconds = time.thread_time() - began
    return plays if checked_plan(packed.night, best.play.actions()).solved else math.inf, seconds


def _seconds_until_solved(packed: PackedNight, most: float) -> float:
    began = time.thread_time()
    searcher = Searcher(packed, seed=0)
    for _ in searcher.searching():
        seconds = time.thread_time() - began
        if searcher.best and not grade_of(searcher.best).lateness:
            actions = Chain(packed, searcher.best, Random(0)).actions()
            return seconds if checked_plan(packed.night, actions).solved else math.inf
        if seconds > most:
            break
    return math.inf
