"""A snapshot is one flat mapping of arrays. Each part of an algorithm has a prefix in it."""

from collections.abc import Mapping
from typing import TypeVar

Value = TypeVar("Value")


def prefixed(prefix: str, entries: Mapping[str, Value]) -> dict[str, Value]:
    """The entries, with the prefix before each key."""
    return {prefix + key: value for key, value in entries.items()}


def under(prefix: str, entries: Mapping[str, Value]) -> dict[str, Value]:
    """The entries that have the prefix, without it."""
    return {
        key.removeprefix(prefix): value for key, value in entries.items() if key.startswith(prefix)
    }
