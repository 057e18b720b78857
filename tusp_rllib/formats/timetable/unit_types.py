"""Unit types: any name will do, and the spellings of one name are one type."""

import re
from collections.abc import Iterable
from functools import lru_cache

from tusp_rllib.errors import InputError
from tusp_rllib.formats.words import plain
from tusp_rllib.parking.model import PAPER_MIX
from tusp_rllib.servicing.fleet import FLEET

_LONGEST_NAME = 80
_ROMAN = {"II": "2", "III": "3", "IV": "4", "VI": "6"}
_WORDS_FOR_TYPE = ("CLASS", "CL", "BAUREIHE", "BR", "SERIE")
_COUPLING = re.compile("[+\uff0b]")
_LOOSE_COUPLING = re.compile("[&/,]")
_SEVERAL = (
    re.compile(r"(?P<count>[1-9]) ?[x\u00d7*] ?(?P<type>.+)", re.IGNORECASE),
    re.compile(r"(?P<type>.+) [x\u00d7*] ?(?P<count>[1-9])", re.IGNORECASE),
    re.compile(r"UM ?(?P<count>[2-4]) (?P<type>.+)"),  # The French "unité multiple".
)


@lru_cache(maxsize=4096)
def unit_type(spelling: str) -> str:
    """What a type's spellings share: `slt 4`, `SLT4` and `SLT-IV` give SLT-4; `Class 387`, 387."""
    name = " ".join(spelling.split())
    words = re.findall(r"\d+|[^\W\d_]+|\+", plain(name).upper())
    if not set(words) - {"+"} or len(name) > _LONGEST_NAME or name.startswith("#"):
        raise InputError(f"'{name:.50}' is not a unit type; write a name, like SLT-4 or Class 387")
    if len(words) > 1:
        words[-1] = _ROMAN.get(words[-1], words[-1])
        if words[0] in _WORDS_FOR_TYPE and len(words[1]) > 2:
            del words[0]
    return "-".join(str(int(word)) if word.isdecimal() else word for word in words)


class TypeNames:
    """Gives each type one spelling: the yard's, the Dutch fleet's, or else the first one it meets.

    The paper's four types always have the spelling that its policy knows them by.
    """

    def __init__(self, of_yard: Iterable[str] = ()) -> None:
        self._names = {unit_type(name): name for name in (*FLEET, *of_yard, *PAPER_MIX)}

    def name(self, spelling: str) -> str:
        """The type that a spelling means."""
        key = unit_type(spelling)
        if key not in self._names:
            self._refuse_a_lost_plus(spelling, key)
            self._names[key] = " ".join(spelling.split())
        return self._names[key]

    def units(self, written: str) -> tuple[str, ...]:
        """The types of a train that is written like `VIRM-4+VIRM-6` or `2x Class 377/1`."""
        pieces = _COUPLING.split(written)
        units: list[str] = []
        while pieces:
            # A name that the yard gives may itself hold a plus.
            sizes = range(min(len(pieces), 3), 1, -1)
            size = next((size for size in sizes if self.knows("+".join(pieces[:size]))), 1)
            units += self._uncoupled("+".join(pieces[:size]).strip())
            del pieces[:size]
        return tuple(units)

    def knows(self, spelling: str) -> bool:
        """Whether it is one of the types so far."""
        try:
            return unit_type(spelling) in self._names
        except InputError:
            return False

    def _uncoupled(self, written: str) -> list[str]:
        if self.knows(written):
            return [self.name(written)]
        parts = [part.strip() for part in _LOOSE_COUPLING.split(written)]
        # `SLT-4/SLT-6` is two units, and `Class 377/1` is one.
        if len(parts) > 1 and all(map(self._is_whole_type, parts)):
            return [unit for part in parts for unit in self._uncoupled(part)]
        for pattern in _SEVERAL:
            if several := pattern.fullmatch(written):
                return [self.name(several["type"])] * int(several["count"])
        count, _, rest = written.partition(" ")
        if count in ("2", "3", "4") and self.knows(rest):
            return [self.name(rest)] * int(count)
        return [self.name(written)]

    def _is_whole_type(self, text: str) -> bool:
        return self.knows(text) or bool(re.search(r"[^\W\d_].*\d$", text))

    def _refuse_a_lost_plus(self, spelling: str, key: str) -> None:
        """Two units without their + would otherwise pass for one of a new type."""
        words = key.split("-")
        for cut in range(1, len(words)):
            if "-".join(words[:cut]) in self._names and self.knows(" ".join(words[cut:])):
                raise InputError(f"'{spelling}' is not one unit type; write units like SLT-4+SLT-6")
