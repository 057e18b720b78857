"""From the entries that `noting` writes to a plan's actions."""

from collections.abc import Iterator
from typing import Any

from tusp_rllib.depot.engine import noting
from tusp_rllib.depot.engine.noting import ENTRY_HEAD
from tusp_rllib.depot.engine.packing import PackedNight
from tusp_rllib.depot.engine.state import State
from tusp_rllib.servicing.model import Action, ActionKind

_KINDS: dict[int, ActionKind] = {
    noting.ARRIVED: "arrival",
    noting.MOVED: "move",
    noting.SERVED: "task",
    noting.SPLIT: "split",
    noting.COMBINED: "combine",
    noting.DEPARTED: "departure",
}


def journal_size(packed: PackedNight, steps: int) -> int:
    """Ample for so many wishes."""
    longest = max(map(len, (train.units for train in packed.departures)), default=0)
    longest = max(longest, *map(len, packed.groups), 0)
    entry = ENTRY_HEAD + longest + min(len(packed.night.workers), 8)
    return 1 + 3 * (steps + len(packed.units)) * entry


def actions_of(packed: PackedNight, state: State) -> list[Action]:
    """What was done on the way to a state that keeps a journal, in order of time."""
    entries = state.journal[1 : 1 + state.journal[0]].tolist()
    return sorted(_read(packed, entries), key=lambda action: action.start)


def _read(packed: PackedNight, entries: list[int]) -> Iterator[Action]:
    head = 0
    while head < len(entries):
        body = head + ENTRY_HEAD
        kind, start, end, track, detail, size, hands = entries[head:body]
        head = body + size + hands
        members = entries[body : body + size]
        track = packed.yard.tracks[track].id
        names = [packed.units[unit].id for unit in members]
        more: dict[str, Any] = {}
        if kind == noting.MOVED:
            more["route"] = packed.network.parts[detail]
        elif kind == noting.SERVED:
            task, facility, _ = packed.sites[detail]
            more = {"task": task, "facility": facility.id}
        elif kind in (noting.SPLIT, noting.COMBINED):
            cut = members.index(detail) + 1
            halves = packed.pointed(track, [names[:cut], names[cut:]])
            more["parts"] = tuple(tuple(packed.pointed(track, half)) for half in halves)
        by = tuple(packed.night.workers[person].name for person in entries[body + size : head])
        yield Action(
            _KINDS[kind], start, end, tuple(packed.pointed(track, names)), track, by=by, **more
        )
