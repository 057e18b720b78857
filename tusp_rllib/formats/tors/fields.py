"""TORS's JSON: numbers may be quoted, and a missing key means zero, false or nothing."""

import math
import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from difflib import get_close_matches
from pathlib import Path
from typing import Any, NoReturn

from tusp_rllib.assumptions import assume
from tusp_rllib.errors import InputError
from tusp_rllib.formats.files import read_text
from tusp_rllib.formats.limits import LONGEST_NAME
from tusp_rllib.formats.structured import parse_json_values

MOST_MEGABYTES = 20
LATEST = 10**8
"""The largest time, and the default limit of any number."""
_LARGEST_ID = 2**53
_NEWEST_SCHEMA = 3


@dataclass(frozen=True)
class Fields:
    """A JSON object that knows its place in the file, for errors."""

    values: dict[str, Any]
    place: str

    @classmethod
    def of(cls, value: Any, place: str) -> "Fields":
        """The value as an object, in which a null counts as a missing key."""
        if not isinstance(value, dict):
            raise InputError(f"{place}: expected a JSON object, not {value!r:.40}")
        return cls({key: given for key, given in value.items() if given is not None}, place)

    def __contains__(self, key: str) -> bool:
        return key in self.values

    def fail(self, key: str, cause: str) -> NoReturn:
        """Refuse the file because of this key."""
        raise InputError(f"{self.place}: {key}: {cause}")

    def first(self, *keys: str) -> str:
        """The dialect's own name for something."""
        return next((key for key in keys if key in self), keys[0])

    def refuse_misspelt(self, known: Iterable[str]) -> None:
        """Other keys are ignored, but a misspelt one would silently read as zero."""
        absent = {key.lower(): key for key in known if key not in self}
        for key in self.values.keys() - set(known):
            plain = re.sub(r"[\W_]", "", key.lower())
            if meant := get_close_matches(plain, absent, n=1, cutoff=0.85):
                self.fail(key, f"unknown key; did you mean '{absent[meant[0]]}'?")

    def number(self, key: str, default: float = 0, most: float = LATEST) -> float:
        """A number from 0 to `most`."""
        return self._number(key, self.values.get(key, default), most)

    def _number(self, key: str, value: Any, most: float) -> float:
        try:
            number = math.nan if isinstance(value, bool) else float(value)
        except (TypeError, ValueError, OverflowError):
            number = math.nan
        if not 0 <= number <= most:
            self.fail(key, f"expected a number from 0 to {most:,}, not {value!r:.40}")
        return number

    def whole(self, key: str, default: int = 0, most: int = LATEST) -> int:
        """A whole number from 0 to `most`."""
        return self._whole(key, self.values.get(key, default), most)

    def _whole(self, key: str, value: Any, most: int) -> int:
        number = self._number(key, value, most)
        if number % 1:
            self.fail(key, f"expected a whole number, not {value!r}")
        return int(number)

    def id(self, key: str) -> int:
        """The id of a part or a facility."""
        return self.whole(key, most=_LARGEST_ID)

    def ids(self, key: str) -> tuple[int, ...]:
        """A list of ids."""
        return tuple(self._whole(key, value, _LARGEST_ID) for value in self.listed(key))

    def text(self, key: str) -> str:
        """Text, which may be written as a whole number."""
        return self._text(key, self.values.get(key, ""))

    def texts(self, key: str) -> tuple[str, ...]:
        """A list of texts."""
        return tuple(self._text(key, value) for value in self.listed(key))

    def _text(self, key: str, value: Any) -> str:
        if type(value) not in (str, int) or len(str(value)) > LONGEST_NAME:
            cause = f"expected text of at most {LONGEST_NAME} characters, not {value!r:.40}"
            self.fail(key, cause)
        return str(value).strip()

    def flag(self, key: str, default: bool = False) -> bool:
        """True or false, quoted or not."""
        value = str(self.values.get(key, default)).lower()
        if value not in ("true", "false"):
            self.fail(key, f"expected true or false, not {self.values[key]!r:.40}")
        return value == "true"

    def listed(self, key: str) -> list[Any]:
        """A list, with its entries as they are."""
        values = self.values.get(key, [])
        if not isinstance(values, list):
            self.fail(key, f"expected a list, not {values!r:.40}")
        return values

    def child(self, key: str) -> "Fields":
        """An object within this one."""
        return Fields.of(self.values.get(key, {}), f"{self.place}: {key}")

    def children(self, key: str) -> list["Fields"]:
        """A list of objects."""
        numbered = enumerate(self.listed(key))
        return [Fields.of(value, f"{self.place}: {key}[{index}]") for index, value in numbered]

    @property
    def task_name(self) -> str:
        """This object as a task type."""
        name = self.text("other") or self.text("predefined")
        if not name:
            self.fail("other", "the task's name is missing")
        return name

    def read_schema_version(self) -> int:
        """0 unless the dialect is the unified one. Like TORS, it reads on if that is too new."""
        version = self.whole("schemaVersion")
        if version > _NEWEST_SCHEMA:
            assume(f"{self.place}: read as schemaVersion {_NEWEST_SCHEMA}, the newest known.")
        return version


def is_json(path: Path) -> bool:
    """By its name or its first character, so that a damaged file is reported as JSON."""
    if path.suffix.lower() in (".json", ".jsonl"):
        return True
    if not path.is_file():  # A pipe can be read only once.
        return False
    with suppress(OSError), path.open("rb") as file:
        return bool(re.match(rb'[\s\0\xef\xbb\xbf\xff\xfe]*{[\s\0]*"', file.read(4096)))
    return False


def read_object(path: Path) -> Fields:
    """The one JSON object that a file holds."""
    return object_of(read_text(path, MOST_MEGABYTES), path)


def object_of(text: str, path: Path) -> Fields:
    """The one JSON object in the text of a file."""
    values = parse_json_values(text, path)
    if len(values) != 1:
        hint = "; for a set of nights use 'tusp evaluate'" if values else ""
        raise InputError(f"{path}: expected one JSON object, and found {len(values)}{hint}")
    return Fields.of(values[0][1], str(path))
