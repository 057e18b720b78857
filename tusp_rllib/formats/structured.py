"""YAML and JSON, with errors that give the line."""

import json
import re
from collections import Counter
from pathlib import Path
from typing import Any, NamedTuple

from ruamel.yaml import YAML, ScalarNode
from ruamel.yaml.constructor import SafeConstructor
from ruamel.yaml.error import MarkedYAMLError, YAMLError

from tusp_rllib.errors import InputError
from tusp_rllib.formats.files import decode, read_bytes
from tusp_rllib.formats.limits import MEGABYTE, MOST_YAML_VALUES, YAML_MEGABYTES

_VISIBLE = re.compile(r"\S")


class JsonValue(NamedTuple):
    """A value in a JSON file, with the line on which it starts."""

    line: int
    value: Any


class _Constructor(SafeConstructor):
    """Keys and dates stay text, since they name things: track 01 is not track 1."""

    def construct_mapping(self, node: Any, deep: bool = False) -> Any:
        for key, _ in node.value:
            if isinstance(key, ScalarNode) and not str(key.tag).endswith("merge"):
                key.tag = "tag:yaml.org,2002:str"
        return super().construct_mapping(node, deep)


_Constructor.add_constructor("tag:yaml.org,2002:timestamp", _Constructor.construct_scalar)


def parse_yaml(text: str, place: object) -> Any:
    """The document in `text`. An error's message starts with `place`."""
    # Text pasted from a page or a mail has hard spaces and trailing tabs, which YAML refuses.
    text = re.sub(r"(?m)[ \t]+$", "", text.replace("\xa0", " "))
    text = re.sub(r"(?m)^```\w*$", "", text)
    reader = YAML(typ="safe", pure=True)
    reader.Constructor = _Constructor
    try:
        document = reader.load(text)
    except MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        cause = re.sub(
            r'(?s)found duplicate key "(.*?)" with .*', r"'\1' is given twice", str(error.problem)
        )
        raise InputError(f"{place}, line {line}: not valid YAML: {cause}") from None
    except (YAMLError, ValueError, LookupError, TypeError, AssertionError, RecursionError) as error:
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
