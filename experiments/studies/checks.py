"""What can be wrong with a study whose keys and arms are each valid."""

import importlib.util
from collections.abc import Sequence

from experiments.studies.arms import Arm
from experiments.studies.ranges import differences, ranges
from experiments.studies.study import BUDGETS, Study
from tusp_rllib.errors import InputError

_MAY_CHANGE = {"cpus", "checkpoint_seconds", "description"}
"""These change no result, so a resumed sweep may alter them."""
_PBT_MAY_NOT_CHANGE = ("separate_critic", "optimizer", "replay_size", "runners", "envs", "plays")
"""These shape the state that PBT copies from one trial to another."""


def check_unchanged(stored: Study, study: Study, place: str) -> None:
    """Refuse to resume a sweep with settings that would change its results."""
    old = stored.model_dump(mode="json", exclude=_MAY_CHANGE)
    new = study.model_dump(mode="json", exclude=_MAY_CHANGE)
    if changes := differences(old, new):
        raise InputError(f"{place}: cannot resume a changed study: {'; '.join(changes)}")


def check_tuning(study: Study, arms: Sequence[Arm], place: str) -> None:
    """Refuse a tuning that Tune could not carry out."""
    tuning = study.tuning
    if not tuning:
        return
    tuned_keys = [key for arm in arms for key in ranges(arm.document, place)]
    if budgets := [key for key in tuned_keys if key in BUDGETS]:
        raise InputError(f"{place}: {budgets[0]} is the budget, and cannot be tuned; use a grid")
    if tuning.search == "optuna" and not importlib.util.find_spec("optuna"):
        raise InputError(f"{place}: tuning.search: optuna needs the extra: pip install '.[optuna]'")
    if tuning.scheduler == "pbt":
        if tuning.search != "random":
            raise InputError(f"{place}: tuning: PBT does its own search; leave out 'search'")
        for key in tuned_keys:
            if not key.startswith("training.") or key.endswith(_PBT_MAY_NOT_CHANGE):
                raise InputError(f"{place}: {key}: PBT cannot change this while a trial runs")


def trials_at_once(study: Study, arms: Sequence[Arm], available: int | None, where: str) -> int:
    """The study's own limit, or 0. Tune would wait for ever for CPUs that will never exist.

    `available` is None for a cluster whose size is still open.
    """
    runners = max(recipe.training.runners for arm in arms for recipe in arm.extremes())
    needed = 1 + runners
    if available is not None and study.cpus and study.cpus > available:
        raise InputError(f"cpus: the study asks for {study.cpus} CPUs, but {where} has {available}")
    cpus = study.cpus or available
    if cpus is not None and needed > cpus:
        limit = f"the study allows {cpus}" if study.cpus else f"{where} has {cpus}"
        raise InputError(f"runners: a trial with {runners} needs {needed} CPUs, but {limit}")
    return study.cpus // needed if study.cpus else 0
