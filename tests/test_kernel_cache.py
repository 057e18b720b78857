import os
import sys

import pytest

from tests.helpers import ROOT, run

pytestmark = pytest.mark.slow

KERNEL = """
from depot.parts import (
    lengths,
)
from tusp_rllib.kernels.decorators import kernel

@kernel
def metres(train):
    return lengths.of_carriage() * train.carriages
"""
HELPER = """
from depot.constants import METRES
from tusp_rllib.kernels.decorators import inlined

@inlined
def of_carriage():
    return METRES
"""
CONSTANTS = """
from collections import namedtuple
METRES = {metres}
Record = {record} = namedtuple("{record}", "carriages")
"""
CALL = """
from depot.constants import Record
from depot.kernels import metres
print(metres(Record(4)), "cached" if metres.stats.cache_hits else "compiled")
"""
LAZY_KERNEL = """
from depot.constants import METRES
from tusp_rllib.kernels.lazy import kernel

@kernel
def metres(carriages):
    return METRES * carriages
"""


def output_of(script, folder):
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    environment.pop("NUMBA_CACHE_DIR", None)
    outcome = run([sys.executable, "-B", "-c", script], cwd=folder, env=environment)
    assert outcome.code == 0, outcome.err
    return outcome.out.strip()


def test_a_kernel_is_compiled_again_exactly_when_a_file_it_imports_changes(tmp_path):
    depot = tmp_path / "depot"
    (depot / "parts").mkdir(parents=True)
    (depot / "__init__.py").touch()
    (depot / "parts/__init__.py").touch()
    (depot / "kernels.py").write_text(KERNEL)
    (depot / "parts/lengths.py").write_text(HELPER)
    (depot / "constants.py").write_text(CONSTANTS.format(metres=25, record="Train"))
    assert output_of(CALL, tmp_path) == "100 compiled"
    (depot / "unrelated.py").write_text("NAME = 'elsewhere'")
    assert output_of(CALL, tmp_path) == "100 cached"
    # Two imports away, and the old index names a class that is gone.
    (depot / "constants.py").write_text(CONSTANTS.format(metres=27, record="Unit"))
    assert output_of(CALL, tmp_path) == "108 compiled"
    assert len(list(depot.rglob("*.nbi"))) == 1


def test_an_edit_after_the_import_is_not_taken_for_what_was_compiled(tmp_path):
    depot = tmp_path / "depot"
    depot.mkdir()
    (depot / "__init__.py").touch()
    (depot / "kernels.py").write_text(LAZY_KERNEL)
    (depot / "constants.py").write_text("METRES = 25")
    edit = "import pathlib; pathlib.Path('depot/constants.py').write_text('METRES = 27')"
    script = f"from depot.kernels import metres; {edit}; print(metres(4))"
    assert [output_of(script, tmp_path) for _ in range(2)] == ["100", "108"]


def test_a_callers_record_may_be_reordered_and_renamed(tmp_path):
    (tmp_path / "kernels.py").write_text(
        "from tusp_rllib.kernels.decorators import kernel\n"
        "@kernel\n"
        "def spare(track):\n"
        "    return track.length - track.used\n"
    )
    script = "import kernels, records; print(kernels.spare(records.Record(length=9, used=2)))"
    for name, fields in [
        ("Track", "length used"),
        ("Track", "used length"),
        ("Road", "used length"),
    ]:
        definition = f"Record = {name} = collections.namedtuple('{name}', '{fields}')"
        (tmp_path / "records.py").write_text(f"import collections\n{definition}")
        assert output_of(script, tmp_path) == "7"
