import pytest

from tests.helpers import ROOT
from tusp_rllib.servicing.baselines import POINTS
from tusp_rllib.servicing.observations import names

TABLES = {
    name: table for name, table in vars(names).items() if name.endswith(("FEATURES", "LINKS"))
}


@pytest.mark.parametrize("name", TABLES)
def test_the_docs_list_each_feature_in_its_order(name):
    rows = "".join(f"| `{feature}` | {meaning} |\n" for feature, meaning in TABLES[name].items())
    assert rows in (ROOT / "docs/servicing-observations.md").read_text()


def test_the_rule_gives_points_only_to_features_that_exist():
    assert POINTS.keys() <= names.OPTION_FEATURES.keys()
