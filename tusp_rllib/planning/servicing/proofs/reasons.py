"""Proofs, in words, that a night has no plan. They hold under the checker's rules, for any plan.

Those here leave no whole plan at all; those in bounds.py leave none that is on time.
"""

from collections import Counter
from collections.abc import Iterator

from tusp_rllib.planning.servicing.proofs.bounds import lateness_bound
from tusp_rllib.planning.servicing.proofs.journeys import Journeys
from tusp_rllib.planning.servicing.words import TimeText, metres, named
from tusp_rllib.servicing.model import FOREVER, Night, Train, Unit
from tusp_rllib.servicing.yard.links import rails_from


def why_impossible(night: Night, clock: TimeText = str) -> str | None:
    """Why no plan is on time. None if nothing is proved; the night may still have no plan."""
    return why_no_plan(night, clock) or lateness_bound(night, clock).reason or None


def why_no_plan(night: Night, clock: TimeText = str) -> str | None:
    """Why there is no whole plan, however late. None if nothing is proved."""
    for proof in (_lengths, _horizon, _stock, _reversals, _tasks):
        if reason := next(proof(night, clock), None):
            return reason
    bound = lateness_bound(night, clock)
    return bound.reason if bound.seconds >= FOREVER else None


def _lengths(night: Night, clock: TimeText) -> Iterator[str]:
    for train in night.arrivals + night.departures:
        track = night.yard.part[train.track]
        if train.length > track.length:
            yield (
                f"The {named(train, night, clock)} is {metres(train.length)} long, and gateway"
                f" {track.name} only {metres(track.length)}."
            )
    for trains, when in ((night.standing, "start"), (night.staying, "end")):
        for track in night.yard.tracks:
            length = sum(train.length for train in trains if train.track == track.id)
            if length > track.length:
                yield (
                    f"At the {when}, {metres(length)} of trains stand on track {track.name},"
                    f" which is {metres(track.length)} long."
                )
    for train in night.staying:
        track = night.yard.part[train.track]
        if not track.parking:
            yield (
                f"The {named(train, night, clock)} is asked for on track {track.name}, which is"
                " not for parking."
            )


def _horizon(night: Night, clock: TimeText) -> Iterator[str]:
    for train in night.arrivals + night.departures:
        if not night.start <= train.time <= night.end:
            yield (
                f"The {named(train, night, clock)} lies outside the scenario, which runs from"
                f" {clock(night.start)} to {clock(night.end)}."
            )


def _stock(night: Night, _clock: TimeText) -> Iterator[str]:
    asked = [unit for train in night.departures + night.staying for unit in train.units]
    for unit in asked:
        comes = unit.id in night.units and night.units[unit.id].type.name == unit.type.name
        if unit.id and not comes:
            yield f"Unit {unit.id} ({unit.type.name}) is asked for, but never comes."
    there = Counter(unit.type.name for unit in night.units.values())
    wanted = Counter(unit.type.name for unit in asked)
    for name in sorted(there | wanted):
        if there[name] < wanted[name] or (there[name] > wanted[name] and not night.others_stay):
            yield f"{there[name]} {name} come, but {wanted[name]} must leave or stay."


def _reversals(night: Night, clock: TimeText) -> Iterator[str]:
    yard = night.yard
    for train in night.arrivals + night.departures:
        track = yard.part[train.track]
        leads_on = any(link.onto.is_track for link in rails_from(yard, track, 1 - train.end))
        if not (track.reversing or leads_on or track.parking):
            yield (
                f"The {named(train, night, clock)} has to reverse on gateway {track.name},"
                " since the"
                " yard lies on the side by which it comes or goes. That track forbids reversing"
                " (sawMovementAllowed)."
            )


def _tasks(night: Night, clock: TimeText) -> Iterator[str]:
    journeys = Journeys(night)
    for train in night.standing + night.arrivals:
        if journeys.release(train) >= FOREVER:
            gateway = night.yard.part[train.track].name
            yield f"The {named(train, night, clock)} cannot come in: gateway {gateway} is closed."
        for unit in train.units:
            yield from _tasks_of(unit, train, journeys)


def _tasks_of(unit: Unit, train: Train, journeys: Journeys) -> Iterator[str]:
    night = journeys.night
    jobs = journeys.jobs(unit)
    for job in jobs:
        if job.name not in night.yard.tasks:
            yield f"Unit {unit.id} needs {job.name}, and no facility offers that."
        if not any(each.places for each in night.yard.facilities if job.name in each.tasks):
            yield f"Unit {unit.id} needs {job.name}, and the facility for it has 0 places."
        if not journeys.facilities_for(job):
            yield f"Unit {unit.id} needs {job.name}, and no facility for it is open long enough."
    for task in journeys.needed_tasks(unit) if night.workers else ():
        for skill, needed in Counter(task.skills).items():
            able = sum(skill in worker.skills for worker in night.workers)
            if task.seconds and able < needed:
                yield (
                    f"Unit {unit.id} needs {task.name}, which takes {needed} of the staff with"
                    f" the skill {skill}, and {able} have it."
                )
    if jobs and not journeys.of(train, unit).standing:
        names = " and ".join(job.name for job in jobs)
        yield (
            f"Unit {unit.id} needs {names}, and no route takes it to a facility that has room for"
            " it and is still open."
        )
