"""One chain of annealing: its arrays, the calls of its kernel, and its best draft as actions."""

from collections.abc import Iterator
from random import Random

import numpy as np

from tusp_rllib.batch import Array
from tusp_rllib.depot.engine import records
from tusp_rllib.depot.engine.packing import PackedNight
from tusp_rllib.depot.engine.records import STRIDE, Annealer, Change, Draft, Grade
from tusp_rllib.kernels.random import random_state
from tusp_rllib.planning.servicing.annealing.annealer import anneal
from tusp_rllib.servicing.model import Action, ActionKind

MENU = {
    Change.SLIDE: 8,
    Change.JUMP: 1,
    Change.EXCHANGE: 1,
    Change.RETARGET: 6,
    Change.RESCOPE: 2,
    Change.PARK: 4,
    Change.JOIN: 1,
    Change.DROP: 3,
    Change.REVISIT: 2,
    Change.REMATCH: 1,
}
"""How often each kind of change is drawn."""

_KINDS: dict[int, ActionKind] = {
    records.ARRIVED: "arrival",
    records.MOVED: "move",
    records.SERVED: "task",
    records.SPLIT: "split",
    records.COMBINED: "combine",
    records.DEPARTED: "departure",
}


def copy_of(draft: Draft) -> Draft:
    """A draft that shares no memory with this one."""
    return Draft(*(array.copy() for array in draft))


def grade_of(draft: Draft) -> Grade:
    """How good a draft without faults is."""
    return records.grade_of(draft.summary[0])


class Chain:
    """Anneals one draft. Chains share nothing that changes, so each can have its own thread."""

    def __init__(self, packed: PackedNight, draft: Draft, random: Random) -> None:
        self._packed = packed
        self._state = packed.first_state()
        room = len(draft.steps)
        snapshots = np.zeros((2, room // STRIDE + 1, len(self._state.words)), np.int64)
        snapshots[0, 0] = self._state.words
        best = copy_of(draft)
        best.summary["steps_used"] = 0
        self._annealer = Annealer(
            climate=np.zeros(1, records.CLIMATE),
            random=random_state(random.getrandbits(64)),
            prices=np.zeros(len(packed.units), records.PRICES),
            menu=np.repeat(list(map(int, MENU)), list(MENU.values())),
            current=copy_of(draft),
            trial=copy_of(draft),
            best=best,
            troubles=np.zeros(room, np.int64),
            snapshots=snapshots,
        )

    @property
    def current(self) -> Draft:
        """The draft that the chain stands at."""
        return self._annealer.current

    @property
    def best(self) -> Draft | None:
        """The best that it has met without a fault."""
        return self._annealer.best if self._annealer.best.summary[0].steps_used else None

    @property
    def steps(self) -> Array:
        """Those of the current draft that are in use."""
        return self.current.steps[: self.current.summary[0].steps_used]

    @property
    def prices(self) -> Array:
        """Per unit; see `records.PRICES`. They may be changed between runs."""
        return self._annealer.prices

    def run(self, tries: int = 0, temperature: float = 0) -> bool:
        """Play the draft, and try so many changes. False if it makes no sense to begin with."""
        climate = self._annealer.climate[0]
        climate.tries = tries
        climate.temperature = temperature
        packed = self._packed
        return anneal(packed.ways, packed.work, packed.timetable, self._state, self._annealer)

    def straighten(self, allowance: float) -> None:
        """Drop idle steps, and sort the rest by time if that costs no more than the allowance.

        Changes take steps that are near in the list to be near in time.
        """
        summary = self.current.summary[0]
        active = self.steps[~self.steps["idle"]]
        limit = summary.cost + allowance
        summary.steps_used = len(active)
        self.steps[:] = active
        self.steps[:-1] = active[np.argsort(active["start"][:-1], kind="stable")]
        if not self.run() or summary.cost > limit:
            self.steps[:] = active

    def actions(self) -> list[Action]:
        """The current draft's actions, in order of time."""
        packed = self._packed
        most_actions = 6 * (len(self.steps) + len(packed.units))
        longest = max(*map(len, packed.groups), packed.timetable.departures["units"].max(initial=0))
        journal = np.zeros(1 + most_actions * (records.ENTRY_HEAD + longest), np.int64)
        quiet = self._state
        self._state = quiet._replace(journal=journal)
        self.run()
        self._state = quiet
        return sorted(self._read(journal[1 : 1 + journal[0]].tolist()), key=lambda act: act.start)

    def _read(self, entries: list[int]) -> Iterator[Action]:
        packed = self._packed
        while entries:
            kind, start, end, track, detail, size = entries[: records.ENTRY_HEAD]
            members = entries[records.ENTRY_HEAD : records.ENTRY_HEAD + size]
            del entries[: records.ENTRY_HEAD + size]
            track = packed.yard.tracks[track].id
            names = [packed.units[unit].id for unit in members]
            more: dict = {}
            if kind == records.MOVED:
                more["route"] = packed.network.parts[detail]
            elif kind == records.SERVED:
                task, facility, _ = packed.sites[detail]
                more = {"task": task, "facility": facility.id}
            elif kind in (records.SPLIT, records.COMBINED):
                cut = members.index(detail) + 1
                halves = packed.pointed(track, [names[:cut], names[cut:]])
                more["parts"] = tuple(tuple(packed.pointed(track, half)) for half in halves)
            units = tuple(packed.pointed(track, names))
            yield Action(kind=_KINDS[kind], start=start, end=end, units=units, track=track, **more)
