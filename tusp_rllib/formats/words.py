"""Comparing what people write, whatever its case, accents and punctuation."""

import re
import unicodedata
from collections.abc import Iterable

_NOTHING = frozenset(
    ("", "na", "nan", "none", "null", "nil", "no", "geen", "nee", "nvt", "keine", "kein", "nein",
     "entfallt", "aucun", "aucune", "non", "neant", "ras")
)  # fmt: skip
_INVISIBLE = re.compile("[\u200b\u200e\u200f\u2060]")
_GROUPED_NUMBER = re.compile(r"\d{1,3}(?:[\xa0\u202f]\d{3})+(?:,\d+)?")
"""As a French spreadsheet shows train 5181: with a space that does not break."""
_KEPT_AS_TEXT = re.compile(r"""^'(?=[' ]*[=+\-@]|\d)|^="(.*)"$""")
_TRACK_WORD = re.compile(r"^(?:track|road|rd|siding|sdg|no|spoor|sp|gleis|gl|voie)(?= ?\d)")


def tidy(cell: str) -> str:
    """A cell as it looks. Also undoes the ways of keeping it text: an apostrophe, and ="..."."""
    visible = _INVISIBLE.sub("", unicodedata.normalize("NFC", cell))
    if _GROUPED_NUMBER.fullmatch(visible):
        visible = "".join(visible.split())
    text = _KEPT_AS_TEXT.sub(r"\1", " ".join(visible.split()))
    # A column of whole numbers with a gap is often exported as decimals.
    return re.sub(r"^(\d+)\.0$", r"\1", text)


def plain(text: str) -> str:
    """In lower case and without accents: `Arrivée` is `arrivee`."""
    letters = unicodedata.normalize("NFKD", text.casefold())
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def words_of(text: str) -> list[str]:
    """The plain runs of letters and digits."""
    return re.findall(r"[^\W_]+", plain(text))


def folded(text: str) -> str:
    """The plain letters and digits alone: `Train no.` is `trainno`."""
    return "".join(words_of(text))


def says_nothing(cell: str) -> bool:
    """Whether a cell is as good as empty, like `-` or `n/a`. A spreadsheet's `#N/A` is not."""
    return not cell.startswith("#") and "?" not in cell and folded(cell) in _NOTHING


def track_meant(written: str, names: Iterable[str]) -> str:
    """The one track that someone means by `52A`, `07` or `Gleis 7`, or else what they wrote."""
    names = list(names)
    for key in (str, tidy, plain, _bare_track):
        alike = [name for name in names if key(name) == key(written)]
        if len(alike) == 1 and written:
            return alike[0]
    return written


def _bare_track(name: str) -> str:
    return _TRACK_WORD.sub("", " ".join(words_of(name))).strip().lstrip("0") or name


def joined(names: Iterable[str], separator: str) -> str:
    """A list that `parted` reads back, whatever the names hold."""
    unclear = re.compile(r'[,;+|"]|\(reverse\)')
    return separator.join(
        '"{}"'.format(name.replace('"', '""')) if unclear.search(name) else name for name in names
    )


def parted(text: str, separator: str, *, unquote: bool = True) -> list[str]:
    """The pieces between a separator of one character, unless that stands in quotes."""
    pieces = re.findall(rf'(?:"[^"]*"|[^{re.escape(separator)}])+', text)
    pieces = [piece.strip() for piece in pieces if piece.strip()]
    return list(map(unquoted, pieces)) if unquote else pieces


def unquoted(name: str) -> str:
    """A name as it was before `joined`."""
    return name[1:-1].replace('""', '"') if re.fullmatch('".*"', name) else name
