"""The kernel keeps its own account of rules and lateness, which must be the checker's."""

from collections import Counter
from itertools import islice
from random import Random

import pytest

from tests.planning.servicing.exhaustive import random_night
from tusp_rllib.depot.engine.packing import PackedNight
from tusp_rllib.planning.servicing.annealing.chain import Chain
from tusp_rllib.planning.servicing.annealing.cooling import Searcher
from tusp_rllib.planning.servicing.annealing.first_drafts import first_draft
from tusp_rllib.planning.servicing.proofs.reasons import why_no_plan
from tusp_rllib.servicing.checker.judge import review
from tusp_rllib.servicing.generator.planned import planned_night
from tusp_rllib.servicing.generator.sites import random_site


@pytest.mark.slow
def test_on_awkward_nights_a_draft_without_faults_is_a_whole_plan_and_just_as_late():
    seen = Counter()
    for seed in range(250):
        night = random_night(seed, most_units=4)
        if why_no_plan(night):
            continue
        packed = PackedNight(night)
        searcher = Searcher(packed, seed)
        list(islice(searcher.searching(), 6))
        if searcher.best:
            verdict = review(night, Chain(packed, searcher.best, Random(0)).actions())
            assert (verdict.violation, verdict.lateness) == (None, searcher.grade.lateness), seed
            seen[verdict.lateness > 0] += 1
    assert min(seen[True], seen[False]) > 20


def test_playing_only_what_a_change_touched_gives_the_cost_of_playing_it_all():
    random = Random(0)
    packed = PackedNight(planned_night(random_site(random), 16, random).night)
    chain = Chain(packed, first_draft(packed, random), random)
    chain.prices["fault"] = 60
    chain.prices["late"] = 15
    costs = set()
    for _ in range(200):
        chain.run(tries=100, temperature=3000)
        cost = int(chain.current.summary[0].cost)
        assert chain.run()
        assert chain.current.summary[0].cost == cost
        costs.add(cost)
    assert len(costs) > 100
