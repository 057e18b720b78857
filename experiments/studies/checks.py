"""What can be wrong with a study whose keys and arms are each valid."""

import importlib.util
from collections.abc import Sequence

from experiments.studies.arms import Arm
from experiments.studies.ranges import differences, ranges
from experiments.studies.study import BUDGETS, Study
from tusp_rllib.errors import InputError

_MAY_CHANGE = {"cpus", "checkpoint_seconds", "description"}
"""These change no result, so a resumed sweep may alter them."""
_MAY_GROW = {"seeds", "algorithms", "cases", "validation_nights", "test_nights"}
"""As long as no trial changes by it."""
_PBT_MAY_NOT_CHANGE = ("separate_critic", "optimizer", "replay_size", "runners", "envs", "plays")
"""These shape the state that PBT copies from one trial to another."""


def check_grown(
    stored: Study, stored_arms: Sequence[Arm], study: Study, arms: Sequence[Arm], place: str
) -> None:
    """A resumed sweep may gain seeds, arms and cases. Refuse whatever would change a result."""
    old, new = (each.model_dump(mode="json", exclude=_MAY_CHANGE) for each in (stored, study))
    changes = differences(old, new)
    if not changes:
        return

    def trials(study: Study, arms: Sequence[Arm]) -> dict[str, object]:
        return {
            job.name: (
                job.recipe,
                arm.tuning_budget,
                [study.nights(key, job.case) for key in ("validation_nights", "test_nights")],
            )
            for arm in arms
            for job in arm.jobs(study.seeds)
        }

    had, has = trials(stored, stored_arms), trials(study, arms)
    only_grew = all(old[key] == new[key] for key in old.keys() - _MAY_GROW)
    if only_grew and all(has.get(name) == trial for name, trial in had.items()):
        return
    advice = "It may gain seeds, arms and cases, if its trials stay as they are."
    if any(old.get(key) != new.get(key) for key in BUDGETS):
        advice = (
            "Schedules run over the whole budget, so a larger one is another run. Add it as an arm"
            " with a name and a budget of its own, or fine-tune a trial's policy with start_from."
        )
    raise InputError(f"{place}: cannot resume a changed study: {'; '.join(changes)}. {advice}")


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
