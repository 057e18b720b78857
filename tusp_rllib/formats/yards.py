"""What `--yard` names: a built-in yard, or a file of either kind. See docs/yards.md."""

import re
from collections.abc import Mapping
from pathlib import Path

from tusp_rllib.errors import InputError
from tusp_rllib.formats.files import read_bytes, read_text
from tusp_rllib.formats.limits import TABLE_MEGABYTES
from tusp_rllib.formats.parking import yards as dead_ends
from tusp_rllib.formats.parking.yard_sheets import yard_of_sheet
from tusp_rllib.formats.spreadsheets.workbooks import is_workbook
from tusp_rllib.formats.structured import yaml_mapping
from tusp_rllib.formats.tors import locations
from tusp_rllib.formats.tors.fields import MOST_MEGABYTES, is_json, read_object
from tusp_rllib.parking.model import PAPER_YARD
from tusp_rllib.parking.model import Yard as DeadEndYard
from tusp_rllib.servicing.model import Yard as RouteYard
from tusp_rllib.servicing.yard.description import BUILT_IN, described_yard, kleine_binckhorst

DEFAULT = "paper"


def read_yard(
    name: str | Path, own_headers: Mapping[str, str] | None = None
) -> DeadEndYard | RouteYard:
    """A built-in yard, or the one in a file: of dead-end tracks, or with routes."""
    if name == DEFAULT:
        return PAPER_YARD
    if name == BUILT_IN:
        return kleine_binckhorst()
    path = Path(name)
    if not path.exists():
        raise InputError(f"{name}: no such yard; give '{DEFAULT}', '{BUILT_IN}' or a yard file")
    if _is_tors_location(path):
        return locations.yard_of(read_object(path))
    data = read_bytes(path, TABLE_MEGABYTES)
    if _is_sheet(data, path):
        return yard_of_sheet(data, path, own_headers or {})
    document = yaml_mapping(data, path)
    if "parts" in document:
        return described_yard(document, str(path))
    return dead_ends.yard_of(document, str(path))


def read_route_yard(name: str | Path) -> RouteYard:
    """Where routes are needed, the default yard is the one built-in yard that has them."""
    yard = read_yard(BUILT_IN if name == DEFAULT else name)
    if not isinstance(yard, RouteYard):
        raise InputError(f"{name}: a TORS scenario needs a yard with routes, not dead-end tracks")
    return yard


def _is_sheet(data: bytes, path: Path) -> bool:
    """By its name if that tells, and else by whether it lacks the keys of our own files."""
    suffix = path.suffix.lower()
    if is_workbook(data) or suffix in (".csv", ".tsv"):
        return True
    has_keys = re.search(rb"\b(tracks|parts)\W?\s*:", data.replace(b"\0", b""))
    return suffix not in (".yaml", ".yml") and not has_keys


def _is_tors_location(path: Path) -> bool:
    """Our own yard files may be written as JSON too, and are known by their keys."""
    if not is_json(path):
        return False
    return not re.search(r"\b(tracks|parts)\W?\s*:", read_text(path, MOST_MEGABYTES))
