"""The process that follows a sweep's trials in W&B, so that the driver never waits for a server.

`Tracker` starts it. Each line of its input names a trial whose records have changed. It prints
its warnings, and an empty line for every step of its work.
"""

import contextlib
import json
import logging
import math
import os
import shlex
import sys
import threading
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from pyarrow import fs

from experiments.run_folder.records import (
    ENDED,
    HISTORY,
    RESULT,
    TRACKED,
    History,
    Job,
    Result,
    folder_of,
    read_manifest,
    started_trials,
)
from experiments.run_folder.storage import Folder
from experiments.tracking.client import explain, load_wandb, logged_in, user_mode
from experiments.tracking.runs import TrialRun, keep_files_in
from experiments.tracking.tracker import WARNING, Change

_OFFLINE_SECONDS = 300
"""After a failure of the server, new runs stay offline for so long."""
_FINISHING_AT_ONCE = 32
_TEARDOWN_SECONDS = 5
_WHOLE_SWEEP = ""
"""In place of a trial's name."""

logger = logging.getLogger(__name__)


class Follower:
    """Holds an open run for each running trial. No failure of W&B stops it."""

    def __init__(self, folder: Folder, root: Path, *, online: bool) -> None:
        self._folder = folder
        self._manifest = read_manifest(folder)
        self._root = root
        self._online = online
        self._offline_until = 0.0
        self._runs: dict[str, TrialRun] = {}
        self._late: list[Change] = []
        """Ended trials whose result the storage does not show yet."""
        self._refused: dict[str, Change] = {}
        """The last change of each trial whose run the server did not take."""
        self._staged: list[Folder] = []
        """Trials whose offline run is not yet in the run folder, which is behind a URI."""
        self._incomplete: set[str] = set()
        self._kept_offline: set[str] = set()
        self._finishing = ThreadPoolExecutor(_FINISHING_AT_ONCE)
        self._warned: set[str] = set()

    def catch_up(self) -> None:
        """Complete the runs of trials that ended while nobody followed them."""
        with self._harmless(_WHOLE_SWEEP):
            for name, tuning in started_trials(self._folder):
                trial = folder_of(self._folder, name, tuning=tuning)
                if trial.has(ENDED if tuning else RESULT) and not trial.has(TRACKED):
                    self.follow(Change(name=name, tuning=tuning, state="done"))

    def follow(self, change: Change) -> None:
        """Bring a trial's run up to date with its records."""
        if change.name in self._refused:
            self._refused[change.name] = change
            return
        trial = folder_of(self._folder, change.name, tuning=change.tuning)
        with self._harmless(change.name):
            if change.state == "done" and not change.tuning:
                if not trial.has(RESULT):
                    self._late.append(change)
                    self._incomplete.add(change.name)
                    return
                result = Result.read(trial, RESULT)
                if run := self._run(result.job, change):
                    run.log_result(result, trial)
            elif trial.has(HISTORY):
                history = History.read(trial, HISTORY)
                if run := self._run(history.job, change):
                    run.log_history(history.job, history.rows)
            self._incomplete.discard(change.name)  # Each call makes good all earlier ones.
        if change.state != "running" and change.name in self._runs:
            self._finishing.submit(self._finish, self._runs.pop(change.name), change, trial)

    def close(self) -> None:
        """End every run, and say how to send what W&B does not have."""
        self._finish_all(self._late)
        if self._refused:
            # Until its service has ended, the client calls the id of a refused run "in use".
            refused = list(self._refused.values())
            self._refused.clear()
            self._offline_until = math.inf
            self._finish_all(refused)
        if not self._folder.local:
            with self._harmless(_WHOLE_SWEEP):
                _copy_runs(self._root / "wandb", self._folder / "wandb")
                for trial in self._staged:
                    trial.write(TRACKED, "")
        if self._online and (self._incomplete or self._kept_offline):
            upload = f"python -m experiments.dashboard upload {shlex.quote(self._folder.shown)}"
            logger.warning("W&B lacks some of the runs; send them with: %s", upload)

    def _finish_all(self, last_changes: list[Change]) -> None:
        for change in list(last_changes):
            self.follow(change)
        while self._runs:
            self._finishing.submit(self._abandon, *self._runs.popitem())
        self._finishing.shutdown()
        self._finishing = ThreadPoolExecutor(_FINISHING_AT_ONCE)
        # This completes the runs' files. It would also wait for uploads that were given up.
        teardown = threading.Thread(target=load_wandb().teardown, daemon=True)
        teardown.start()
        teardown.join(_TEARDOWN_SECONDS)

    def _run(self, job: Job, change: Change) -> TrialRun | None:
        """The trial's open run, unless the server refuses it."""
        if job.name in self._runs:
            return self._runs[job.name]
        online = self._online and time.monotonic() >= self._offline_until
        try:
            self._runs[job.name] = TrialRun(job, self._manifest, self._root, online=online)
        except Exception as error:
            if not online:
                raise
            self._refused[job.name] = change
            self._offline_until = time.monotonic() + _OFFLINE_SECONDS
            self._warn_once("W&B takes no runs, so they are kept offline for now", error)
            return None
        if self._online and not online:
            self._kept_offline.add(job.name)
        return self._runs[job.name]

    def _finish(self, run: TrialRun, change: Change, trial: Folder) -> None:
        with self._harmless(change.name):
            run.finish(failed=change.state == "failed")
            if change.state != "done" or change.name in self._incomplete | self._kept_offline:
                return
            if run.online or self._folder.local:
                trial.write(TRACKED, "")
            else:
                self._staged.append(trial)

    def _abandon(self, name: str, run: TrialRun) -> None:
        with self._harmless(name):
            run.finish(failed=True)

    @contextlib.contextmanager
    def _harmless(self, name: str) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            self._incomplete.add(name)
            self._warn_once("W&B failed, and the sweep goes on", error)
        finally:
            _tell_driver("")

    def _warn_once(self, what: str, error: Exception) -> None:
        if what not in self._warned:
            self._warned.add(what)
            logger.warning("%s: %s", what, explain(error))


