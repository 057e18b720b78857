"""Finding and reading a study file, and applying `--set` to it."""

import copy
from importlib.resources import files
from pathlib import Path

from experiments.studies.ranges import Document, leaves, with_values
from experiments.studies.study import BUDGETS, Study
from tusp_rllib.errors import InputError
from tusp_rllib.formats.structured import parse_yaml, read_yaml
from tusp_rllib.settings import listed, unknown


def shipped_studies() -> dict[str, Path]:
    """The files of `tune_configs/`, by name."""
    paths = (Path(str(file)) for file in files("tune_configs").iterdir())
    return {path.stem: path for path in sorted(paths) if path.suffix == ".yaml"}


def find_study(config: str) -> Path:
    """The file at this path, or else the shipped study of this name."""
    if Path(config).exists() and not Path(config).is_dir():
        return Path(config)
    shipped = shipped_studies()
    name = config.removesuffix(".yaml").removeprefix("tune_configs/")
    if name not in shipped:
        raise InputError(f"{config}: no such file, and {unknown('study', config, shipped)}")
    return shipped[name]


def read_study(config: str, overrides: list[str]) -> Study:
    """The study at a path or of a name, with `KEY=VALUE` settings applied."""
    return override(read_yaml(find_study(config)), overrides, config)


def override(document: Document, overrides: list[str], place: str) -> Study:
    """Apply `KEY=VALUE` settings. A list of algorithms keeps the settings that they had."""
    for setting in overrides:
        key, equals, text = (part.strip() for part in setting.partition("="))
        if not equals or not all(key.split(".")):
            raise InputError(f"--set {setting}: expected KEY=VALUE, such as seeds=[0,1]")
        value = parse_yaml(text, f"--set {key}")
        if key.startswith("algorithms"):
            by_name = _algorithms_by_name(document, place)
            document = document | {"algorithms": by_name}
            if key == "algorithms" and isinstance(value, str | list):
                value = {str(name): by_name.get(str(name)) for name in listed(value)}
                document = _without_case_settings(document, by_name.keys() - value.keys())
        document = with_values(document, _displacing(document, key, value) | {key: value})
    return Study.read(document, f"{place} with --set" if overrides else place)


def _displacing(document: Document, key: str, value: object) -> Document:
    """A budget takes the place of one of the other kind."""
    parent, dot, last = key.rpartition(".")
    if last not in BUDGETS or value is None:
        return {}
    given = dict(leaves(document))
    others = [f"{parent}{dot}{budget}" for budget in BUDGETS if budget != last]
    return {other: None for other in others if other in given}


def _without_case_settings(document: Document, dropped: set[str]) -> Document:
    """An algorithm that is left out takes along what the cases set for it."""
    document = copy.deepcopy(document)
    cases = document.get("cases")
    for case in cases.values() if isinstance(cases, dict) else ():
        if isinstance(case, dict) and isinstance(case.get("algorithms"), dict):
            for name in dropped:
                case["algorithms"].pop(name, None)
    return document


def _algorithms_by_name(document: Document, place: str) -> dict[str, Document]:
    """A file may list its algorithms, but a dotted key needs a mapping."""
    return Study.parse({"algorithms": document.get("algorithms", "ppo")}, place).algorithms
