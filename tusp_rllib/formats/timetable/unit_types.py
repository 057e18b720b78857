"""The usual spellings of unit types."""

import re
import unicodedata
from functools import lru_cache

from tusp_rllib.errors import InputError

_ROMAN = {"II": "2", "III": "3", "IV": "4", "VI": "6"}
_SEVERAL = re.compile(r" *(?P<count>[1-9]) ?[x\u00d7*] ?(?P<type>\D.*)", re.IGNORECASE)


@lru_cache(maxsize=4096)
def unit_type(spelling: str) -> str:
    """`slt 4`, `SLT4`, `SLT_4` and `SLT-IV` are all SLT-4."""
    plain = re.sub("[\u200b-\u200d\u2060]", "", unicodedata.normalize("NFKC", spelling))
    words = re.findall(r"\d+|[^\W\d_]+", plain.upper())
    if not words or len(plain) > 40 or re.search(r"[^\w\s.\u2010-\u2015\u2212-]", plain):
        raise InputError(f"'{spelling:.50}' is not a unit type; write one like SLT-4")
    if len(words) > 1:
        words[-1] = _ROMAN.get(words[-1], words[-1])
    # Two units without their + would otherwise pass for one short unit.
    numbers = sum(word.isdecimal() or word in _ROMAN for word in words[1:])
    if numbers > 1 or all(map(str.isdecimal, words)):
        raise InputError(f"'{spelling}' is not one unit type; write units like SLT-4+SLT-6")
    return "-".join(str(int(word)) if word.isdecimal() else word for word in words)


def parse_units(written: str) -> tuple[str, ...]:
    """The unit types of a train that is written like `VIRM-4+VIRM-6` or `2x SLT-4`."""
    units = []
    for part in re.split(r"[+&/,\uff0b]", written):
        if several := _SEVERAL.fullmatch(part):
            units += [unit_type(several["type"])] * int(several["count"])
        else:
            units.append(unit_type(part))
    return tuple(units)
