"""What a plan was made under, besides its timetable and yard. Its file says so, for the check."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from tusp_rllib.errors import InputError
from tusp_rllib.formats.servicing.clock import Clock
from tusp_rllib.formats.timetable.times import Moment
from tusp_rllib.formats.words import track_meant
from tusp_rllib.servicing.model import FOREVER, Action, Closure, Night
from tusp_rllib.servicing.thesis import thesis_night

VERSION = 2
"""Of plans for yards with routes. Those of version 1 were made under the thesis's rules."""


@dataclass(frozen=True)
class Terms:
    """The rules and the flags."""

    version: int = VERSION
    skip_optional: bool = False
    closed: tuple[str, ...] = ()
    """Tracks or other parts, as someone wrote them."""
    now: Moment | None = None
    """From when they are closed; else from the start."""

    def applied(self, night: Night, clock: Clock, past: Sequence[Action]) -> Night:
        """The night under these terms. A move of the `past` that is under way may still end."""
        if self.version == 1:
            night = thesis_night(night)
        now = clock.second_of(self.now, night) if self.now else night.start
        ids = {part.name: part.id for part in night.yard.parts}
        closures = []
        for written in self.closed:
            part = ids.get(track_meant(written, ids))
            if part is None:
                raise InputError(f"the yard has no track '{written}'")
            ends = (move.end for move in past if move.start < now and part in move.route)
            closures.append(Closure((part,), max([now, *ends]), FOREVER, cleared=False))
        return replace(
            night, closures=(*night.closures, *closures), skip_optional=self.skip_optional
        )

    def record(self) -> dict[str, Any]:
        """The keys of a plan's JSON, but for the version."""
        record: dict[str, Any] = {}
        if self.skip_optional:
            record["skip_optional"] = True
        if self.closed:
            record["closed"] = list(self.closed)
        if self.closed and self.now:
            record["now"] = self.now.written
        return record
