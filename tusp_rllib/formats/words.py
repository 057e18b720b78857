"""Comparing what people write, whatever its case, accents and punctuation."""

import re
import unicodedata
from collections.abc import Iterable

_NOTHING = frozenset(
    ("", "na", "nan", "none", "null", "nil", "no", "geen", "nee", "nvt", "keine", "kein", "nein",
     "entfallt", "aucun", "aucune", "non", "neant", "ras")
)  # fmt: skip
_TRACK_WORD = re.compile(r"^(?:track|road|rd|siding|sdg|no|spoor|sp|gleis|gl|voie)(?= ?\d)")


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
    for key in (str, plain, _bare_track):
        alike = [name for name in names if key(name) == key(written)]
        if len(alike) == 1 and written:
            return alike[0]
    return written


def _bare_track(name: str) -> str:
    return _TRACK_WORD.sub("", " ".join(words_of(name))).strip().lstrip("0") or name
