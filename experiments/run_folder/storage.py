"""A folder on a disk or behind a URI, with atomic writes."""

import contextlib
import json
import os
import re
import uuid
from collections.abc import Iterator
from dataclasses import dataclass, replace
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
    """Its methods raise an InputError that names the file when the storage fails."""

    filesystem: fs.FileSystem
    path: str
    shown: str
    """As the user would write it, without any secret."""

    @staticmethod
    def at(location: str) -> "Folder":
        """The folder at a path or a URI. It need not exist."""
        if "://" not in location:
            path = Path(location).expanduser().absolute().as_posix()
            return Folder(
                filesystem=fs.LocalFileSystem(), path=path, shown=location.rstrip("/") or "/"
            )
        refuse_secret(location)
        try:
            filesystem, path = fs.FileSystem.from_uri(location)
        except (ArrowException, OSError) as error:
            raise InputError(f"{location}: not a usable storage URI: {error}") from None
        return Folder(filesystem=filesystem, path=path.rstrip("/"), shown=location.rstrip("/"))

    def __truediv__(self, name: str) -> "Folder":
        return replace(self, path=f"{self.path}/{name}", shown=f"{self.shown}/{name}")

    @property
    def local(self) -> Path | None:
        """Its path, if it is on a disk."""
        return Path(self.path) if isinstance(self.filesystem, fs.LocalFileSystem) else None

    def names(self) -> list[str]:
        """What it holds, sorted; nothing if it does not exist."""
        with self._explained("", "cannot be listed"):
            found = self.filesystem.get_file_info(fs.FileSelector(self.path, allow_not_found=True))
        return sorted(entry.base_name for entry in found)

    def has(self, name: str) -> bool:
        with self._explained(name, "cannot be read"):
            info = self.filesystem.get_file_info(f"{self.path}/{name}")
        return bool(info.type != fs.FileType.NotFound)

    def read(self, name: str) -> bytes:
        path = f"{self.path}/{name}"
        with self._explained(name, "cannot be read"), self.filesystem.open_input_file(path) as file:
            return bytes(file.read())

    def write(self, name: str, content: str | bytes | memoryview) -> None:
        """Write the whole file or nothing, making the folder if needed."""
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
        """Delete a file, if it can be deleted."""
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
            code = getattr(error, "errno", None)
            cause = os.strerror(code) if code else error
            raise InputError(f"{self.shown}/{name}: {failure}: {cause}") from None
