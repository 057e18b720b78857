import os
import sys

from tests.helpers import ROOT, run

KERNEL = """
from depot.parts import (
    lengths,
)
from tusp_rllib.kernel import kernel

@kernel
def metres(train):
    return lengths.of_carriage() * train.carriages
"""
HELPER = """
from depot.constants import METRES
from tusp_rllib.kernel import inlined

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


def test_a_kernel_is_compiled_again_exactly_when_a_file_it_imports_changes(tmp_path):
    depot = tmp_path / "depot"
    (depot / "parts").mkdir(parents=True)
    (depot / "__init__.py").touch()
    (depot / "parts/__init__.py").touch()
    (depot / "kernels.py").write_text(KERNEL)
    (depot / "parts/lengths.py").write_text(HELPER)
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    environment.pop("NUMBA_CACHE_DIR", None)

    def call():
        outcome = run([sys.executable, "-B", "-c", CALL], cwd=tmp_path, env=environment)
        assert outcome.code == 0, outcome.err
        return outcome.out.strip()

    (depot / "constants.py").write_text(CONSTANTS.format(metres=25, record="Train"))
    assert call() == "100 compiled"
    (depot / "unrelated.py").write_text("NAME = 'elsewhere'")
    assert call() == "100 cached"
    # Two imports away, and the old index names a class that is gone.
    (depot / "constants.py").write_text(CONSTANTS.format(metres=27, record="Unit"))
    assert call() == "108 compiled"
    assert len(list(depot.rglob("*.nbi"))) == 1
