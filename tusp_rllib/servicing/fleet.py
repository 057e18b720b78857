"""The usual unit types and tasks of the Dutch railways, as the TORS project publishes them."""

from tusp_rllib.servicing.model import UnitType

# Millimetres; then seconds to reverse, once and per carriage, where they are known.
_FIGURES = {
    "SLT-4": (69_360, 120, 16),
    "SLT-6": (100_540, 120, 15),
    "VIRM-4": (108_560, 280, 25),
    "VIRM-6": (162_060, 280, 24),
    "DDZ-4": (101_080, 261, 30),
    "DDZ-6": (154_000, 261, 23),
    "ICM-3": (80_600,),
    "ICM-4": (107_100,),
    "SNG-3": (59_500,),
    "SNG-4": (75_700,),
    "FLIRT-3": (63_200,),
    "FLIRT-4": (80_700,),
    "SGMM-2": (52_200,),
    "SGMM-3": (78_690,),
    "ICNG-5": (109_400,),
    "ICNG-8": (164_900,),
    "ICR-7": (222_600,),
    "ICR-9": (275_400,),
}
FLEET = {
    name: UnitType(name, int(name[-1]), length, *reversal)  # type: ignore[arg-type]
    for name, (length, *reversal) in _FIGURES.items()
}

CLEANING, WASHING, MECHANIC = "Reinigingsperron", "Wasmachine", "Monteur"
_CLEANING_SECONDS = {"SLT-4": 900, "SLT-6": 1200, "VIRM-4": 2220, "VIRM-6": 3360}


def usual_seconds(task: str, unit_type: str) -> int | None:
    if task == CLEANING:
        return _CLEANING_SECONDS.get(unit_type, 900)
    return {WASHING: 900, MECHANIC: 600}.get(task)
