"""The depot's nights: many yards, loose and tight timetables, staff, and news."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from random import Random
from typing import Literal

from tusp_rllib.servicing.fleet import CLEANING, MECHANIC, WASHING
from tusp_rllib.servicing.generator.planned import planned_night
from tusp_rllib.servicing.generator.realistic import realistic_night
from tusp_rllib.servicing.generator.sites import (
    FIRST_FACILITY_ID,
    Builder,
    Site,
    random_site,
    site_of,
)
from tusp_rllib.servicing.model import (
    DRIVING,
    A,
    B,
    Facility,
    LateArrival,
    News,
    Night,
    Overrun,
    Train,
    Worker,
    Yard,
)
from tusp_rllib.servicing.yard.hours import worked

Kind = Literal["planned", "realistic", "worked"]

_UNITS_PER_TRACK = 3
_TOILETS = "toilets"
_ALL_DAY = ((0, 24 * 3600),)
_EVENING = 19 * 3600
_LATE_SHARE = 0.25
_OVERRUN_SHARE = 0.2


@dataclass(frozen=True)
class Depots:
    """Each night draws one of `kinds`, and one of `sizes` in units."""

    yard: Yard
    kinds: Sequence[Kind]
    sizes: Sequence[int]
    other_yards: float
    """The share of the nights that get a generated yard."""
    news: float = 0.0
    """The share that bring news."""

    def nights(self, random: Random, per_yard: int = 1) -> Iterator[Night]:
        """Without end. To list a yard's routes costs more than a night, so some may share one."""
        while True:
            kind = random.choice(self.kinds)
            units = random.choice(self.sizes)
            site = site_of(self.yard)
            if random.random() < self.other_yards:
                new_site = worked_site if kind == "worked" else random_site
                site = new_site(random, units // _UNITS_PER_TRACK)
            for _ in range(per_yard):
                night = _night(kind, site, units, random)
                yield with_news(night, random) if random.random() < self.news else night


def _night(kind: Kind, site: Site, units: int, random: Random) -> Night:
    is_worked = kind == "worked" or _has_working_rules(site.yard)
    if kind == "planned" and not is_worked:
        return planned_night(site, units, random).night
    night = realistic_night(site, units, random)
    if not is_worked:
        return night
    # The timetable knew nothing of staff, or of the long ways of such a yard.
    stretch = random.uniform(1.1, 1.8)

    def stretched(trains: Sequence[Train]) -> tuple[Train, ...]:
        return tuple(replace(train, time=int(train.time * stretch) // 60 * 60) for train in trains)

    end = int(night.end * stretch)
    night = replace(
        night, end=end, arrivals=stretched(night.arrivals), departures=stretched(night.departures)
    )
    return worked(night, zero=_first_shift(site.yard))


def _first_shift(yard: Yard) -> int:
    """When the night begins: with the drivers' shift that starts nearest the evening."""
    starts = [
        start for person in yard.staff if DRIVING in person.skills for start, _ in person.shifts
    ]
    return min(starts, key=lambda start: abs(start - _EVENING), default=_EVENING)


def _has_working_rules(yard: Yard) -> bool:
    """Rules that the shunter of planned nights does not know."""
    hours = any(facility.hours for facility in yard.facilities)
    return bool(yard.staff or yard.task_order or yard.ready_seconds or yard.move_seconds or hours)


def worked_site(random: Random, least_tracks: int) -> Site:
    """A depot with a service road on the way in, roads that are kept clear, a shed, and staff."""
    builder = Builder(random)
    entry = builder.add("bumper", "entry")
    gateway = builder.track(entry, (260, 380), parking=False)
    service, bypass = builder.fan_out(gateway, 2)
    toilets = builder.track(service, (260, 380), parking=False)
    washer = builder.track(toilets, (260, 380), parking=False) if random.random() < 0.7 else toilets
    throat = builder.fan_in([washer, builder.track(bypass, (380, 520), parking=False)])

    roads = random.randint(min(max(least_tracks * 3 // 2, 6), 14), 15)
    through = random.randint(1, min(roads - 2, 8))
    branches = builder.fan_out(throat, roads + 1)
    random.shuffle(branches)
    running_line = builder.track(branches.pop(), (280, 400), parking=False)
    bundle = [builder.track(switch, (170, 380)) for switch in branches[:through]]
    parking = bundle + [builder.dead_end(switch, (170, 380)) for switch in branches[through:]]
    far, near, shed_road = builder.fan_out(builder.fan_in([running_line, *bundle]), 3)
    builder.dead_end(near, (260, 380), parking=False)
    shed = builder.dead_end(shed_road, (170, 260), parking=False)
    second = builder.track(far, (260, 380), parking=False)
    builder.add("bumper", "second entry", second)

    parts = list(builder.parts(mirrored=False))
    if washer != toilets:
        parts[washer] = replace(parts[washer], one_way=A, reversing=False)
    cleaned = parking if random.random() < 0.6 else random.sample(parking, 3)
    offers = [
        ("cleaners", cleaned, CLEANING, len(cleaned), False),
        ("toilets", [toilets], _TOILETS, 1, True),
        ("washer", [washer], WASHING, 1, True),
        ("shed", [shed], MECHANIC, 1, False),
    ]
    drivers = [Worker(f"Driver {n + 1}", (DRIVING,), _ALL_DAY) for n in range(random.randint(1, 3))]
    cleaners = [
        Worker(f"Cleaner {n + 1}", (CLEANING,), _ALL_DAY) for n in range(random.randint(2, 5))
    ]
    return site_of(
        Yard(
            parts=tuple(parts),
            facilities=tuple(
                Facility(
                    FIRST_FACILITY_ID + index,
                    name,
                    tuple(sorted(tracks)),
                    (task,),
                    places,
                    side_by_side=together,
                )
                for index, (name, tracks, task, places, together) in enumerate(offers)
            ),
            entry=entry,
            track_seconds=random.choice((30, 60)),
            switch_seconds=random.choice((10, 20, 30)),
            other_entries=((second, B),) * (random.random() < 0.6),
            task_order=(_TOILETS, WASHING, CLEANING) * (random.random() < 0.6),
            ready_seconds=random.choice((0, 120, 180)),
            walking_seconds=random.choice((0, 120, 180)),
            staff=(*drivers, *cleaners) * (random.random() < 0.7),
        )
    )


def with_news(night: Night, random: Random) -> Night:
    """Some trains come late, with a little warning, and some tasks take longer."""
    news: list[News] = [
        LateArrival(
            known=max(train.time - random.randrange(0, 1800, 60), night.start),
            train=train.id,
            time=min(train.time + 60 + round(random.expovariate(1 / 300)), night.end),
        )
        for train in night.arrivals
        if random.random() < _LATE_SHARE
    ]
    news += (
        Overrun(unit.id, task.name, round(task.seconds * random.uniform(1.1, 1.6)))
        for unit in night.units.values()
        for task in unit.tasks
        if random.random() < _OVERRUN_SHARE
    )
    return replace(night, news=tuple(news))
