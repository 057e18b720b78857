"""The usual unit types and tasks of the Dutch railways, as the TORS project publishes them."""

from dataclasses import replace

from tusp_rllib.servicing.model import UnitType

# TORS gives reversal times for the first six only. A timetable gives the others the usual ones.
_TYPES = (
    UnitType("SLT-4", carriages=4, length=69_360, reversal=120, reversal_per_carriage=16),
    UnitType("SLT-6", carriages=6, length=100_540, reversal=120, reversal_per_carriage=15),
    UnitType("VIRM-4", carriages=4, length=108_560, reversal=280, reversal_per_carriage=25),
    UnitType("VIRM-6", carriages=6, length=162_060, reversal=280, reversal_per_carriage=24),
    UnitType("DDZ-4", carriages=4, length=101_080, reversal=261, reversal_per_carriage=30),
    UnitType("DDZ-6", carriages=6, length=154_000, reversal=261, reversal_per_carriage=23),
    UnitType("ICM-3", carriages=3, length=80_600),
    UnitType("ICM-4", carriages=4, length=107_100),
    UnitType("SNG-3", carriages=3, length=59_500),
    UnitType("SNG-4", carriages=4, length=75_700),
    UnitType("FLIRT-3", carriages=3, length=63_200),
    UnitType("FLIRT-4", carriages=4, length=80_700),
    UnitType("SGMM-2", carriages=2, length=52_200),
    UnitType("SGMM-3", carriages=3, length=78_690),
    UnitType("ICNG-5", carriages=5, length=109_400),
    UnitType("ICNG-8", carriages=8, length=164_900),
    UnitType("ICR-7", carriages=7, length=222_600),
    UnitType("ICR-9", carriages=9, length=275_400),
)
FLEET = {unit_type.name: unit_type for unit_type in _TYPES}

CLEANING = "Reinigingsperron"
WASHING = "Wasmachine"
MECHANIC = "Monteur"

_USUAL_SECONDS = {CLEANING: 900, WASHING: 900, MECHANIC: 600}
_CLEANING_SECONDS = {"SLT-6": 1200, "VIRM-4": 2220, "VIRM-6": 3360}


def with_usual_reversal(unit_type: UnitType) -> UnitType:
    """For a type whose time to reverse is not known: between those of an SLT and a VIRM."""
    return replace(unit_type, reversal=120, reversal_per_carriage=20, reversal_is_assumed=True)


def usual_seconds(task: str, unit_type: str) -> int | None:
    """How long a task takes where a timetable does not say. None for any but the three above."""
    if task == CLEANING and unit_type in _CLEANING_SECONDS:
        return _CLEANING_SECONDS[unit_type]
    return _USUAL_SECONDS.get(task)
