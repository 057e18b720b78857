import numpy as np
import pytest

from tests.helpers import ROOT
from tusp_rllib.batch import MASK, blank, random_stream, take
from tusp_rllib.servicing.baselines import POINTS
from tusp_rllib.servicing.problem import Servicing
from tusp_rllib.servicing.simulator.observations import names

TABLES = {
    name: table for name, table in vars(names).items() if name.endswith(("FEATURES", "LINKS"))
}


@pytest.mark.parametrize("name", TABLES)
def test_the_docs_list_each_feature_in_its_order(name):
    rows = "".join(f"| `{feature}` | {meaning} |\n" for feature, meaning in TABLES[name].items())
    assert rows in (ROOT / "docs/servicing-observations.md").read_text()


def test_the_rule_gives_points_only_to_features_that_exist():
    assert POINTS.keys() <= names.OPTION_FEATURES.keys()


@pytest.mark.slow
def test_kept_distances_do_not_change_what_a_night_shows():
    """One observer meets many yards and moments. A new one has nothing to mix them up with."""
    problem = Servicing(rules="real", nights="planned", other_yards=0.7, trains=[6, 10])
    rng = random_stream("train")
    simulator = problem.batch(16, rng)
    seen = simulator.reset().observation
    for _ in range(30):
        seen = simulator.step((seen[MASK] * rng.random(seen[MASK].shape)).argmax(1)).observation
        for row in range(0, 16, 3):
            observer = problem._observer()
            afresh = blank(observer.space().spaces, 1)
            observer.observe(*simulator._nights.select(np.array([row])), afresh)
            np.testing.assert_equal(take(afresh, 0), take(seen, row))
