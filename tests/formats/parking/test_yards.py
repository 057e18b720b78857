"""Files of yards with dead-end tracks."""

import pytest

from tusp_rllib import InputError
from tusp_rllib.formats.yards import read_yard


def test_a_yard_in_metres_keeps_its_names_and_millimetres(tmp_path):
    text = "lengths_in: Metres\ntracks:\n  010: 139,2\n  no: 300\nunit_types: {slt4: 69.36}\n"
    path = tmp_path / "yard.yaml"
    path.write_text(text, encoding="utf-16")
    yard = read_yard(path)
    assert (yard.names, yard.capacities, yard.length("SLT-4")) == (
        ("010", "no"),
        (139_200, 300_000),
        69_360,
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("traks: [4]", "did you mean 'tracks'"),
        ("tracks:\n  a: 4\n  a: 5", "line 3: not valid YAML: 'a' is given twice"),
        ("tracks: {a: 4.5}", "not a whole number of carriages"),
        ("tracks: {a: 0}", "tracks.a: input should be greater than 0"),
        (f"tracks: {[4] * 501}", "at most 500"),
    ],
    ids=lambda text: text[:20],
)
def test_a_bad_yard_is_named(tmp_path, text, message):
    path = tmp_path / "yard.yaml"
    path.write_text(text)
    with pytest.raises(InputError, match=message):
        read_yard(path)
