"""The trains that come to a generated night, and the tasks that they bring."""

from collections.abc import Iterable, Sequence
from itertools import groupby
from random import Random

from tusp_rllib.errors import InputError
from tusp_rllib.servicing.fleet import FLEET, usual_seconds
from tusp_rllib.servicing.generator.sites import Site
from tusp_rllib.servicing.model import Task, Unit, UnitType, length_of

MOST_COUPLED = 3

Group = tuple[Unit, ...]
"""The units of a train, from A to B."""

_FIRST_UNIT_ID = 2400
_FAMILY_WEIGHTS = {"SLT": 5, "VIRM": 5, "DDZ": 2, "ICM": 1, "SNG": 1, "FLIRT": 1}
_SHORT_TASKS = (300, 600, 600, 900, 900, 900, 1200)


def family(unit_type: UnitType) -> str:
    """Only units of one family can be coupled."""
    return unit_type.name.rpartition("-")[0]


_FAMILIES = {name: list(types) for name, types in groupby(FLEET.values(), family)}


def can_couple(site: Site, units: Sequence[Unit]) -> bool:
    """Whether these units may form a train there."""
    return (
        len(units) <= MOST_COUPLED
        and len({family(unit.type) for unit in units}) == 1
        and length_of(units) <= site.longest_train
    )


def random_groups(site: Site, units: int, random: Random, *, long_tasks: bool) -> list[Group]:
    """Trains with so many units in all, of a few families."""
    longest = site.longest_train
    fitting = {
        name: weight
        for name, weight in _FAMILY_WEIGHTS.items()
        if all(unit_type.length <= longest for unit_type in _FAMILIES[name])
    }
    if not fitting:
        raise InputError("yard: its gateways or parking tracks are too short for generated trains")
    families = random.choices(list(fitting), list(fitting.values()), k=4)
    coupling = random.choice((0.2, 0.5, 0.5, 0.7))
    chances = _task_chances(site.yard.tasks, random, long_tasks)
    groups: list[Group] = []
    for unit_id in range(_FIRST_UNIT_ID, _FIRST_UNIT_ID + units):
        joins = bool(groups) and random.random() < coupling
        name = family(groups[-1][0].type) if joins else random.choice(families)
        unit_type = random.choice(_FAMILIES[name])
        tasks = tuple(
            Task(task, _seconds(task, unit_type, random, long_tasks))
            for task, chance in chances.items()
            if random.random() < chance
        )
        unit = Unit(id=str(unit_id), type=unit_type, tasks=tasks)
        if joins and can_couple(site, (*groups[-1], unit)):
            groups[-1] += (unit,)
        else:
            groups.append((unit,))
    return groups


def as_asked(units: Iterable[Unit], named: bool) -> Group:
    """The units as a departure asks for them: by name, or any of their types."""
    return tuple(Unit(id=unit.id if named else "", type=unit.type) for unit in units)


def _task_chances(tasks: Sequence[str], random: Random, long_tasks: bool) -> dict[str, float]:
    """The yard's first task is the common one."""
    first = random.uniform(0.5, 1.0) if long_tasks else random.uniform(0.15, 0.6)
    others = random.uniform(0.0, 0.25)
    return {task: others if index else first for index, task in enumerate(tasks)}


def _seconds(task: str, unit_type: UnitType, random: Random, long_tasks: bool) -> int:
    usual = usual_seconds(task, unit_type.name)
    return usual if long_tasks and usual else random.choice(_SHORT_TASKS)
