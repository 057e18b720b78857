"""Records that kernels can read and write.

A record is declared as a named tuple. Python builds one by keyword and stores it in an array of
`dtype_of` that tuple, where a kernel finds the same fields under the same names.
"""

from functools import cache
from typing import Annotated, Any, get_type_hints

import numpy as np

NONE = -1
"""In place of an index: there is no such train, track, facility or option."""
NEVER = 10**9
"""Later than any time, and small enough to add two of in 32 bits."""

Wide = Annotated[int, "64 bits"]
Record = Any
"""One element of an array of records. A kernel's writes to it go into the array."""

_FORMATS = {Wide: "i8", int: "i4", bool: "?"}


@cache
def dtype_of(record: type) -> np.dtype[Any]:
    """The numpy type with the fields of a named tuple."""
    fields = get_type_hints(record, include_extras=True)
    return np.dtype([(name, _FORMATS[kind]) for name, kind in fields.items()], align=True)
