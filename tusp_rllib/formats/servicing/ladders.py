"""A yard with routes from a mere list of roads: they lie side by side, between two ladders."""

import re
from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Any, NamedTuple, Self

from tusp_rllib.assumptions import assume
from tusp_rllib.errors import InputError
from tusp_rllib.formats.words import folded, says_nothing
from tusp_rllib.servicing.model import Yard
from tusp_rllib.servicing.yard.description import described_yard

BOTH = "ab"
_ENDS = {
    "a": "a 1 one single west w south s left deadend dead stub",
    "b": "b east e north n right",
    BOTH: "both 2 two double through ab westeast eastwest northsouth southnorth",
}
_CARRIAGE_METRES = 25


class Road(NamedTuple):
    """A row of the list."""

    name: str
    metres: Decimal
    ends: str
    """Those that are open."""
    tasks: tuple[str, ...]

    @classmethod
    def of(cls, name: str, metres: Decimal, ends: str, facility: str) -> Self:
        """From its cells."""
        known = {word: end for end, words in _ENDS.items() for word in words.split()} | {"": "a"}
        if folded(ends) not in known:
            raise InputError(f"the Ends '{ends:.40}' are not clear; write west, east or both")
        tasks = (task.strip() for task in re.split("[;,+]", facility))
        return cls(
            name,
            metres,
            known[folded(ends)],
            tuple(task for task in tasks if not says_nothing(task)),
        )


def ladder_yard(roads: Sequence[Road], types: Mapping[str, Decimal], place: str) -> Yard:
    """Trains come and go at end a. A headshunt lies beyond end b."""
    names = [road.name for road in roads]
    if len(set(names)) < len(names):
        raise InputError(f"{place}: every track needs a name of its own")
    if BOTH not in (road.ends for road in roads) and any(road.ends == "b" for road in roads):
        raise InputError(
            f"{place}: no road joins the two ends; describe this yard by its parts, in YAML"
        )
    longest = max(road.metres for road in roads)
    parts: dict[str, dict[str, Any]] = {road.name: {"length": road.metres} for road in roads}
    parts["(entry)"] = {"kind": "bumper", "b": "(gateway)"}
    for end, head in (("a", "(gateway)"), ("b", "(headshunt)")):
        reached = [road.name for road in roads if end in road.ends]
        inward = BOTH.replace(end, "")
        switches = [f"(points {end}{number})" for number in range(1, len(reached))]
        chain = [head, *switches, *reached[-1:]]
        if reached:
            parts[head] = {"length": longest, "parking": False, inward: chain[1]}
            parts[reached[-1]][end] = chain[-2]
        for index, (switch, road) in enumerate(zip(switches, reached, strict=False), 1):
            parts[switch] = {
                "kind": "switch",
                end: chain[index - 1],
                inward: [road, chain[index + 1]],
            }
            parts[road][end] = switch
    parts["(gateway)"]["a"] = "(entry)"
    tasks = dict.fromkeys(task for road in roads for task in road.tasks)
    served = {task: [road.name for road in roads if task in road.tasks] for task in tasks}
    assume(
        f"{place}: the roads are taken to lie side by side, between a gateway to the west and a"
        " headshunt to the east, with one train at a time at each road's facility."
    )
    document = {
        "entry": "(entry)",
        "parts": parts,
        "facilities": {task: {"tracks": own, "places": len(own)} for task, own in served.items()},
        "unit_types": {
            name: {"length": metres, "carriages": max(1, round(metres / _CARRIAGE_METRES))}
            for name, metres in types.items()
        },
    }
    return described_yard(document, place)
