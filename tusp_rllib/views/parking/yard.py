"""An empty yard of dead-end tracks, for `tusp yard`."""

from typing import Any

from tusp_rllib.formats.parking.yards import own_types
from tusp_rllib.parking.model import Yard

_LONGEST_BAR = 50


def description(yard: Yard) -> str:
    """The yard in one line."""
    tracks = "track" if len(yard.names) == 1 else "tracks"
    return f"{len(yard.names)} dead-end {tracks}, {yard.measure(sum(yard.capacities))} in all."


def drawing(yard: Yard) -> str:
    """A bar per track, to scale, from the exit to its buffer stop."""
    lines: list[str] = []
    for name, capacity in zip(yard.names, yard.capacities, strict=True):
        bar = "=" * max(1, round(_LONGEST_BAR * capacity / max(yard.capacities))) + "|"
        lead = "     " if lines else "exit-"
        lines.append(f"{lead}+-{bar:{_LONGEST_BAR + 1}}  {name}: {yard.measure(capacity)}")
    return "\n".join(lines)


def details(yard: Yard) -> list[str]:
    """What the drawing does not show."""
    types = ", ".join(f"{name} ({yard.measure(size)})" for name, size in own_types(yard).items())
    return [f"Unit types: {types}."] if types else []


def page_values(yard: Yard) -> dict[str, Any]:
    """For yard.html."""
    return {"tracks": list(zip(yard.names, yard.capacities, strict=True))}
