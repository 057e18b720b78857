import pytest

from experiments.run_folder.storage import Folder
from tusp_rllib import InputError


def test_a_full_disk_is_named_and_the_old_file_stays(tmp_path):
    class Full:
        def __getattr__(self, name):
            return getattr(folder.filesystem, name)

        def open_output_stream(self, path):
            return folder.filesystem.open_output_stream("/dev/full")

    folder = Folder.at(str(tmp_path))
    folder.write("file", "old")
    with pytest.raises(InputError, match="file: cannot be written: No space left on device"):
        Folder(Full(), folder.path, folder.shown).write("file", "new")
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]
