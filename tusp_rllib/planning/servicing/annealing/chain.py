"""One chain of annealing: its arrays, the calls of its kernel, and its best draft as actions."""

from random import Random

import numpy as np

from tusp_rllib.batch import Array
from tusp_rllib.depot.engine.journal import actions_of, journal_size
from tusp_rllib.depot.engine.packing import PackedNight
from tusp_rllib.kernels.random import random_state
from tusp_rllib.kernels.records import dtype_of
from tusp_rllib.planning.servicing.annealing.annealer import anneal
from tusp_rllib.planning.servicing.annealing.drafts import (
    STRIDE,
    Annealer,
    Change,
    Climate,
    Draft,
    Prices,
    copy_of,
)
from tusp_rllib.servicing.model import Action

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
            climate=np.zeros(1, dtype_of(Climate)),
            random=random_state(random.getrandbits(64)),
            prices=np.zeros(len(packed.units), dtype_of(Prices)),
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
        """(unit,) Prices. They may be changed between runs."""
        return self._annealer.prices

    def run(self, tries: int = 0, temperature: float = 0, minds_sense: bool = False) -> bool:
        """Play the draft, and try so many changes. False if it makes no sense to begin with."""
        self._annealer.climate[0] = Climate(temperature, tries, minds_sense)
        return anneal(self._packed.scene, self._state, self._annealer)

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
        if not self.run(minds_sense=self._annealer.climate[0].minds_sense) or summary.cost > limit:
            self.steps[:] = active

    def actions(self) -> list[Action]:
        """The current draft's actions, in order of time."""
        quiet = self._state
        self._state = self._packed.first_state(journal_size(self._packed, len(self.steps)))
        self.run()
        actions = actions_of(self._packed, self._state)
        self._state = quiet
        return actions
