from collections import Counter
from contextlib import suppress
from dataclasses import replace

import pytest

from tests.planning.servicing.exhaustive import (
    TooLargeError,
    crowded,
    least_lateness,
    overworked,
    random_night,
)
from tests.servicing.small import ID, changed
from tusp_rllib.formats.tors.fields import read_object
from tusp_rllib.formats.tors.scenarios import night_of_scenario
from tusp_rllib.formats.yards import read_route_yard
from tusp_rllib.planning.servicing.proofs.bounds import lateness_bound
from tusp_rllib.planning.servicing.proofs.reasons import why_impossible, why_no_plan
from tusp_rllib.servicing.model import FOREVER, A, Night, Task, Train, Unit, UnitType


@pytest.mark.parametrize(
    ("scenario", "reason"),
    [
        ("kleine-binckhorst/scenarios/10t.json", "gateway 906a only 255 m"),
        ("kleine-binckhorst/scenarios/48t.json", "gateway 906a only 255 m"),
        ("kleine-binckhorst/scenarios/30t.json", "is still on gateway 906a"),
        ("simple-service/4t-late.json", "cannot be served"),
    ],
)
def test_an_impossible_public_scenario_gets_its_reason(scenario, reason, data):
    yard = read_route_yard(data / "tors" / scenario.split("/")[0] / "location.json")
    night = night_of_scenario(read_object(data / "tors" / scenario), yard)
    assert reason in why_impossible(night)


PROOFS = {
    "a train longer than its gateway": "long, and gateway",
    "an overfull track": "of trains stand on track",
    "staying where no train may": "which is not for parking",
    "an event outside the night": "lies outside the scenario",
    "a named unit that never comes": "never comes",
    "too few units of a type": "must leave or stay",
    "a task that nobody offers": "no facility offers",
    "a short window": "is open long enough",
    "too few staff": "have it",
    "a facility out of reach": "no route takes it",
    "a gateway closed for good": "cannot come in",
    "a gateway closed for a while": "closed or reserved",
    "a full yard": "of track to stand on",
    "arrivals too close": "is still on gateway",
    "departures too close": "follows too closely",
    "an arrival just before a departure": "meet on gateway",
    "a unit that is not ready": "with its tasks done, before",
    "a gateway out of reach": "by any route",
    "too much work": "The last cannot be ready",
}


def claims(seeds, most_units):
    """Each night of which something is proved, the proof, and the least lateness that it claims."""
    for seed in seeds:
        night = random_night(seed, most_units)
        if seed % 3 == 0:
            night = crowded(night)
        if reason := why_no_plan(night):
            yield night, reason, FOREVER
        elif (bound := lateness_bound(night)).seconds:
            yield night, bound.reason, bound.seconds


def search_against_claims(seeds, most_units, per_proof, most_states):
    """Per proof: the nights that were searched through, and those with a plan just at the bound."""
    searched = Counter()
    tight = Counter()
    for night, reason, claimed in claims(seeds, most_units):
        proofs = [name for name, words in PROOFS.items() if words in reason]
        if all(searched[proof] >= per_proof for proof in proofs):
            continue
        below = 3 if claimed == FOREVER else min(claimed, 6) + 1
        with suppress(TooLargeError):
            least = least_lateness(night, below, night.end + below, most_states)
            assert least is None or least >= claimed, (night.yard, night, reason)
            searched.update(proofs)
            tight.update(proofs if least == claimed else ())
    return searched, tight


@pytest.mark.slow
def test_no_exhaustive_search_refutes_a_proof():
    searched, tight = search_against_claims(range(1000), most_units=3, per_proof=4, most_states=80)
    assert searched.keys() >= PROOFS.keys() - {"too much work"}
    # A search that found nothing would refute nothing either.
    assert len(+tight) >= 3


@pytest.mark.slow
@pytest.mark.parametrize("seed", [21, 231, 301])
def test_no_exhaustive_search_beats_the_bound_of_too_much_work(seed):
    """Trains that wait their turn can do much meanwhile, so these searches are larger."""
    night = overworked(random_night(seed))
    bound = lateness_bound(night)
    assert PROOFS["too much work"] in bound.reason
    assert least_lateness(night, bound.seconds, night.end + bound.seconds, 5000) is None


@pytest.mark.slow
def test_the_exhaustive_search_finds_the_least_lateness_where_the_bound_is_lower():
    """Two trains share a platform at a dead end, so the first in is shut in by the second."""
    yard = replace(changed("G", parking=True), track_seconds=1, switch_seconds=0)
    unit_type = UnitType("X", carriages=1, length=100_000)
    dirty = [Unit(name, unit_type, (Task("clean", 4),)) for name in "12"]
    night = Night(
        yard=yard,
        start=0,
        end=20,
        arrivals=tuple(
            Train("", time, ID["G"], A, (unit,)) for time, unit in zip((0, 2), dirty, strict=True)
        ),
        departures=tuple(Train("", time, ID["G"], A, (Unit("", unit_type),)) for time in (8, 11)),
    )
    assert lateness_bound(night).seconds == 1
    assert least_lateness(night, below=6, until=16, most_states=5000) == 5
