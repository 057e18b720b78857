"""Writing down what is done. `journal` reads it.

An entry is: kind, start, end, track, detail, units, hands, and then those units and those people.
The detail is a move's route, a task's site, or the unit on the A side of a split or a combine.
"""

from tusp_rllib.depot.engine.state import State
from tusp_rllib.kernels.parts import part

ARRIVED = 0
MOVED = 1
SERVED = 2
SPLIT = 3
COMBINED = 4
DEPARTED = 5
ENTRY_HEAD = 7


@part
def note(
    state: State, kind: int, span: tuple[int, int], track: int, detail: int, size: int, hands: int
) -> None:
    """An action of the train and the crew at hand. A journal that is full takes no more."""
    journal = state.journal
    if not len(journal) or journal[0] + ENTRY_HEAD + size + hands >= len(journal):
        return
    used = journal[0] + 1
    journal[used] = kind
    journal[used + 1], journal[used + 2] = span
    journal[used + 3] = track
    journal[used + 4] = detail
    journal[used + 5] = size
    journal[used + 6] = hands
    for index in range(size):
        journal[used + ENTRY_HEAD + index] = state.train[index]
    for index in range(hands):
        journal[used + ENTRY_HEAD + size + index] = state.crew[index].person
    journal[0] += ENTRY_HEAD + size + hands
