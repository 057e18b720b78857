"""TORS's JSON: numbers may be quoted, and a missing key means zero, false or nothing."""

import logging
import math
import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from difflib import get_close_matches
from pathlib import Path
from typing import Any, NoReturn

from tusp_rllib.errors import InputError
from tusp_rllib.formats.files import read_text
from tusp_rllib.formats.structured import parse_json_values

MOST_MEGABYTES = 20
LATEST = 10**8
_NEWEST_SCHEMA = 3

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Fields:
    """A JSON object that knows its place, for errors."""

    values: dict[str, Any]
    place: str

    @classmethod
    def of(cls, value: Any, place: str) -> "Fields":
        if not isinstance(value, dict):
            raise InputError(f"{place}: expected a JSON object, not {value!r:.40}")
        return cls({key: it for key, it in value.items() if it is not None}, place)

    def __contains__(self, key: str) -> bool:
        return key in self.values

    def fail(self, key: str, cause: str) -> NoReturn:
        raise InputError(f"{self.place}: {key}: {cause}")

    def first(self, *keys: str) -> str:
        """The dialect's own name for something."""
        return next((key for key in keys if key in self), keys[0])

    def refuse_slips(self, known: Iterable[str]) -> None:
        """Other keys are ignored, but a misspelt one would silently read as zero."""
        absent = {key.lower(): key for key in known if key not in self}
        for key in self.values.keys() - set(known):
            plain = re.sub(r"[\W_]", "", key.lower())
            for meant in get_close_matches(plain, absent, n=1, cutoff=0.85):
                self.fail(key, f"unknown key; did you mean '{absent[meant]}'?")

    def number(self, key: str, default: float = 0, most: float = LATEST) -> float:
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
        return self._whole(key, self.values.get(key, default), most)

    def _whole(self, key: str, value: Any, most: int) -> int:
        if (number := self._number(key, value, most)) % 1:
            self.fail(key, f"expected a whole number, not {value!r}")
        return int(number)

    def id(self, key: str) -> int:
        return self.whole(key, most=2**53)

    def ids(self, key: str) -> tuple[int, ...]:
        return tuple(self._whole(key, value, 2**53) for value in self.listed(key))

    def text(self, key: str) -> str:
        if type(value := self.values.get(key, "")) not in (str, int) or len(str(value)) > 200:
            self.fail(key, f"expected text of at most 200 characters, not {value!r:.40}")
        return str(value).strip()

    def flag(self, key: str, default: bool = False) -> bool:
        if (value := str(self.values.get(key, default)).lower()) not in ("true", "false"):
            self.fail(key, f"expected true or false, not {self.values[key]!r:.40}")
        return value == "true"

    def listed(self, key: str) -> list[Any]:
        if not isinstance(values := self.values.get(key, []), list):
            self.fail(key, f"expected a list, not {values!r:.40}")
        return values

    def child(self, key: str) -> "Fields":
        return Fields.of(self.values.get(key, {}), f"{self.place}: {key}")

    def children(self, key: str) -> list["Fields"]:
        numbered = enumerate(self.listed(key))
        return [Fields.of(value, f"{self.place}: {key}[{index}]") for index, value in numbered]

    @property
    def task_name(self) -> str:
        """This object as a task type."""
        if not (name := self.text("other") or self.text("predefined")):
            self.fail("other", "the task's name is missing")
        return name

    @property
    def schema(self) -> int:
        if (version := self.whole("schemaVersion")) > _NEWEST_SCHEMA:
            logger.warning("%s: read as schemaVersion %d, the newest known", self.place, 3)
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
    values = parse_json_values(read_text(path, MOST_MEGABYTES), path)
    if len(values) != 1:
        hint = "; for a set of nights use 'tusp evaluate'" if values else ""
        raise InputError(f"{path}: expected one JSON object, and found {len(values)}{hint}")
    return Fields.of(values[0][1], str(path))
