"""Reasons for which a night has no plan that counting alone can find."""

from collections import Counter
from typing import NamedTuple

from tusp_rllib.parking.model import Night, Train, Yard


class Shortage(NamedTuple):
    """An event that no plan can serve, and why, in words."""

    event: int
    cause: str


def shortage(night: Night) -> Shortage | None:
    """The first event that lacks units or room, whatever tracks are chosen."""
    yard = night.yard
    stock = Counter(unit for train in night.standing for unit in train)
    # Units on a closed track take no room elsewhere.
    standing = zip(night.standing, yard.capacities, strict=False)
    load = sum(yard.train_length(train) for train, capacity in standing if capacity)
    for index, event in enumerate(night.events):
        length = yard.train_length(event.units)
        if event.arriving:
            load += length
            cause = _lack_of_room(yard, length, load)
            stock.update(event.units)
        else:
            load -= length
            cause = _lack_of_units(stock, event.units)
            stock.subtract(event.units)
        if cause:
            return Shortage(event=index, cause=cause)
    return None


def _lack_of_units(stock: Counter[str], train: Train) -> str | None:
    for unit_type, wanted in Counter(train).items():
        if stock[unit_type] < wanted:
            held = f"only {stock[unit_type]}" if stock[unit_type] else "no"
            return f"the yard holds {held} {unit_type} at that time"
    return None


def _lack_of_room(yard: Yard, train_length: int, load: int) -> str | None:
    longest = max(yard.capacities)
    room = sum(yard.capacities)
    if train_length > longest:
        return (
            f"it needs {yard.measure(train_length)},"
            f" and the longest open track holds {yard.measure(longest)}"
        )
    if load > room:
        return (
            f"the yard must then hold {yard.measure(load)},"
            f" and its open tracks hold {yard.measure(room)}: {yard.measure(load - room)} short"
        )
    return None
