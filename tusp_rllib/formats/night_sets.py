"""What the night sets of all problems share: one JSON value per line."""

import json
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from tusp_rllib.errors import InputError
from tusp_rllib.formats.files import read_text
from tusp_rllib.formats.limits import NIGHT_SET_MEGABYTES
from tusp_rllib.formats.structured import JsonValue, parse_json_values


def read_records(path: Path) -> list[JsonValue]:
    """The JSON values of a set with their lines, also if they were saved as one list."""
    if path.suffix.lower() in (".csv", ".tsv", ".xlsx", ".xls", ".ods"):
        raise InputError(f"{path}: a set of nights is JSON lines; a timetable is for 'tusp plan'")
    records = parse_json_values(read_text(path, NIGHT_SET_MEGABYTES), path)
    if len(records) == 1 and isinstance(records[0].value, list):
        [whole] = records
        records = [JsonValue(line=whole.line, value=value) for value in whole.value]
    if not records:
        raise InputError(f"{path}: holds no nights")
    return records


def json_lines(records: Iterable[dict[str, Any]]) -> str:
    """The text of a set, or of its plans."""
    return "".join(json.dumps(record, separators=(",", ":")) + "\n" for record in records)


def is_json_lines(path: Path) -> bool:
    """Whether a file starts as `json_lines` writes one."""
    return bool(re.match(r'{".*}$', read_text(path, NIGHT_SET_MEGABYTES).partition("\n")[0]))
