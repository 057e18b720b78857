"""YAML and JSON, with errors that give the line."""

import json
import re
from collections import Counter
from pathlib import Path
from typing import Any, NamedTuple

import yaml

from tusp_rllib.errors import InputError
from tusp_rllib.formats.files import decode, read_bytes
from tusp_rllib.formats.limits import MEGABYTE, MOST_YAML_VALUES, YAML_MEGABYTES

_VISIBLE = re.compile(r"\S")


class JsonValue(NamedTuple):
    """A value in a JSON file, with the line on which it starts."""

    line: int
    value: Any


class _Loader(yaml.SafeLoader):
    """YAML without its traps: keys stay text and are unique, 010 is ten, and 1e-3 is a number."""

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        seen = set()
        for key, _ in node.value:
            if isinstance(key, yaml.ScalarNode) and not key.tag.endswith("merge"):
                key.tag = "tag:yaml.org,2002:str"
                if key.value in seen:
                    problem = f"'{key.value}' is given twice"
                    raise yaml.MarkedYAMLError(problem=problem, problem_mark=key.start_mark)
                seen.add(key.value)
        return super().construct_mapping(node, deep)

    def construct_number(self, node: yaml.Node) -> int | str:
        digits = node.value.replace("_", "")
        return int(digits) if re.fullmatch(r"[-+]?\d{1,30}", digits) else str(node.value)


_Loader.add_constructor("tag:yaml.org,2002:int", _Loader.construct_number)
_Loader.add_constructor("tag:yaml.org,2002:timestamp", _Loader.construct_scalar)  # type: ignore[type-var]
_Loader.add_implicit_resolver(
    "tag:yaml.org,2002:float", re.compile(r"[-+]?\d+\.?\d*[eE][-+]?\d+$"), list("-+0123456789")
)


def parse_yaml(text: str, place: object) -> Any:
    """The document in `text`. An error's message starts with `place`."""
    # Text pasted from a page or a mail has hard spaces and trailing tabs, which YAML refuses.
    text = re.sub(r"(?m)[ \t]+$", "", text.replace("\xa0", " "))
    text = re.sub(r"(?m)^```\w*$", "", text)
    try:
        document = yaml.load(text, _Loader)
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        raise InputError(f"{place}, line {line}: not valid YAML: {error.problem}") from None
    except (yaml.YAMLError, ValueError, KeyError, RecursionError) as error:
        raise InputError(f"{place}: not valid YAML: {str(error).splitlines()[0]}") from None
    _refuse_explosion(document, place)
    return document


def _refuse_explosion(document: Any, place: object) -> None:
    """A few aliases can stand for billions of values, or for themselves."""
    values = [document]
    for value in values:
        if isinstance(value, dict | list):
            values.extend(value.values() if isinstance(value, dict) else value)
        if len(values) > MOST_YAML_VALUES:
            raise InputError(f"{place}: more than the limit of {MOST_YAML_VALUES:,} values")


def read_yaml(path: Path) -> dict[str, Any]:
    """The mapping in a YAML file."""
    return yaml_mapping(read_bytes(path, YAML_MEGABYTES), path)


def yaml_mapping(data: bytes, path: Path) -> dict[str, Any]:
    """As `read_yaml`, for a file that has been read already."""
    if len(data) > YAML_MEGABYTES * MEGABYTE:
        raise InputError(f"{path}: larger than the limit of {YAML_MEGABYTES} MB")
    document = parse_yaml(decode(data, path), path)
    if not isinstance(document, dict):
        raise InputError(f"{path}: expected lines of the form 'key: value'")
    return document


def _unique_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    mapping = dict(pairs)
    if len(mapping) < len(pairs):
        [(key, _)] = Counter(key for key, _ in pairs).most_common(1)
        raise ValueError(f"'{key}' is given twice")
    return mapping


def parse_json_values(text: str, path: Path) -> list[JsonValue]:
    """Every JSON value in the text. A key that is given twice is refused."""
    decoder = json.JSONDecoder(object_pairs_hook=_unique_keys)
    values = []
    line = 1
    begin = end = 0
    while start := _VISIBLE.search(text, end):
        line += text.count("\n", begin, start.start())
        begin = start.start()
        try:
            value, end = decoder.raw_decode(text, begin)
        except json.JSONDecodeError as error:
            where = f"line {error.lineno}, column {error.colno}"
            cause = f"{error.msg.removesuffix(' at').lower()} at {where}"
            raise InputError(f"{path}, line {line}: not valid JSON: {cause}") from None
        except (ValueError, RecursionError) as error:
            raise InputError(f"{path}, line {line}: not valid JSON: {error}") from None
        values.append(JsonValue(line=line, value=value))
    return values
