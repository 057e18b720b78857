"""TORS's words for what reading and writing share."""

from tusp_rllib.servicing.model import ActionKind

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
