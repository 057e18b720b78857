import errno

import pytest

from experiments.run_folder import storage
from experiments.run_folder.storage import Folder
from tusp_rllib import InputError


class Altered:
    """A folder's filesystem with some methods replaced."""

    def __init__(self, folder, **methods):
        self._filesystem = folder.filesystem
        vars(self).update(methods)

    def __getattr__(self, name):
        return getattr(self._filesystem, name)


def altered(folder, **methods):
    return Folder(filesystem=Altered(folder, **methods), path=folder.path, shown=folder.shown)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setattr(storage, "_PAUSES", (0, 0))
    folder = Folder.at(str(tmp_path))
    folder.write("file", "old")
    return folder


def test_a_full_disk_is_named_and_the_old_file_stays(folder):
    full = altered(
        folder, open_output_stream=lambda _: folder.filesystem.open_output_stream("/dev/full")
    )
    with pytest.raises(InputError, match="file: cannot be written: No space left on device"):
        full.write("file", "new")
    assert [file.read_text() for file in folder.local.iterdir()] == ["old"]


def test_a_passing_failure_is_tried_again_and_a_lasting_one_is_named(folder):
    failures = [OSError(errno.ESTALE, "stale"), OSError("AWS Error SLOW_DOWN")]

    def open_input_file(path):
        if failures:
            raise failures.pop()
        return folder.filesystem.open_input_file(path)

    flaky = altered(folder, open_input_file=open_input_file)
    assert flaky.read("file") == b"old"
    failures += [OSError("AWS Error SLOW_DOWN")] * 3
    with pytest.raises(InputError, match="file: cannot be read: AWS Error SLOW_DOWN"):
        flaky.read("file")


def test_a_uris_query_stays_at_the_end(tmp_path):
    folder = Folder.at(f"{tmp_path.as_uri()}/?use_mmap=true")
    assert (folder / "trials").show("a") == f"{tmp_path.as_uri()}/trials/a?use_mmap=true"
    assert Folder.at((folder / "trials").shown).path == f"{tmp_path}/trials"
    assert Folder.at("runs/why?").show("report.html") == "runs/why?/report.html"
