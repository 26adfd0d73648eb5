"""Progress on stderr: a bar on a terminal, and plain lines in a log."""

import logging
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from mas.inference.monitor import Monitor


class Lines(Monitor):
    """A line for each stage, and one now and then during a long stage."""

    interval = 30.0  # seconds

    def begin(self, title: str, total: int | None = None) -> None:
        self.title, self.total = title, total
        self.began = self.shown = time.monotonic()

    def advance(self, done: int, objective: float | None = None) -> None:
        now = time.monotonic()
        if now - self.shown >= self.interval:
            self.shown = now
            state = f"{done} of {self.total}" if self.total else f"iteration {done}"
            self.show(done, state if objective is None else f"{state}, objective {objective:.4f}")

    def show(self, done: int, state: str) -> None:
        self.note(f"{self.title}: {state}")

    def end(self, outcome: str) -> None:
        self.close()
        self.note(f"{self.title}: {outcome} ({time.monotonic() - self.began:.2f} s)")

    def note(self, message: str) -> None:
        print(message, file=sys.stderr, flush=True)

    def close(self) -> None:
        """Take down whatever is on show."""


class Bar(Lines):
    """rich is imported only for a stage that is slow enough to need a bar."""

    interval = 0.3
    bar: Any = None

    def show(self, done: int, state: str) -> None:
        if self.bar is None:
            from rich.console import Console
            from rich.progress import BarColumn, Progress, TextColumn

            self.bar = Progress(
                TextColumn("{task.description}", markup=False),
                BarColumn(),
                TextColumn("{task.fields[state]}", markup=False),
                console=Console(stderr=True),
                transient=True,
                auto_refresh=False,
            )
            self.task = self.bar.add_task(self.title, total=self.total, state=state)
            self.bar.start()
        self.bar.update(self.task, completed=done, state=state, refresh=True)

    def close(self) -> None:
        if self.bar is not None:
            self.bar.stop()
            self.bar = None


class _Notes(logging.Handler):
    def __init__(self, monitor: Monitor) -> None:
        super().__init__()
        self.monitor = monitor

    def emit(self, record: logging.LogRecord) -> None:
        self.monitor.note(record.getMessage())


@contextmanager
def progress(quiet: bool = False) -> Iterator[Monitor]:
    """A monitor that suits stderr. It also shows the package's log, such as "Compiling"."""
    if quiet:
        yield Monitor()
        return
    monitor = Bar() if sys.stderr.isatty() else Lines()
    logger, handler = logging.getLogger("mas"), _Notes(monitor)
    logger.setLevel(logging.INFO)
    logger.addHandler(handler)
    try:
        yield monitor
    finally:
        monitor.close()
        logger.removeHandler(handler)
