"""TORS's words for what reading and writing share."""

import re

from tusp_rllib.servicing.model import ActionKind, Night

ANY_UNIT = "****"
"""In place of an id: any unit of the type will do."""

ACTION_KINDS: dict[str, ActionKind] = {
    "Arrive": "arrival",
    "Move": "move",
    "Split": "split",
    "Combine": "combine",
    "Exit": "departure",
}
ACTION_NAMES = {kind: name for name, kind in ACTION_KINDS.items()}


def unit_numbers(night: Night) -> dict[str, int]:
    """TORS 2 wants whole numbers as ids: the units' own if they all are, else 1, 2 and so on."""
    if all(re.fullmatch(r"0|[1-9][0-9]{0,8}", name) for name in night.units):
        return {name: int(name) for name in night.units}
    return {name: number for number, name in enumerate(night.units, 1)}
