"""What a plan was made under, besides its timetable and yard. Its file says so, for the check."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

from tusp_rllib.assumptions import assume
from tusp_rllib.errors import InputError
from tusp_rllib.formats.servicing.clock import Clock
from tusp_rllib.formats.timetable.times import Moment, parse_moment
from tusp_rllib.formats.words import folded, track_meant
from tusp_rllib.servicing.checker.work import seconds_needed
from tusp_rllib.servicing.model import FOREVER, Action, Closure, Night, Train, Unit, Worker
from tusp_rllib.servicing.thesis import thesis_night

VERSION = 2
"""Of plans for yards with routes. Those of version 1 were made under the thesis's rules."""

_CLOSING = re.compile(r"(.+?)(?: from (.+?))?(?: (until|lifted) (.+))?")


class Closing(NamedTuple):
    """A track or another part that no train may enter, as someone wrote it."""

    track: str
    since: Moment | None = None
    until: Moment | None = None
    lifted: bool = False
    """By --open, at `until`."""

    @classmethod
    def parse(cls, text: str, now: Moment | None = None) -> Self:
        """Like `Road 3`, which is closed from `now`, or `Road 3 from 01:00 until 02:30`."""
        with suppress(InputError):  # Then it is all a name, which the yard may or may not have.
            if found := _CLOSING.fullmatch(text):
                since, until = (time and parse_moment(time) for time in (found[2], found[4]))
                return cls(found[1], since or now, until or None, found[3] == "lifted")
        return cls(text, now)

    def __str__(self) -> str:
        since = f" from {self.since.written}" if self.since else ""
        word = "lifted" if self.lifted else "until"
        return self.track + since + (f" {word} {self.until.written}" if self.until else "")


@dataclass(frozen=True)
class Terms:
    """The rules, the flags, and the news that is not in the timetable."""

    version: int = VERSION
    skip_optional: bool = False
    closures: tuple[Closing, ...] = ()
    now: Moment | None = None
    """When it was replanned."""
    failed: tuple[str, ...] = ()
    """Units that cannot leave."""
    reverses_when_free: bool = False
    """As in TORS 2."""

    def after(self, old: "Terms", opened: Sequence[str]) -> "Terms":
        """With what the kept plan had been told, but for the closures that are lifted now."""
        names = [closing.track for closing in old.closures if not closing.lifted]
        lifted = [track_meant(name, set(names)) for name in opened]
        if strange := set(lifted).difference(names):
            raise InputError(f"--open: the kept plan has not closed '{min(strange)}'")
        carried = (
            closing._replace(until=self.now, lifted=True)
            if closing.track in lifted and not closing.lifted
            else closing
            for closing in old.closures
            if self.now or closing.track not in lifted
        )
        return replace(
            self,
            closures=tuple(dict.fromkeys((*carried, *self.closures))),
            failed=tuple(dict.fromkeys(old.failed + self.failed)),
        )

    def applied(self, night: Night, clock: Clock, plan: Sequence[Action]) -> Night:
        """The night under these terms. A move that was under way at a closure may still end."""
        if self.version == 1:
            night = thesis_night(night)

        def second(moment: Moment | None, otherwise: int) -> int:
            return clock.second_of(moment, night) if moment else otherwise

        now = second(self.now, night.start)
        ids = {part.name: part.id for part in night.yard.parts}
        closures = []
        for closing in self.closures:
            part = ids.get(track_meant(closing.track, ids))
            if part is None:
                raise InputError(f"the yard has no track '{closing.track}'")
            since, until = second(closing.since, night.start), second(closing.until, FOREVER)
            if until < since and not closing.lifted:
                raise InputError(f"'{closing}' ends before it starts")
            ends = (
                move.end for move in plan if move.start < min(now, since) and part in move.route
            )
            closures.append(Closure((part,), max([since, *ends]), until, cleared=False))
        return replace(
            _with_failed_units(night, self.failed),
            closures=(*night.closures, *closures),
            workers=tuple(_with_overtime(each, night, plan, now, clock) for each in night.workers),
            skip_optional=self.skip_optional,
            reverses_when_free=self.reverses_when_free,
        )

    def record(self) -> dict[str, Any]:
        """The keys of a plan's JSON, but for the version."""
        record = {
            "skip_optional": self.skip_optional,
            "closed": list(dict.fromkeys(each.track for each in self.closures if not each.lifted)),
            "closures": [str(each) for each in self.closures if self._needs_closures],
            "failed": list(self.failed),
            "now": self.now and self.now.written,
        }
        return {key: value for key, value in record.items() if value}

    @property
    def _needs_closures(self) -> bool:
        """Unless all hold from `now` on, which `closed` says."""
        return any(each.until or each.since != self.now for each in self.closures)


def _with_overtime(
    worker: Worker, night: Night, plan: Sequence[Action], now: int, clock: Clock
) -> Worker:
    """Whoever has begun a task alone stays for it, however long it turns out to take."""
    for job in plan:
        is_known = night.units.keys() >= set(job.units)
        if job.task and job.start < now and job.by == (worker.name,) and is_known:
            leaves, end = worker.shift_end(job.start), job.start + seconds_needed(night, job)
            if job.start < leaves < end:
                assume(f"{worker.name} stays until {clock(end)}, to finish the {job.task}.")
                worker = replace(worker, shifts=(*worker.shifts, (leaves, end)))
    return worker


def _with_failed_units(night: Night, failed: Sequence[str]) -> Night:
    """Such a unit is of a type that no departure asks for."""
    ids = {folded(name): name for name in night.units}
    for name in failed:
        if folded(name) not in ids:
            raise InputError(f"no unit '{name}' comes or stands in this night")
    names = {ids[folded(name)] for name in failed}

    def unit_told(unit: Unit) -> Unit:
        if unit.id not in names:
            return unit
        return replace(unit, type=replace(unit.type, name=f"{unit.type.name} (failed)"))

    def trains_told(trains: Sequence[Train]) -> tuple[Train, ...]:
        return tuple(replace(train, units=tuple(map(unit_told, train.units))) for train in trains)

    if not names:
        return night
    return replace(
        night,
        arrivals=trains_told(night.arrivals),
        standing=trains_told(night.standing),
        others_stay=True,
    )
