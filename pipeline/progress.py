"""What the commands show while they work. It all goes to standard error."""

import re
import sys
import time

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

from .runner import Watcher

_CONTROLS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")
_SECONDS_BETWEEN_LINES = 15


def printable(text: str) -> str:
    """A log's text must not steer the terminal."""
    return _CONTROLS.sub("\ufffd", text)


class Terminal(Watcher):
    """A progress bar for each step on a terminal, and elsewhere a line when it ends, and now and then before."""

    def __init__(self) -> None:
        self._console = Console(stderr=True, markup=False, highlight=False, emoji=False, soft_wrap=True)
        self._progress: Progress | None = None
        self._step, self._began_at, self._shown_at = "", 0.0, 0.0

    def began(self, step: str) -> None:
        self._step, self._began_at = printable(step), time.monotonic()
        self._shown_at = self._began_at
        if self._console.is_terminal:
            columns = TextColumn("{task.description:8}", markup=False), BarColumn(), TimeElapsedColumn()
            self._progress = Progress(*columns, console=self._console, transient=True, redirect_stdout=False)
            self._progress.add_task(self._step, total=None)
            self._progress.start()

    def advanced(self, share: float) -> None:
        if self._progress:
            self._progress.update(self._progress.task_ids[0], total=1, completed=share)
        elif time.monotonic() >= self._shown_at + _SECONDS_BETWEEN_LINES:
            self._shown_at = time.monotonic()
            self._console.print(f"{self._step}: {share:.0%}", style="dim")

    def ended(self) -> None:
        if self._progress:
            self._progress.stop()
            self._progress = None
        if sys.exception() is None:
            self._console.print(f"{self._step}: done in {time.monotonic() - self._began_at:.1f} s", style="dim")

    def say(self, line: str) -> None:
        self._console.print(printable(line))

    def warn(self, line: str) -> None:
        self._console.print(printable(f"Warning: {line}"), style="yellow")
