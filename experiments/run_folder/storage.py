"""A folder on a disk or behind a URI, with atomic writes."""

import contextlib
import json
import os
import re
import uuid
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pyarrow import ArrowException, fs

from tusp_rllib.errors import InputError


def refuse_secret(location: str) -> None:
    """The location is written to logs, the manifest and a job's metadata."""
    if re.search(r"://[^/]*:[^@]*@|[?&][^=]*(secret|key|token|sig)[^=]*=", location, re.IGNORECASE):
        raise InputError("the storage URI holds a secret; give it in the environment instead")


@dataclass(frozen=True)
class Folder:
    filesystem: fs.FileSystem
    path: str
    shown: str
    """As the user would write it, without any secret."""

    @staticmethod
    def at(location: str) -> "Folder":
        if "://" not in location:
            path = Path(location).expanduser().absolute().as_posix()
            return Folder(fs.LocalFileSystem(), path, location.rstrip("/") or "/")
        refuse_secret(location)
        try:
            filesystem, path = fs.FileSystem.from_uri(location)
        except (ArrowException, OSError) as error:
            raise InputError(f"{location}: not a usable storage URI: {error}") from None
        return Folder(filesystem, path.rstrip("/"), location.rstrip("/"))

    def __truediv__(self, name: str) -> "Folder":
        return Folder(self.filesystem, f"{self.path}/{name}", f"{self.shown}/{name}")

    @property
    def local(self) -> Path | None:
        return Path(self.path) if isinstance(self.filesystem, fs.LocalFileSystem) else None

    def names(self) -> list[str]:
        with self._explained("", "cannot be listed"):
            found = self.filesystem.get_file_info(fs.FileSelector(self.path, allow_not_found=True))
        return sorted(entry.base_name for entry in found)

    def has(self, name: str) -> bool:
        with self._explained(name, "cannot be read"):
            return bool(
                self.filesystem.get_file_info(f"{self.path}/{name}").type != fs.FileType.NotFound
            )

    def read(self, name: str) -> bytes:
        path = f"{self.path}/{name}"
        with self._explained(name, "cannot be read"), self.filesystem.open_input_file(path) as file:
            return bytes(file.read())

    def write(self, name: str, content: str | bytes | memoryview) -> None:
        draft = f"{self.path}/.{uuid.uuid4().hex}.part"
        with self._explained(name, "cannot be written"):
            self.filesystem.create_dir(self.path)
            try:
                with self.filesystem.open_output_stream(draft) as file:
                    file.write(content.encode() if isinstance(content, str) else content)
                self.filesystem.move(draft, f"{self.path}/{name}")
            except BaseException:
                self.remove(draft.rpartition("/")[2])
                raise

    def remove(self, name: str) -> None:
        with contextlib.suppress(OSError):
            self.filesystem.delete_file(f"{self.path}/{name}")

    def read_json(self, name: str) -> Any:
        try:
            return json.loads(self.read(name))
        except (json.JSONDecodeError, UnicodeDecodeError) as error:
            raise InputError(f"{self.shown}/{name}: damaged: {error}") from None

    def write_json(self, name: str, value: Any, indent: int | None = None) -> None:
        self.write(name, json.dumps(value, indent=indent) + "\n")

    @contextlib.contextmanager
    def _explained(self, name: str, failure: str) -> Iterator[None]:
        try:
            yield
        except (OSError, ArrowException) as error:
            cause = os.strerror(code) if (code := getattr(error, "errno", None)) else error
            raise InputError(f"{self.shown}/{name}: {failure}: {cause}") from None
