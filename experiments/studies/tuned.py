"""The settings that the published comparison found, by the name of its case."""

from importlib.resources import files
from pathlib import Path

from experiments.studies.ranges import Document
from tusp_rllib.errors import InputError
from tusp_rllib.formats.structured import read_yaml
from tusp_rllib.settings import unknown


def tuned_cases() -> dict[str, Document]:
    """Each has a `problem`, maybe a `network`, and training settings in `algorithms`."""
    return read_yaml(Path(str(files("tune_configs") / "compare.yaml")))["cases"]


def over_tuned(name: object, study: Document, place: str) -> Document:
    """A study's settings over those of a case. The run stores the numbers, not the name."""
    cases = tuned_cases()
    if str(name) not in cases:
        raise InputError(f"{place}: tuned: {unknown('case', str(name), cases)}")
    if study.get("cases"):
        raise InputError(f"{place}: tuned: it names one problem, so it does not go with cases")
    case = cases[str(name)]

    def settings_of(key: str, own: Document) -> Document:
        tuned = case["algorithms"].get(own.get("algorithm", key), {})
        return {each: tuned[each] for each in tuned if each not in study.get("training", {})} | own

    algorithms = {key: settings_of(key, own) for key, own in study["algorithms"].items()}
    shared = {key: case.get(key, {}) | study.get(key, {}) for key in ("problem", "network")}
    return study | shared | {"algorithms": algorithms}
