"""Random yards, built as real ones are: ladders of switches that fan out into parallel tracks."""

from collections.abc import Sequence
from dataclasses import replace
from random import Random
from typing import NamedTuple

from tusp_rllib.servicing.fleet import CLEANING, MECHANIC, WASHING
from tusp_rllib.servicing.model import Facility, Part, PartKind, Yard

MOST_GENERATED_TRACKS = 16
"""As on Kleine Binckhorst, so that one observation holds any of these yards."""

FIRST_FACILITY_ID = 1000


class Gateway(NamedTuple):
    """A track on which trains come and go, and the end by which they do."""

    track: int
    end: int


class Site(NamedTuple):
    """A yard, and the gateways that generated nights may use. The first is at the entry."""

    yard: Yard
    gateways: tuple[Gateway, ...]

    @property
    def parking(self) -> list[Part]:
        """The tracks where generated trains stand."""
        gateways = {gateway.track for gateway in self.gateways}
        return [track for track in self.yard.tracks if track.parking and track.id not in gateways]

    @property
    def longest_train(self) -> int:
        """The length that fits on every gateway, and on some parking track."""
        on_gateways = (self.yard.part[gateway.track].length for gateway in self.gateways)
        return min(*on_gateways, max((track.length for track in self.parking), default=0))


def site_of(yard: Yard) -> Site:
    """A given yard, with the gateways that it names."""
    return Site(yard=yard, gateways=tuple(Gateway(*entry) for entry in yard.entries))


def random_site(random: Random, least_tracks: int = 0) -> Site:
    """A yard with a gateway, a bundle of through tracks and dead ends, and often more behind it."""
    builder = Builder(random)
    entry = builder.add("bumper", "entry")
    gateway = builder.track(entry, (280, 450), parking=random.random() < 0.3)
    outer = {}  # Per further gateway, its neighbour on the side where trains come and go.

    tracks = random.randint(min(max(least_tracks, 4), 13), 13)
    through = random.randint(2, min(tracks - 1, 8)) if random.random() < 0.7 else 0
    behind = random.randint(1, min(tracks - through, 4)) if through else 0
    has_platform = random.random() < 0.15
    has_washer = random.random() < 0.5
    branches = builder.fan_out(gateway, tracks - behind + has_platform)
    random.shuffle(branches)
    if has_platform:
        switch = branches.pop()
        outer[builder.dead_end(switch, (280, 400))] = switch
    bundle = [builder.track(switch, (190, 480)) for switch in branches[:through]]
    parking = bundle + [builder.dead_end(switch, (190, 480)) for switch in branches[through:]]

    washer = None
    if through:
        has_second_gateway = not has_platform and random.random() < 0.2
        branches = builder.fan_out(builder.fan_in(bundle), behind + has_washer + has_second_gateway)
        if has_washer:
            washer = builder.dead_end(branches.pop(), (250, 330), parking=False)
        if has_second_gateway:
            second = builder.track(branches.pop(), (280, 450), parking=False)
            outer[second] = builder.add("bumper", "second entry", second)
        parking += [builder.dead_end(switch, (220, 480)) for switch in branches]

    parts = builder.parts(mirrored=random.random() < 0.3)
    yard = Yard(
        parts=parts,
        facilities=_facilities(random, parking, washer),
        entry=entry,
        one_move_at_a_time=random.random() < 0.15,
        other_entries=tuple((track, parts[track].end_at(side)) for track, side in outer.items()),
    )
    return site_of(yard)


def _facilities(random: Random, parking: Sequence[int], washer: int | None) -> tuple[Facility, ...]:
    platform = random.sample(parking, random.randint(1, min(len(parking) - 2, 3)))
    others = [track for track in parking if track not in platform]
    facilities = [
        Facility(
            id=FIRST_FACILITY_ID,
            name="cleaning platform",
            tracks=tuple(sorted(platform)),
            tasks=(CLEANING,),
            places=len(platform) + (random.random() < 0.3),
            side_by_side=random.random() < 0.15,
        ),
        Facility(
            id=FIRST_FACILITY_ID + 1,
            name="mechanic",
            tracks=tuple(sorted(random.sample(others, random.randint(1, len(others))))),
            tasks=(MECHANIC,),
            places=random.randint(1, 2),
        ),
    ]
    if washer is not None:
        facilities.append(
            Facility(id=FIRST_FACILITY_ID + 2, name="washer", tracks=(washer,), tasks=(WASHING,))
        )
    return tuple(facilities)


class Builder:
    """Lays parts from A to B. A part's id is its place in the order of laying."""

    def __init__(self, random: Random) -> None:
        self._random = random
        self._parts: list[Part] = []

    def add(self, kind: PartKind, name: str, *before: int) -> int:
        """A part whose A end adjoins the B ends of those `before`."""
        new = len(self._parts)
        self._parts.append(Part(id=new, name=name, kind=kind, a=before, b=()))
        for earlier in before:
            self._parts[earlier] = replace(self._parts[earlier], b=(*self._parts[earlier].b, new))
        return new

    def track(self, before: int, metres: tuple[int, int], *, parking: bool = True) -> int:
        name = str(1 + sum(part.is_track for part in self._parts))
        new = self.add("track", name, before)
        length = 1000 * self._random.randint(*metres)
        self._parts[new] = replace(self._parts[new], length=length, parking=parking, reversing=True)
        return new

    def dead_end(self, before: int, metres: tuple[int, int], *, parking: bool = True) -> int:
        track = self.track(before, metres, parking=parking)
        self.add("bumper", f"stop {self._parts[track].name}", track)
        return track

    def fan_out(self, root: int, branches: int) -> list[int]:
        """Per branch, the part on which to lay it. Mostly a ladder, now and then a tree."""
        ends = [root]
        while len(ends) < branches:
            before = ends.pop(-1 if self._random.random() < 0.6 else 0)
            ends += 2 * [self.add("switch", f"W{len(self._parts)}", before)]
        return ends

    def fan_in(self, tracks: Sequence[int]) -> int:
        """A ladder that joins the tracks. Gives its last switch."""
        joined = tracks[0]
        for track in tracks[1:]:
            joined = self.add("switch", f"W{len(self._parts)}", joined, track)
        return joined

    def parts(self, *, mirrored: bool) -> tuple[Part, ...]:
        """Real files have the entry at either end."""
        if mirrored:
            return tuple(replace(part, a=part.b, b=part.a) for part in self._parts)
        return tuple(self._parts)
