"""The driver's side of W&B: it starts the follower's process, and tells it what has changed."""

import contextlib
import json
import logging
import os
import shutil
import subprocess
import sys
import tempfile
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from types import TracebackType
from typing import Literal, NamedTuple, Self

from experiments.run_folder.records import Job
from experiments.run_folder.storage import Folder

State = Literal["running", "done", "failed"]
WARNING = "warning: "
"""Starts the follower's lines that are meant for the user."""
_SILENCE_SECONDS = 120
"""The follower limits its own waits, so one that is silent for so long is stuck."""
_HURRY_SECONDS = 2

logger = logging.getLogger(__name__)


class Change(NamedTuple):
    """A trial has new records."""

    name: str
    tuning: bool
    state: State


class Tracker:
    """A context in which trials are tracked. Only leaving it waits, and after Ctrl-C hardly."""

    def __init__(self, folder: Folder, mode: str) -> None:
        self._folder = folder
        self._mode = mode
        self._process: subprocess.Popen[str] | None = None
        self._sender = ThreadPoolExecutor(1)  # A full pipe blocks its writer.
        self._listener = threading.Thread(target=self._listen, daemon=True)
        self._last_heard = time.monotonic()
        self._last_words = ""

    def __enter__(self) -> Self:
        if self._mode == "disabled":
            return self
        # The client needs a disk. For other storage, the runs are copied there at the end.
        self._root = self._folder.local or Path(tempfile.mkdtemp(prefix="tusp-wandb-"))
        environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
        environment.pop("WANDB_SERVICE", None)  # Another process's service is not ours to end.
        arguments = [self._folder.shown, str(self._root), self._mode]
        self._process = subprocess.Popen(
            [sys.executable, "-m", "experiments.tracking.follower", *arguments],
            env=environment,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            errors="replace",
            start_new_session=True,  # Out of Ctrl-C's reach.
        )
        self._listener.start()
        return self

    def note(self, job: Job, state: State) -> None:
        """Say that a trial has written an evaluation, or has ended. Returns at once."""
        if self._process:
            self._sender.submit(self._send, Change(name=job.name, tuning=job.tuning, state=state))

    def __exit__(self, kind: type | None, error: object, trace: TracebackType | None) -> None:
        if not self._process:
            return
        self._sender.submit(self._send, None)
        try:
            if kind is KeyboardInterrupt:
                with contextlib.suppress(subprocess.TimeoutExpired):
                    self._process.wait(_HURRY_SECONDS)
            else:
                self._wait(self._process)
        finally:
            self._process.kill()
            self._process.wait()
            self._sender.shutdown()
            if self._root != self._folder.local:
                shutil.rmtree(self._root, ignore_errors=True)

    def _wait(self, process: subprocess.Popen[str]) -> None:
        self._last_heard = time.monotonic()
        while process.poll() is None and time.monotonic() - self._last_heard < _SILENCE_SECONDS:
            time.sleep(0.1)
        self._listener.join(_HURRY_SECONDS)
        if process.returncode != 0:
            logger.warning(
                "W&B failed, and `python -m experiments.dashboard upload` can send the runs: %s",
                self._last_words or "it stopped answering",
            )

    def _send(self, change: Change | None) -> None:
        """None ends the input. If the follower has died, `_wait` reports it."""
        assert self._process and self._process.stdin
        with contextlib.suppress(OSError):
            if change:
                print(json.dumps(change), file=self._process.stdin, flush=True)
            else:
                self._process.stdin.close()

    def _listen(self) -> None:
        assert self._process and self._process.stdout
        with self._process.stdout as lines:
            for line in map(str.strip, lines):
                self._last_heard = time.monotonic()
                if line.startswith(WARNING):
                    logger.warning("%s", line.removeprefix(WARNING))
                elif line:
                    self._last_words = line
