import errno
import importlib
import os
import shutil
import sys
from pathlib import Path

import pytest

from tests.helpers import ROOT, run

pytestmark = pytest.mark.slow

KERNEL = """
from yard.parts import lengths
from tusp_rllib.kernels.decorators import kernel

@kernel
def metres(train):
    return lengths.of_carriage() * train.carriages
"""
PART = """
from yard.constants import METRES
from tusp_rllib.kernels.parts import subroutine

@subroutine
def of_carriage():
    return METRES
"""
CONSTANTS = """
from collections import namedtuple
METRES = {metres}
Record = {record} = namedtuple("{record}", "{fields}")
"""


class Project:
    """A user's package with one kernel. Each `start` imports it afresh, as a new process would."""

    def __init__(self, folder, monkeypatch):
        self.folder, self.users_cache = folder / "first/yard", folder / "cache"
        self._monkeypatch = monkeypatch
        monkeypatch.setenv("XDG_CACHE_HOME", str(self.users_cache))
        monkeypatch.setattr("numba.config.CACHE_DIR", "")
        monkeypatch.setattr(sys, "dont_write_bytecode", True)
        (self.folder / "parts").mkdir(parents=True)
        (self.folder / "__init__.py").touch()
        (self.folder / "parts/__init__.py").touch()
        (self.folder / "kernels.py").write_text(KERNEL)
        (self.folder / "parts/lengths.py").write_text(PART)
        self.edit()

    def edit(self, metres=25, record="Train", fields="carriages doors"):
        text = CONSTANTS.format(metres=metres, record=record, fields=fields)
        (self.folder / "constants.py").write_text(text)

    def start(self):
        forget_the_project()
        self._monkeypatch.syspath_prepend(self.folder.parent)
        metres = importlib.import_module("yard.kernels").metres
        record = sys.modules["yard.constants"].Record

        def call(carriages=4):
            answer = metres(record(carriages=carriages, doors=9))
            return answer, "compiled" if metres.compiled.stats.cache_misses else "cached"

        return call

    def files(self):
        return [*self.folder.rglob("*.kernel"), *self.users_cache.rglob("*.kernel")]


def forget_the_project():
    for name in [name for name in sys.modules if name.partition(".")[0] == "yard"]:
        del sys.modules[name]


@pytest.fixture
def project(tmp_path, monkeypatch):
    yield Project(tmp_path, monkeypatch)
    forget_the_project()


def test_a_kernel_is_compiled_again_exactly_when_what_it_reaches_changes(project):
    assert project.start()() == (100, "compiled")
    (project.folder / "parts/lengths.py").write_text(f"# A comment\nUNUSED = 1\n{PART}")
    assert project.start()() == (100, "cached")
    project.edit(metres=27)
    assert project.start()() == (108, "compiled")


def test_an_edit_after_the_import_is_not_taken_for_what_was_compiled(project):
    call = project.start()
    project.edit(metres=27)
    assert [call()[0], project.start()()[0]] == [100, 108]


def test_a_callers_record_may_be_reordered_and_renamed(project):
    for change in [{}, {"fields": "doors carriages"}, {"record": "Unit"}]:
        project.edit(**change)
        assert project.start()() == (100, "compiled")


def test_a_damaged_file_is_a_miss_and_is_mended(project):
    project.start()()
    for damage in [lambda _: b"", lambda content: content[:-9] + bytes(9)]:
        for file in project.files():
            file.write_bytes(damage(file.read_bytes()))
        assert [project.start()()[1] for _ in range(2)] == ["compiled", "cached"]


def test_the_file_of_one_signature_never_serves_another(project):
    call = project.start()
    call(4), call(0.5)
    for folder in {file.parent for file in project.files()}:
        first, second = folder.glob("*.kernel")
        content = first.read_bytes()
        first.write_bytes(second.read_bytes())
        second.write_bytes(content)
    call = project.start()
    assert [call(4)[0], call(0.5)[0]] == [100, 12.5]


@pytest.mark.parametrize("cause", [errno.ENOSPC, errno.EROFS])
def test_a_disk_that_takes_nothing_is_still_read(project, monkeypatch, cause):
    def refuse(*_, **__):
        raise OSError(cause, os.strerror(cause))

    project.start()()
    shutil.rmtree(project.users_cache)
    monkeypatch.setattr(Path, "write_bytes", refuse)
    monkeypatch.setattr(Path, "mkdir", refuse)
    call = project.start()
    assert [call(4), call(0.5)] == [(100, "cached"), (12.5, "compiled")]


def test_another_process_with_a_copy_of_the_source_compiles_nothing(project, tmp_path):
    project.start()()
    job = tmp_path / "job"
    shutil.copytree(project.folder, job / "yard", ignore=shutil.ignore_patterns("__pycache__"))
    script = (
        "from yard.constants import Record; from yard.kernels import metres;"
        "print(metres(Record(4, 9)), len(metres.compiled.stats.cache_misses))"
    )
    environment = os.environ | {"PYTHONPATH": str(ROOT), "NUMBA_CACHE_DIR": ""}
    assert run([sys.executable, "-c", script], cwd=job, env=environment).out.split() == ["100", "0"]
