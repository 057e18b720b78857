import pytest
import yaml

from tests.servicing.small import ID, TEXT
from tusp_rllib.errors import InputError
from tusp_rllib.servicing.model import A, B
from tusp_rllib.servicing.yard.description import described_yard, kleine_binckhorst


def described(text):
    return described_yard(yaml.safe_load(text), "yard.yaml")


def test_the_built_in_gateway_takes_the_longest_pair_of_units():
    yard = kleine_binckhorst()
    gateway, _ = yard.gateway
    assert yard.part[gateway].length == 326_000


def test_a_yard_file_narrows_the_rules():
    text = TEXT.replace("tasks: clean}", "tasks: clean, side_by_side: true}")
    yard = described(f"{text}one_move_at_a_time: true")
    assert yard.one_move_at_a_time
    assert [facility.side_by_side for facility in yard.facilities] == [True, False]


def test_more_gateways_follow_the_entry():
    yard = described(f"{TEXT}gateways: {{C: T, Q: stopQ}}")
    assert yard.entries == ((ID["G"], A), (ID["C"], A), (ID["Q"], B))


def test_a_gateway_without_a_length_is_as_long_as_the_longest_track():
    assert described(TEXT.replace("length: 210, ", "")).part[ID["G"]].length == 220_000


@pytest.mark.parametrize(
    ("gateways", "words"),
    [("{C: S}", "C must be a track next to S"), ("{T: C}", "T must be"), ("{X: C}", "part 'X'")],
)
def test_a_gateway_that_is_none_is_refused(gateways, words):
    with pytest.raises(InputError, match=words):
        described(f"{TEXT}gateways: {gateways}")
