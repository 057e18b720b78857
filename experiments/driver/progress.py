"""Live progress on stderr: bars in a terminal, and a line now and then in a log."""

import time
from collections.abc import Sequence
from datetime import timedelta
from types import TracebackType
from typing import NamedTuple, Self

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskID, TaskProgressColumn, TextColumn

from experiments.run_folder.records import Job

_LINE_SECONDS = 20
_SECONDS_BEFORE_ESTIMATE = 5
_STEPS_PER_UNIT = {"env_steps": 1, "cpu_seconds": 50_000}
"""Roughly. It only weighs trials with one kind of budget against those with the other."""


class _Reading(NamedTuple):
    time: float
    steps: float


class Display:
    """Follows the trials of these jobs."""

    def __init__(self, title: str, jobs: Sequence[Job]) -> None:
        self._title = title
        self._budgets = {job.name: job.budget * _STEPS_PER_UNIT[job.budget_unit] for job in jobs}
        self._trials = len(jobs)
        self._total = sum(self._budgets.values())
        self._console = Console(stderr=True, markup=False, highlight=False, soft_wrap=True)
        self._bars = Progress(
            TextColumn("{task.description}", markup=False),
            BarColumn(),
            TaskProgressColumn(),
            TextColumn("{task.fields[note]}", markup=False),
            console=self._console,
            transient=True,
            refresh_per_second=1,
            disable=not self._console.is_terminal,
        )
        self._overall = self._bars.add_task(title, total=self._total, note="starting")
        self._running: dict[str, TaskID] = {}
        self._steps: dict[str, float] = {}
        self._ended = 0
        self._first: _Reading | None = None
        self._printed = time.monotonic()

    def __enter__(self) -> Self:
        self._bars.start()
        return self

    def __exit__(self, kind: type | None, error: object, trace: TracebackType | None) -> None:
        self._bars.stop()

    def update(self, name: str, share: float, note: str) -> None:
        """Show which share of its budget a trial has spent."""
        if name not in self._running:
            self._running[name] = self._bars.add_task(f"  {name}", total=1, note="")
        self._bars.update(self._running[name], completed=share, note=note)
        self._steps[name] = share * self._budgets[name]
        now = _Reading(time=time.monotonic(), steps=sum(self._steps.values()))
        summary = f"{self._ended} of {self._trials} trials done, {self._time_left(now)}"
        self._bars.update(self._overall, completed=now.steps, note=summary)
        if not self._console.is_terminal and now.time - self._printed > _LINE_SECONDS:
            self._printed = now.time
            overall = now.steps / self._total
            self._console.print(f"{self._title}: {overall:.0%}, {summary}; {name}: {note}")

    def end(self, name: str, message: str | None) -> None:
        """Count a trial as ended, and print the message if there is one."""
        if name in self._running:
            self._bars.remove_task(self._running.pop(name))
        self._steps[name] = self._budgets[name]
        self._ended += 1
        if message:
            self._console.print(f"[{self._ended}/{self._trials}] {name}: {message}")

    def _time_left(self, now: _Reading) -> str:
        # Speed counts from the first report, which leaves out start-up and resumed steps.
        self._first = self._first or now
        elapsed = now.time - self._first.time
        steps = now.steps - self._first.steps
        if steps <= 0 or elapsed <= _SECONDS_BEFORE_ESTIMATE:
            return "time left unknown"
        seconds = (self._total - now.steps) * elapsed / steps
        return f"about {timedelta(seconds=round(seconds))} left"
