"""Reading text in any usual encoding, and writing files atomically."""

import os
import re
import shutil
import uuid
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from charset_normalizer import from_bytes

from tusp_rllib import benchmarks
from tusp_rllib.errors import InputError
from tusp_rllib.formats.limits import MEGABYTE

_ENCODINGS = ["utf_8", "utf_16", "utf_16_le", "utf_16_be", "utf_32", "cp1252"]
"""Code pages differ only outside ASCII, so a wrong guess among them changes names but no figure."""


def read_bytes(path: Path, megabytes: int) -> bytes:
    """The content of a file, a pipe or a benchmark, if it has at most so many megabytes."""
    if str(path).startswith(benchmarks.PREFIX):
        return benchmarks.benchmark_bytes(str(path))
    limit = megabytes * MEGABYTE
    try:
        with path.open("rb") as file:
            too_large = os.fstat(file.fileno()).st_size > limit
            # A pipe has no size, so it is read to just past the limit.
            data = b"" if too_large else file.read(limit + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    if too_large or len(data) > limit:
        raise InputError(f"{path}: larger than the limit of {megabytes} MB")
    return data


def read_text(path: Path, megabytes: int) -> str:
    """The text of a file in any usual encoding, if it has at most so many megabytes."""
    return decode(read_bytes(path, megabytes), path)


def decode(data: bytes, path: Path) -> str:
    """The text, with plain newlines and without byte-order marks."""
    best = from_bytes(data, cp_isolation=_ENCODINGS, threshold=10).best()
    if best is None:
        raise InputError(f"{path}: this is not text, or it is damaged; save it as UTF-8")
    text = str(best)
    text = re.sub(r"\r+\n?", "\n", text).replace("\ufeff", "")
    text = text.rstrip("\x1a")  # The end-of-file mark of DOS.
    if binary := re.search(r"[\x00-\x08\x0e-\x1f]", text):
        line = text.count("\n", 0, binary.start()) + 1
        cause = f"this is not text: it holds the control character {ord(binary[0]):#04x}"
        raise InputError(f"{path}, line {line}: {cause}")
    return text


def write_file(path: Path, content: str | bytes) -> None:
    """Write all of the file or nothing."""
    data = content.encode() if isinstance(content, str) else content
    try:
        if path.exists() and not path.is_file():  # A pipe or a device cannot be replaced.
            path.write_bytes(data)
            return
        target = path.resolve()
        if target.exists() and not target.stat().st_mode & 0o222:
            raise InputError(f"{path}: is read-only, so it is not replaced")
        target.parent.mkdir(parents=True, exist_ok=True)
        draft = target.with_name(f".{uuid.uuid4().hex}.part")
        try:
            draft.write_bytes(data)
            if target.exists():
                shutil.copymode(target, draft)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None


def refuse_overwriting(output: Path | None, *inputs: Path | str | None) -> None:
    """Raise an InputError if writing `output` would replace one of the inputs."""
    if not output or not output.is_file():
        return
    for source in inputs:
        if source and Path(source).exists() and output.samefile(source):
            raise InputError(f"{output}: is also an input; choose another name for the output")


def refuse_other_content(output: Path | None, holds: Callable[[Path], bool], what: str) -> None:
    """Raise an InputError if `output` is there already, and holds something else than `what`."""
    if not output or not output.is_file() or not output.stat().st_size:
        return
    with suppress(InputError):
        if holds(output):
            return
    raise InputError(f"{output}: is not {what}, so it is not replaced; choose another name")
