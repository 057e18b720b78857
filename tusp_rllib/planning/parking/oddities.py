"""What is odd in a yard of dead-end tracks."""

from collections.abc import Iterator
from statistics import median

from tusp_rllib.formats.lengths import MOST_CARRIAGES
from tusp_rllib.formats.parking.yards import own_types
from tusp_rllib.parking.model import PAPER_MIX, Yard
from tusp_rllib.planning.surveys import Oddity, alike_names

_OUTLIER = 8
"""Times the usual length: a digit too many."""


def oddities(yard: Yard) -> Iterator[Oddity]:
    """Lengths that cannot be meant, and tracks or types that are of no use."""
    own = own_types(yard)
    lengths = own or {name: yard.length(name) for name in PAPER_MIX}
    shortest = min(lengths, key=lengths.__getitem__)
    if not yard.metric and min(yard.capacities) > MOST_CARRIAGES:
        yield Oddity("Lengths are in carriages, but look like metres; add 'lengths_in: metres'.")
    for name, capacity in zip(yard.names, yard.capacities, strict=True):
        size = yard.measure(capacity)
        if capacity < lengths[shortest]:
            unit = f"{shortest} ({yard.measure(lengths[shortest])})"
            yield Oddity(f"Track '{name}' ({size}) is too short even for {unit}.", (name,))
        elif capacity > _OUTLIER * median(yard.capacities):
            yield Oddity(f"Track '{name}' ({size}) is far longer than the others.", (name,))
    for name, length in own.items():
        if length > max(yard.capacities):
            yield Oddity(f"Unit type {name} ({yard.measure(length)}) fits on no track.")
    yield from alike_names(yard.names)
