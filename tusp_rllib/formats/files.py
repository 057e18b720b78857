"""Reading text in any usual encoding, and writing files atomically."""

import codecs
import logging
import os
import re
import uuid
from pathlib import Path

from tusp_rllib.errors import InputError
from tusp_rllib.formats.limits import MEGABYTE

_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}

logger = logging.getLogger(__name__)


def read_bytes(path: Path, megabytes: int) -> bytes:
    """The content of a file or a pipe, if it has at most so many megabytes."""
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
    encoding = _marked_encoding(data)
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        if encoding:
            raise InputError(f"{path}, line {line}: damaged {encoding.upper()} text") from None
        # Code pages differ only outside ASCII, so a wrong guess can change names but no figure.
        text = data.decode("cp1252", errors="replace")
        logger.warning("%s, line %d: not UTF-8, so read as Windows-1252", path, line)
    text = re.sub(r"\r+\n?", "\n", text).replace("\ufeff", "")
    text = text.rstrip("\x1a")  # The end-of-file mark of DOS.
    if binary := re.search(r"[\x00-\x08\x0e-\x1f]", text):
        line = text.count("\n", 0, binary.start()) + 1
        cause = f"this is not text: it holds the control character {ord(binary[0]):#04x}"
        raise InputError(f"{path}, line {line}: {cause}")
    return text


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if data.startswith(mark):
            return encoding
    if data.startswith(codecs.BOM_UTF8):
        return "utf-8"
    # Without a mark, mostly-ASCII UTF-16 shows as a zero in every other byte.
    for offset, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if data[offset:400:2].count(0) > len(data[:400]) / 4:
            return encoding
    return None


def write_file(path: Path, content: str | bytes) -> None:
    """Write all of the file or nothing."""
    data = content.encode() if isinstance(content, str) else content
    try:
        if path.exists() and not path.is_file():  # A pipe or a device cannot be replaced.
            path.write_bytes(data)
            return
        target = path.resolve()
        target.parent.mkdir(parents=True, exist_ok=True)
        draft = target.with_name(f".{uuid.uuid4().hex}.part")
        try:
            draft.write_bytes(data)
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
