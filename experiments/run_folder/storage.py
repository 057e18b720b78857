"""A folder on a disk or behind a URI, with atomic writes."""

import contextlib
import errno
import json
import os
import re
import time
import uuid
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, TypeVar

from pyarrow import ArrowException, fs

from tusp_rllib.errors import InputError

Answer = TypeVar("Answer")
_PAUSES = (0.2, 1.0, 3.0)
"""Seconds before each new try. Network storage fails now and then, and works a moment later."""
_LASTING = {
    errno.EACCES,
    errno.EDQUOT,
    errno.EEXIST,
    errno.EISDIR,
    errno.ENAMETOOLONG,
    errno.ENOENT,
    errno.ENOSPC,
    errno.ENOTDIR,
    errno.EPERM,
    errno.EROFS,
}
"""Failures that no new try would mend."""


def refuse_secret(location: str) -> None:
    """The location is written to logs, the manifest and a job's metadata."""
    if re.search(r"://[^/]*:[^@]*@|[?&][^=]*(secret|key|token|sig)[^=]*=", location, re.IGNORECASE):
        raise InputError("the storage URI holds a secret; give it in the environment instead")


@dataclass(frozen=True)
class Folder:
    """Its methods raise an InputError that names the file when the storage keeps failing."""

    filesystem: fs.FileSystem
    path: str
    shown: str
    """As the user would write it, without any secret."""

    @staticmethod
    def at(location: str) -> "Folder":
        """The folder at a path or a URI. It need not exist."""
        if "://" not in location:
            path = Path(location).expanduser().absolute().as_posix()
            shown = location.rstrip("/") or "/"
            return Folder(filesystem=fs.LocalFileSystem(), path=path, shown=shown)
        refuse_secret(location)
        try:
            filesystem, path = fs.FileSystem.from_uri(location)
        except (ArrowException, OSError) as error:
            raise InputError(f"{location}: not a usable storage URI: {error}") from None
        address, mark, query = location.partition("?")
        shown = address.rstrip("/") + mark + query
        return Folder(filesystem=filesystem, path=path.rstrip("/"), shown=shown)

    def __truediv__(self, name: str) -> "Folder":
        return replace(self, path=f"{self.path}/{name}", shown=self.show(name))

    def show(self, name: str) -> str:
        """A file of this folder as the user would write it. A URI's query stays at the end."""
        if "://" not in self.shown:
            return f"{self.shown}/{name}"
        address, mark, query = self.shown.partition("?")
        return f"{address}/{name}{mark}{query}"

    @property
    def local(self) -> Path | None:
        """Its path, if it is on a disk."""
        return Path(self.path) if isinstance(self.filesystem, fs.LocalFileSystem) else None

    def names(self) -> list[str]:
        """What it holds, sorted; nothing if it does not exist."""
        selector = fs.FileSelector(self.path, allow_not_found=True)
        found = self._try("", "cannot be listed", lambda: self.filesystem.get_file_info(selector))
        return sorted(entry.base_name for entry in found)

    def has(self, name: str) -> bool:
        path = f"{self.path}/{name}"
        info = self._try(name, "cannot be read", lambda: self.filesystem.get_file_info(path))
        return bool(info.type != fs.FileType.NotFound)

    def appears(self, name: str, seconds: float) -> bool:
        """Whether the file is there, or shows up within about so many seconds."""
        deadline = time.monotonic() + seconds
        while not self.has(name):
            if time.monotonic() >= deadline:
                return False
            time.sleep(_PAUSES[0])
        return True

    def read(self, name: str) -> bytes:
        def read_whole() -> bytes:
            with self.filesystem.open_input_file(f"{self.path}/{name}") as file:
                return bytes(file.read())

        return self._try(name, "cannot be read", read_whole)

    def write(self, name: str, content: str | bytes | memoryview) -> None:
        """Write the whole file or nothing, making the folder if needed."""
        draft = f".{uuid.uuid4().hex}.part"

        def write_whole() -> None:
            self.filesystem.create_dir(self.path)
            try:
                with self.filesystem.open_output_stream(f"{self.path}/{draft}") as file:
                    file.write(content.encode() if isinstance(content, str) else content)
                self.filesystem.move(f"{self.path}/{draft}", f"{self.path}/{name}")
            except BaseException:
                self.remove(draft)
                raise

        self._try(name, "cannot be written", write_whole)

    def remove(self, name: str) -> None:
        """Delete a file, if it can be deleted."""
        with contextlib.suppress(OSError):
            self.filesystem.delete_file(f"{self.path}/{name}")

    def read_json(self, name: str) -> Any:
        try:
            return json.loads(self.read(name))
        except (json.JSONDecodeError, UnicodeDecodeError) as error:
            raise InputError(f"{self.show(name)}: damaged: {error}") from None

    def write_json(self, name: str, value: Any, indent: int | None = None) -> None:
        self.write(name, json.dumps(value, indent=indent) + "\n")

    def _try(self, name: str, failure: str, action: Callable[[], Answer]) -> Answer:
        pauses = list(_PAUSES)
        while True:
            try:
                return action()
            except (OSError, ArrowException) as error:
                code = getattr(error, "errno", None)
                if code in _LASTING or not pauses:
                    cause = os.strerror(code) if code else error
                    raise InputError(f"{self.show(name)}: {failure}: {cause}") from None
            time.sleep(pauses.pop(0))
