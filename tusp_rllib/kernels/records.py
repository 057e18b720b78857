"""Records that kernels can read and write.

A record is declared as a named tuple. Python builds one by keyword and stores it in an array of
`dtype_of` that tuple, where a kernel finds the same fields under the same names. A field is a
`bool`, a `float` of 64 bits, an `int` of 32, or one of the widths below.
"""

from functools import cache
from typing import Annotated, Any, get_type_hints

import numpy as np

NONE = -1
"""In place of an index: there is no such train, track, facility or option."""
NEVER = 10**9
"""Later than any time, and small enough to add two of in 32 bits."""

Byte = Annotated[int, "8 bits"]
Short = Annotated[int, "16 bits"]
Wide = Annotated[int, "64 bits"]
Single = Annotated[float, "32 bits"]
Record = Any
"""One element of an array of records. A kernel's writes to it go into the array."""

_FORMATS = {bool: "?", Byte: "i1", Short: "i2", int: "i4", Wide: "i8", Single: "f4", float: "f8"}


class _Element(np.void):
    """A record as Python sees it: as in a kernel, fields are attributes, and sums do not overflow.

    `np.record` would answer for a field such as `size` with an attribute of its own.
    """

    def __getattribute__(self, name: str) -> Any:
        if name in super().__getattribute__("dtype").names:
            return self[name].item()
        return super().__getattribute__(name)

    def __setattr__(self, name: str, value: Any) -> None:
        self[name] = value


@cache
def dtype_of(record: type) -> np.dtype[Any]:
    """The numpy type with the fields of a named tuple."""
    fields = get_type_hints(record, include_extras=True)
    return dtype_with([(name, _FORMATS[kind]) for name, kind in fields.items()])


def dtype_with(fields: list[tuple[str, Any]]) -> np.dtype[Any]:
    """The same for fields that are listed, each with its numpy type."""
    return np.dtype((_Element, np.dtype(fields, align=True)))
