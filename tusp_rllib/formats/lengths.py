"""Lengths as people write them: `480`, `69,4 m`, `1.050`, `820 ft` or `12 cars`."""

import re
from decimal import Decimal
from typing import Literal, NamedTuple

from tusp_rllib.errors import InputError
from tusp_rllib.formats.limits import LONGEST_TRACK
from tusp_rllib.formats.words import plain, words_of

Measure = Literal["metres", "carriages"]

MOST_CARRIAGES = 40
"""A greater length that names no measure is in metres."""
CARRIAGE_WORDS = (
    "carriages carriage cars car coaches coach vehicles bakken bak rijtuigen wagen wagenzahl"
    " wagenkasten voitures caisses"
)
_METRES_IN = {
    **dict.fromkeys(("m", "mtr", "metre", "metres", "meter", "meters", "metern"), Decimal(1)),
    **dict.fromkeys(("ft", "feet"), Decimal("0.3048")),
    **dict.fromkeys(("yd", "yds", "yards"), Decimal("0.9144")),
    **dict.fromkeys(("ch", "chains"), Decimal("20.1168")),
    **dict.fromkeys(("slu", "slus"), Decimal("6.4008")),  # Britain's standard length unit, 21 ft.
    "km": Decimal(1000),
    "cm": Decimal("0.01"),
    "mm": Decimal("0.001"),
}
_MEASURE_WORDS = (*_METRES_IN, *CARRIAGE_WORDS.split())
_LENGTH = re.compile(r"(?P<number>\d[\d.,' ]{0,30}?(?:e[-+]?\d{1,2})?)[ -]*(?P<measure>[a-z]*)\.?")


class Length(NamedTuple):
    """An amount of metres or of carriages; `measure` is None if the writer did not say."""

    amount: Decimal
    measure: Measure | None


def with_measure(cell: str, header: str) -> str:
    """A bare number with the measure that its header names, as `Length (ft)` and `Cars` do."""
    named = [word for word in words_of(header) if word in _MEASURE_WORDS]
    return f"{cell} {named[-1]}" if named and cell[-1:].isdigit() else cell


def parse_length(text: str) -> Length:
    """A positive length. Other measures of distance become metres, to the millimetre."""
    found = _LENGTH.fullmatch(plain(text).strip())
    word = found["measure"] if found else ""
    amount = _number(found["number"], grouped=word != "km") if found else None
    if not amount or (word and word not in _MEASURE_WORDS):
        cause = f"'{text:.40}' is not a length" if text else "the Length is missing"
        raise InputError(f"{cause}; write a number above 0, like 480 or 69.4")
    if amount * _METRES_IN.get(word, 1) > LONGEST_TRACK:
        raise InputError(f"'{text:.40}' is longer than the limit of {LONGEST_TRACK:,}")
    if word in _METRES_IN:
        return Length(amount=round(amount * _METRES_IN[word], 3), measure="metres")
    return Length(amount=amount, measure="carriages" if word else None)


def _number(text: str, *, grouped: bool) -> Decimal | None:
    """`1,050` and `1.050` are both a thousand and fifty, since nothing here is one metre long."""
    if grouped:
        text = re.sub(r"^([1-9])[.,' ](\d{3})(?=$|[.,])", r"\1\2", text)
    if not re.fullmatch(r"\d+(?:[.,]\d*)?(?:e[-+]?\d+)?", text):
        return None
    return Decimal(text.replace(",", "."))
