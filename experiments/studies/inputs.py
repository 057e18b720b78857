"""The user's files that a study names: a yard, timetables, a night set, a policy to start from.

A study keeps each name as it was written. The run folder holds a copy, so that every node and a
resumed sweep read the same contents, and names are exchanged for paths just before validation.
"""

import atexit
import hashlib
import shutil
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

from experiments.run_folder.storage import Folder
from experiments.studies.ranges import strings, with_strings
from experiments.studies.study import Study
from tusp_rllib.errors import InputError
from tusp_rllib.formats.files import read_bytes
from tusp_rllib.networks.policy_file import SHIPPED_PREFIX, policy_path

_KEYS = {"problem", "curriculum", "network", "training", "cases", "algorithms", "start_from"}
_MOST_MEGABYTES = 1000


@dataclass(frozen=True)
class Inputs:
    """Where this process finds each file or folder, by its name in the study."""

    paths: dict[str, Path] = field(default_factory=dict)

    @staticmethod
    def find(study: Study, beside: Path) -> "Inputs":
        """Those of the study's texts that lead somewhere, from `beside` or the working folder."""
        texts = list(strings(study.model_dump(include=_KEYS)))
        # A later release may ship another policy under the same name.
        paths = {text: policy_path(text) for text in texts if text.startswith(SHIPPED_PREFIX)}
        for text in filter(_looks_like_path, texts):
            for base in (beside, Path()):
                if _exists(base, text):
                    paths[text] = (base / Path(text).expanduser()).absolute()
                    break
        return Inputs(paths)

    @staticmethod
    def stored(folder: Folder, copies: dict[str, str]) -> "Inputs":
        """The copies in a folder, fetched first if that is not on a disk."""
        if folder.local:
            return Inputs({text: folder.local / copy for text, copy in copies.items()})
        return Inputs({text: _fetched(folder, copy) for text, copy in copies.items()})

    def localised(self, settings: Any) -> Any:
        """The settings with paths that this process can open."""
        return with_strings(settings, {text: str(path) for text, path in self.paths.items()})

    def as_written(self, settings: Any) -> Any:
        """The reverse of `localised`."""
        return with_strings(settings, {str(path): text for text, path in self.paths.items()})

    def copies(self) -> dict[str, str]:
        """Where each belongs in a run folder. The place follows from the contents."""
        return {text: f"inputs/{_digest(path)}/{path.name}" for text, path in self.paths.items()}

    def store(self, folder: Folder, copies: dict[str, str]) -> None:
        """Write each to its place in the folder."""
        for text, copy in copies.items():
            path = self.paths[text]
            target = folder / (copy if path.is_dir() else copy.rpartition("/")[0])
            for name, content in _contents(path):
                target.write(name, content)


def as_first_shipped(uncopied: set[str]) -> dict[str, Path]:
    """The first run folders hold no copy of a shipped policy, and mean it as it was then."""
    names_now = {"pretrained:general": "pretrained:relations"}
    return {text: policy_path(names_now[text]) for text in uncopied & names_now.keys()}


def _looks_like_path(text: str) -> bool:
    """A plain word such as `paper` is a name of ours, even beside a folder of that name."""
    return ("." in text or "/" in text) and Path(text).name not in ("", "..", "~")


def _exists(base: Path, text: str) -> bool:
    try:
        path = base / Path(text).expanduser()
        return path.is_file() or path.is_dir()
    except (OSError, RuntimeError):  # Too long for a path, or the home of no user.
        return False


def _contents(path: Path) -> Iterator[tuple[str, bytes]]:
    """A file, or the files directly in a folder."""
    if path.is_file():
        yield path.name, read_bytes(path, _MOST_MEGABYTES)
        return
    try:
        entries = sorted(path.iterdir())
    except OSError as error:
        raise InputError(f"{path}: cannot be listed: {error.strerror}") from None
    for file in entries:
        if file.is_file() and not file.name.startswith("."):
            yield file.name, read_bytes(file, _MOST_MEGABYTES)


def _digest(path: Path) -> str:
    digest = hashlib.sha256()
    for name, content in _contents(path):
        digest.update(f"{name}/{len(content)}/".encode(errors="replace"))
        digest.update(content)
    return digest.hexdigest()[:12]


def _fetched(folder: Folder, copy: str) -> Path:
    path = _scratch_folder() / copy
    if not path.exists():
        from pyarrow import fs

        parent = copy.rpartition("/")[0]
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            fs.copy_files(
                (folder / parent).path, str(path.parent), source_filesystem=folder.filesystem
            )
        except OSError as error:
            shutil.rmtree(path.parent, ignore_errors=True)
            raise InputError(f"{folder.show(copy)}: cannot be read: {error}") from None
    return path


@cache
def _scratch_folder() -> Path:
    folder = Path(tempfile.mkdtemp(prefix="tusp-inputs-"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return folder
