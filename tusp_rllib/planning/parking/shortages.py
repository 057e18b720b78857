"""Reasons for which a night has no plan that counting alone can find."""

from collections import Counter
from typing import NamedTuple

from tusp_rllib.parking.model import Night


class Shortage(NamedTuple):
    event: int
    cause: str


def shortage(night: Night) -> Shortage | None:
    yard = night.yard
    stock = Counter(unit for train in night.standing for unit in train)
    # Units on a closed track take no room elsewhere.
    standing = zip(night.standing, yard.capacities, strict=False)
    aside = sum(yard.train_length(train) for train, capacity in standing if not capacity)
    load, room, longest = (
        yard.train_length(tuple(stock.elements())),
        sum(yard.capacities),
        max(yard.capacities),
    )
    for index, event in enumerate(night.events):
        length = yard.train_length(event.units)
        load += length if event.arriving else -length
        if not event.arriving:
            for unit, count in Counter(event.units).items():
                if stock[unit] < count:
                    there = f"only {stock[unit]}" if stock[unit] else "no"
                    return Shortage(index, f"the yard holds {there} {unit} at that time")
            stock.subtract(event.units)
        elif length > longest:
            cause = f"it needs {yard.measure(length)}, and the longest open track holds"
            return Shortage(index, f"{cause} {yard.measure(longest)}")
        elif (needed := load - aside) > room:
            cause = f"the yard must then hold {yard.measure(needed)}, and its open tracks hold"
            return Shortage(
                index, f"{cause} {yard.measure(room)}: {yard.measure(needed - room)} short"
            )
        else:
            stock.update(event.units)
    return None
