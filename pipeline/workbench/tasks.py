"""Work that outlasts a request. A page shows its progress, and asks again."""

import traceback
from collections.abc import Callable, Hashable
from contextlib import nullcontext
from threading import Event, Lock, Thread
from typing import Any, Generic, TypeVar

from ...errors import InputError, PassingFault
from ..runner import Runner, Watcher

T = TypeVar("T")

_SECONDS_WORTH_WAITING = 0.2


class Task(Watcher, Generic[T]):
    def __init__(self, key: Hashable) -> None:
        self.key = key
        self.step = "waiting"
        self.share: float | None = None
        self.warnings: list[str] = []
        self.result: T | None = None
        self.fault: Exception | None = None
        self.fault_told = False
        self.finished = Event()

    @property
    def done(self) -> bool:
        return self.finished.is_set() and self.fault is None

    def as_it_stands(self, finished: bool) -> "Task[T]":
        """A page must not see it finish halfway through."""
        if finished:
            return self
        running = Task[T](self.key)
        running.step, running.share = self.step, self.share
        return running

    def began(self, step: str) -> None:
        self.step, self.share = step, None

    def advanced(self, share: float) -> None:
        self.share = share

    def warn(self, line: str) -> None:
        self.warnings.append(line)


class Tasks:
    """The latest task of each name."""

    def __init__(self) -> None:
        self._latest: dict[str, Task[Any]] = {}
        self._starting, self._storing = Lock(), Lock()

    def latest(self, name: str) -> Task[Any] | None:
        task = self._latest.get(name)
        return task and task.as_it_stands(task.finished.is_set())

    def ensure(self, name: str, key: Hashable, work: Callable[[Runner], T], stores: bool = True) -> Task[T]:
        """The task with this key, started unless it is the latest. Those that store results take turns.

        One that failed is tried again once its fault has been shown.
        """
        with self._starting:
            task = self._latest.get(name)
            if task is None or task.key != key or task.fault_told:
                task = self.start(name, key, work, stores)
        finished = task.finished.wait(_SECONDS_WORTH_WAITING)
        task.fault_told = finished and task.fault is not None
        return task.as_it_stands(finished)

    def start(self, name: str, key: Hashable, work: Callable[[Runner], T], stores: bool = True) -> Task[T]:
        task = self._latest[name] = Task(key)
        Thread(target=self._run, args=(name, task, work, stores), daemon=True).start()
        return task

    def _run(self, name: str, task: Task[T], work: Callable[[Runner], T], stores: bool) -> None:
        try:
            with self._storing if stores else nullcontext():
                if self._latest[name] is task:
                    task.result = work(Runner(task))
        except Exception as error:
            task.fault = error
            if not isinstance(error, InputError | PassingFault | OSError | MemoryError):
                traceback.print_exc()
        finally:
            task.finished.set()
