"""An old plan in tonight's names, and the choices that someone made in it by hand."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import chain

from tusp_rllib.formats.servicing.plans import StoredPlan
from tusp_rllib.servicing.model import Action, Night, Train


def in_tonights_names(old: StoredPlan, night: Night) -> list[Action]:
    """A unit takes the place of the one that came in its train. Others are left out."""
    names = _names(old, night)

    def renamed(units: Sequence[str]) -> tuple[str, ...]:
        return tuple(names[unit] for unit in units if unit in names)

    actions = (
        replace(action, units=renamed(action.units), parts=tuple(map(renamed, action.parts)))
        for action in old.actions
    )
    return [action for action in actions if action.units and all(action.parts)]


def _names(old: StoredPlan, night: Night) -> dict[str, str]:
    arrivals = [action for action in old.actions if action.kind == "arrival"]
    names: dict[str, str] = {}
    free = list(night.arrivals)

    def has_its_name(action: Action, train: Train) -> bool:
        return bool(train.id) and old.trains.get(frozenset(action.units)) == train.id

    def has_its_units(action: Action, train: Train) -> bool:
        return not {unit.id for unit in train.units}.isdisjoint(action.units)

    def has_its_time(action: Action, train: Train) -> bool:
        return (train.time, train.track, len(train.units)) == (
            action.start,
            action.track,
            len(action.units),
        )

    # Units without numbers are counted as they come, so their ids are the last thing to go by.
    for is_same in (has_its_name, has_its_time, has_its_units):
        for action in list(arrivals):
            alike = [train for train in free if is_same(action, train)]
            if alike:
                train = min(alike, key=lambda train: abs(train.time - action.start))
                free.remove(train)
                arrivals.remove(action)
                ids = [unit.id for unit in train.units]
                stay = set(ids) <= set(action.units) or set(ids) >= set(action.units)
                names |= (
                    {unit: unit for unit in ids}
                    if stay
                    else dict(zip(action.units, ids, strict=False))
                )

    gone = {*names, *chain.from_iterable(action.units for action in arrivals)}
    standing = {unit.id: train.track for train in night.standing for unit in train.units}
    firsts = {
        unit: action.track
        for action in old.actions[::-1]
        for unit in action.units[::-1]
        if unit not in gone
    }
    names |= {unit: unit for unit in firsts if unit in standing}
    for unit, track in reversed(firsts.items()):
        there = (
            name for name in standing if standing[name] == track and name not in names.values()
        )
        if unit not in names and (name := next(there, None)):
            names[unit] = name
    return names


def with_edited_roads(night: Night, actions: Sequence[Action]) -> Night:
    """Where a train's next step starts on another road than its move ends, that move was edited.

    The train is then booked on the road that was written.
    """
    roads: dict[frozenset[str], int] = {}
    for index, move in enumerate(actions):
        following = next(
            (each for each in actions[index + 1 :] if move.units[0] in each.units), None
        )
        if move.route and following and following.track != move.route[-1]:
            goal = night.yard.part.get(move.route[-1])
            roads |= {frozenset(move.units): goal.id} if goal and goal.parking else {}

    def booked(train: Train) -> Train:
        return replace(
            train, booked=roads.get(frozenset(unit.id for unit in train.units), train.booked)
        )

    return replace(night, arrivals=tuple(map(booked, night.arrivals)))
