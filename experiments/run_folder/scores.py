"""A run's raw scores as one small file: all that a report needs, without policies or logs."""

import io
import lzma
import tarfile
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

from experiments.run_folder.records import MANIFEST, RESULT, read_manifest
from experiments.run_folder.storage import Folder
from tusp_rllib.errors import InputError
from tusp_rllib.formats.files import write_file

SUFFIX = ".tar.xz"
_MOST_BYTES = 2**30


def pack(run: Folder, path: Path) -> None:
    """Write the manifest, the results, the references and what the tuning tried."""
    if not path.name.endswith(SUFFIX):
        raise InputError(f"{path}: the name of a file of scores ends in {SUFFIX}")
    read_manifest(run)
    content = io.BytesIO()
    with tarfile.open(fileobj=content, mode="w:xz") as archive:
        for name in _records(run):
            record = run.read(name)
            entry = tarfile.TarInfo(name)
            entry.size = len(record)
            archive.addfile(entry, io.BytesIO(record))
    write_file(path, content.getvalue())


def _records(run: Folder) -> Iterator[str]:
    yield MANIFEST
    for trial in (run / "trials").names():
        if (run / "trials" / trial).has(RESULT):
            yield f"trials/{trial}/{RESULT}"
    for folder in ("references", "tuning"):
        yield from (f"{folder}/{name}" for name in (run / folder).names() if name.endswith(".json"))


def unpack(path: Path, into: Folder) -> None:
    """Make a run folder of the file."""
    written = 0
    try:
        with tarfile.open(path, "r:xz") as archive:
            for entry in archive:
                place = PurePosixPath(entry.name)
                written += entry.size
                if place.is_absolute() or ".." in place.parts or written > _MOST_BYTES:
                    raise InputError(f"{path}: {entry.name}: does not belong in a file of scores")
                if entry.isfile() and (record := archive.extractfile(entry)):
                    (into / str(place.parent)).write(place.name, record.read())
    except FileNotFoundError:
        raise InputError(f"{path}: no such file") from None
    except (tarfile.TarError, lzma.LZMAError, EOFError, OSError) as error:
        raise InputError(f"{path}: not a whole file of scores: {error}") from None