class _ToDriver(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        _tell_driver(WARNING + " ".join(record.getMessage().split()))


def _tell_driver(line: str) -> None:
    with contextlib.suppress(OSError):  # A killed driver's runs are still to be closed.
        os.write(sys.stdout.fileno(), f"{line}\n".encode())


def is_online(asked_for: str) -> bool:
    """Whether runs go to the server. `asked_for` is the mode that the sweep was given."""
    if user_mode() != "online":
        return False
    try:
        found = logged_in()
    except load_wandb().Error as error:
        logger.warning("the W&B login is not usable, so runs are kept offline: %s", explain(error))
        return False
    if asked_for == "online" and not found:
        logger.warning("no W&B login was found, so the runs are kept offline")
    return found


def _follow_input(folder: Folder, root: Path, mode: str) -> None:
    load_wandb(mode)
    if user_mode() == "disabled":
        return
    keep_files_in(root)
    follower = Follower(folder, root, online=is_online(mode))
    follower.catch_up()
    for line in sys.stdin:
        follower.follow(Change(*json.loads(line)))
    follower.close()


def _copy_runs(staged: Path, target: Folder) -> None:
    """Earlier parts of a resumed trial's offline run give way to the whole."""
    ids = {run.name.rpartition("-")[2] for run in staged.glob("offline-run-*")}
    for name in target.names():
        if name.startswith("offline-run-") and name.rpartition("-")[2] in ids:
            target.filesystem.delete_dir((target / name).path)
    target.filesystem.create_dir(target.path)
    fs.copy_files(str(staged), target.path, destination_filesystem=target.filesystem)


def main(location: str, root: str, mode: str) -> None:
    """Follow the sweep in the run folder at `location`, with W&B's files under `root`."""
    logging.getLogger().addHandler(_ToDriver(logging.WARNING))
    logging.getLogger("wandb").propagate = False
    _follow_input(Folder.at(location), Path(root), mode)
    os._exit(0)  # At a normal exit the client would wait for the server again.


if __name__ == "__main__":
    main(*sys.argv[1:])
