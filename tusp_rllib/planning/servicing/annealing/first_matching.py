"""A first choice of which unit fills which slot: in time, and with few couplings to change."""

from collections.abc import Iterator, Sequence, Set
from random import Random

from tusp_rllib.depot.engine.packing import PackedNight
from tusp_rllib.kernels.records import NONE
from tusp_rllib.servicing.checker.judge import yard_at_the_end
from tusp_rllib.servicing.model import Action

_TRIES = 6
_TURNAROUND = 900
"""The seconds that a unit is taken to need besides its tasks."""
_SECONDS_PER_COUPLING = 600
"""So much too little time is as bad as one more split or combine."""


def first_matching(
    packed: PackedNight, random: Random, actions: Sequence[Action]
) -> list[int] | None:
    """Per slot its unit, or None if there are too few. The departures among `actions` are kept."""
    matcher = _Matcher(packed)
    fixed = matcher.kept(actions)
    tried = [matcher.completed(fixed, random) for _ in range(_TRIES)]
    if None in tried:
        return None
    return min((holder for holder in tried if holder is not None), key=matcher.badness)


def _last_actions(packed: PackedNight, actions: Sequence[Action]) -> Iterator[Action]:
    """The departures; then, as if they were actions, the trains that are left, from A to B."""
    yield from (
        act for act in actions if act.kind == "departure" and act.track in packed.track_index
    )
    if actions:
        for track, trains in yard_at_the_end(packed.night, [*packed.done, *actions]).items():
            for units in trains:
                yield Action("move", 0, 0, tuple(unit.id for unit in units), track)


class _Matcher:
    def __init__(self, packed: PackedNight) -> None:
        self.packed = packed
        timetable = packed.scene.timetable
        self.type_of = timetable.units["type"].tolist()
        self.asked = timetable.slots["type"].tolist()
        self.named = timetable.slots["named"].tolist()
        self.departure_of = timetable.slots["departure"].tolist()
        self.due = timetable.departures["time"].tolist()
        self.group_of = [group for group in packed.groups for _ in group]
        comes = [packed.now, *timetable.arrivals["time"].tolist()]
        self.comes = [comes[arrival + 1] for arrival in timetable.units["arrival"].tolist()]
        self.work = packed.scene.work.seconds.sum(axis=1).tolist()

    def kept(self, actions: Sequence[Action]) -> list[int]:
        """The named units, and each train that the actions end with in the nearest row it fits."""
        holder = list(self.named)
        for last in _last_actions(self.packed, actions):
            units = self.packed.pointed(last.track, last.units)
            rows = [
                row
                for row in self.packed.scene.timetable.departures
                if (row.units, row.stays) == (len(units), last.kind != "departure")
                and (not row.stays or row.track == self.packed.track_index[last.track])
            ]
            for row in sorted(rows, key=lambda row: abs(row.time - last.start)):
                slots = dict(enumerate((self.packed.unit_index[name] for name in units), row.first))
                if all(
                    holder[slot] == unit
                    or (self._is_open(holder, slot, unit) and unit not in holder)
                    for slot, unit in slots.items()
                ):
                    holder[row.first : row.first + row.units] = slots.values()
                    break
        return holder

    def completed(self, fixed: Sequence[int], random: Random) -> list[int] | None:
        """Fill the open slots in order, each time with the best run of units that came coupled."""
        holder = list(fixed)
        unused = set(range(len(self.type_of))).difference(holder)
        for slot, departure in enumerate(self.departure_of):
            if departure == NONE or holder[slot] != NONE:
                continue
            firsts = [unit for unit in sorted(unused) if self.type_of[unit] == self.asked[slot]]
            if not firsts:
                return None
            runs = (self._run(holder, unused, slot, unit) for unit in firsts)
            best = min(runs, key=lambda run: self._price(slot, run) + random.random())
            holder[slot : slot + len(best)] = best
            unused.difference_update(best)
        return holder

    def badness(self, holder: Sequence[int]) -> float:
        """The pieces that the trains fall into, and the time that is lacking."""
        total = 0.0
        for slot, unit in enumerate(holder):
            if unit != NONE:
                follows = holder[slot - 1] == unit - 1 and unit - 1 in self.group_of[unit]
                total += (not follows) + self._lack(slot, range(unit, unit + 1))
        return total

    def _is_open(self, holder: Sequence[int], slot: int, unit: int) -> bool:
        return holder[slot] == NONE and self.asked[slot] == self.type_of[unit]

    def _run(self, holder: Sequence[int], unused: Set[int], slot: int, first: int) -> range:
        for unit in range(first, self.group_of[first].stop):
            if unit not in unused or not self._is_open(holder, slot + unit - first, unit):
                return range(first, unit)
        return range(first, self.group_of[first].stop)

    def _lack(self, slot: int, run: range) -> float:
        ready = self.comes[run[0]] + sum(self.work[unit] for unit in run) + _TURNAROUND
        return max(ready - self.due[self.departure_of[slot]], 0) / _SECONDS_PER_COUPLING

    def _price(self, slot: int, run: range) -> float:
        group = self.group_of[run[0]]
        splits = (run.start > group.start) + (run.stop < group.stop)
        return self._lack(slot, run) + 0.7 * splits - len(run)
