"""Grids and random ranges inside nested settings, addressed by dotted keys."""

import copy
import json
import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from tusp_rllib.errors import InputError

Document = dict[str, Any]
"""Nested settings as YAML gives them, not yet validated."""
_KINDS = ("grid", "choice", "uniform", "log_uniform")


class Range(NamedTuple):
    """What a study writes as `{KIND: VALUES}` in place of one value."""

    kind: str
    values: list[Any]
    """The options, or the two ends."""

    def draw(self, rng: np.random.Generator) -> Any:
        """A random value. Numbers get four digits, since they become part of an arm's name."""
        if self.kind == "choice":
            return self.values[rng.integers(len(self.values))]
        if self.kind == "uniform":
            drawn = rng.uniform(*self.values)
        else:
            drawn = math.exp(rng.uniform(*np.log(self.values)))
        return float(f"{drawn:.4g}")


def is_range(value: Any) -> bool:
    """Whether this is written as a range. `ranges` checks its values."""
    return isinstance(value, dict) and len(value) == 1 and next(iter(value)) in _KINDS


def leaves(document: Document, prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Every value or range, with its dotted key."""
    for key, value in document.items():
        if isinstance(value, dict) and value and not is_range(value):
            yield from leaves(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value


def ranges(document: Document, place: str) -> dict[str, Range]:
    """The document's ranges by dotted key, checked."""
    found = {}
    for key, value in leaves(document):
        if is_range(value):
            [(kind, values)] = value.items()
            _check(kind, values, f"{place}: {key}")
            found[key] = Range(kind=kind, values=values)
    return found


def _check(kind: str, values: Any, place: str) -> None:
    if not isinstance(values, list) or not values:
        raise InputError(f"{place}: {kind} needs a list of values")
    if kind.endswith("uniform"):
        numbers = all(type(end) in (int, float) and math.isfinite(end) for end in values)
        if not numbers or len(values) != 2 or values[0] >= values[1]:
            raise InputError(f"{place}: {kind} needs [low, high], not {values}")
        if kind == "log_uniform" and values[0] <= 0:
            raise InputError(f"{place}: log_uniform needs ends above 0")
    elif any(value in values[:index] for index, value in enumerate(values)):
        raise InputError(f"{place}: {kind} holds a value twice")


def with_values(document: Document, values: dict[str, Any]) -> Document:
    """A copy of the document with these values at their dotted keys."""
    changed = copy.deepcopy(document)
    for dotted, value in values.items():
        *parents, last = dotted.split(".")
        node = changed
        for key in parents:
            if not isinstance(node.get(key), dict) or is_range(node[key]):
                node[key] = {}
            node = node[key]
        node[last] = value
    return changed


def strings(settings: Any) -> Iterator[str]:
    """Every value that is a text, at any depth."""
    if isinstance(settings, str):
        yield settings
    elif isinstance(settings, dict | list | tuple):
        for value in settings.values() if isinstance(settings, dict) else settings:
            yield from strings(value)


def with_strings(settings: Any, replacements: dict[str, str]) -> Any:
    """A copy in which each value that is one of these texts is replaced."""
    if isinstance(settings, str):
        return replacements.get(settings, settings)
    if isinstance(settings, dict):
        return {key: with_strings(value, replacements) for key, value in settings.items()}
    if isinstance(settings, list | tuple):
        return [with_strings(value, replacements) for value in settings]
    return settings


def describe(values: dict[str, Any]) -> str:
    """Such as `lr=0.001, nights=paper`."""
    words = []
    for key, value in leaves(values):
        shown = value if isinstance(value, str) else json.dumps(value)
        words.append(f"{key.rpartition('.')[2]}={shown}")
    return ", ".join(words)


def differences(old: Document, new: Document) -> list[str]:
    """A sentence for each key whose value has changed."""
    before = dict(leaves(old))
    after = dict(leaves(new))
    return [
        f"{key} was {before.get(key, 'not set')} and is now {after.get(key, 'not set')}"
        for key in before | after
        if before.get(key) != after.get(key)
    ]
