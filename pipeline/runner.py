"""How the steps are carried out and shown: here, in this process. The flows carry them out as Prefect tasks."""

import os
import signal
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context, parent_process
from threading import Thread
from typing import TypeVar

from threadpoolctl import threadpool_limits

T = TypeVar("T")

_SECONDS_WORTH_A_PROCESS = 3.0
_MOST_PROCESSES = 8


class Watcher:
    """Hears what the steps do. This one tells nobody."""

    def began(self, step: str) -> None: ...

    def advanced(self, share: float) -> None: ...

    def ended(self) -> None: ...

    def say(self, line: str) -> None: ...

    def warn(self, line: str) -> None: ...


class Runner:
    def __init__(self, watcher: Watcher | None = None) -> None:
        self.watcher = watcher or Watcher()

    def step(self, name: str, work: Callable[[], T]) -> T:
        self.watcher.began(name)
        try:
            return on_one_thread(work)
        finally:
            self.watcher.ended()

    def spread(self, works: Sequence[Callable[[], T]], seconds: float) -> Iterator[T]:
        """The results of independent works, in order. `seconds` is a rough guess at their time on one core."""
        processes = min(cores(), _MOST_PROCESSES, len(works), int(seconds / _SECONDS_WORTH_A_PROCESS))
        if processes < 2:
            yield from (work() for work in works)
            return
        # Forking is unsafe once polars has started its threads.
        pool = ProcessPoolExecutor(processes, mp_context=get_context("spawn"), initializer=_end_with_parent)
        try:
            futures = [pool.submit(on_one_thread, work) for work in works]
            yield from (future.result() for future in futures)
        finally:
            pool.shutdown(cancel_futures=True)


def on_one_thread(work: Callable[[], T]) -> T:
    """Our matrices are small, so BLAS threads only cost time, and make the last digits depend on the computer."""
    with threadpool_limits(1):
        return work()


def _end_with_parent() -> None:
    """A pool's worker would otherwise wait for ever after its parent is killed, and print a traceback on Ctrl-C."""

    def watch() -> None:
        if parent := parent_process():
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    Thread(target=watch, daemon=True).start()


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
