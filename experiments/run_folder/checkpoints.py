"""A trial's checkpoints: named arrays in a zip, whose checksums reveal damage. No pickle."""

import io
import json
import zipfile
import zlib
from typing import Any, NamedTuple

import numpy as np

from experiments.run_folder.storage import Folder
from tusp_rllib.batch import Array
from tusp_rllib.versions import check_version

VERSION = 1
_KEPT = 2
"""The one before the last is the fallback."""
_DAMAGE = (zipfile.BadZipFile, zlib.error, ValueError, KeyError, EOFError, OSError, RuntimeError)


class Checkpoint(NamedTuple):
    """All that a trial needs to go on."""

    snapshot: dict[str, Array]
    """The algorithm's state."""
    progress: dict[str, Any]
    """The trial's own bookkeeping, as JSON."""


def _newest_first(folder: Folder) -> list[str]:
    return [name for name in reversed(folder.names()) if name.startswith("checkpoint-")]


def save(folder: Folder, checkpoint: Checkpoint) -> None:
    """Write a checkpoint, named by its env steps, and delete the old ones."""
    notes = json.dumps({"version": VERSION, "progress": checkpoint.progress}).encode()
    content = io.BytesIO()
    arrays = {"notes": np.frombuffer(notes, np.uint8)} | checkpoint.snapshot
    # A replay buffer is mostly zeros. Numpy's own compression takes several times as long.
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, array in arrays.items():
            with archive.open(f"{name}.npy", "w", force_zip64=True) as entry:
                np.save(entry, array, allow_pickle=False)
    folder.write(f"checkpoint-{int(checkpoint.snapshot['env_steps']):015}.npz", content.getbuffer())
    prune(folder, _KEPT)


def prune(folder: Folder, keep: int) -> None:
    """Delete all but the newest `keep` checkpoints, and the drafts of a killed process."""
    drafts = [name for name in folder.names() if name.endswith(".part")]
    for name in _newest_first(folder)[keep:] + drafts:
        folder.remove(name)


def latest(folder: Folder) -> tuple[Checkpoint | None, list[str]]:
    """The newest whole checkpoint, and a warning for each damaged one, which is set aside."""
    warnings = []
    for name in _newest_first(folder):
        content = io.BytesIO(folder.read(name))
        try:
            with np.load(content) as file:
                snapshot = dict(file)
            notes = json.loads(snapshot.pop("notes").tobytes())
        except _DAMAGE:
            warnings.append(f"{folder.show(name)} is damaged; falling back to what came before")
            folder.filesystem.move(f"{folder.path}/{name}", f"{folder.path}/damaged-{name}")
            continue
        check_version(notes["version"], VERSION, folder.show(name))
        return Checkpoint(snapshot=snapshot, progress=notes["progress"]), warnings
    return None, warnings
