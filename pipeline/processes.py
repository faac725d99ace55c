"""Sharing independent works between this process and one more for each other core."""

import os
import signal
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ProcessPoolExecutor
from contextlib import suppress
from importlib import import_module
from multiprocessing import get_context, parent_process
from threading import Thread
from typing import TypeVar

from threadpoolctl import threadpool_limits

from .memory import collect_rarely

T = TypeVar("T")


def shared_out(works: Sequence[Callable[[], T]], others: int) -> Iterator[T]:
    """The results in order. This process works from the first moment, and each other joins once it has loaded."""
    results: list[Future[T]] = [Future() for _ in works]
    untaken = iter(list(zip(works, results, strict=True)))
    module = getattr(works[0], "func", works[0]).__module__
    # Forking is unsafe once polars has started its threads.
    pools = [ProcessPoolExecutor(1, get_context("spawn"), _start_worker, (module,)) for _ in range(others)]

    def feed(pool: ProcessPoolExecutor) -> None:
        with suppress(RuntimeError, OSError):  # A worker that cannot start leaves the work to the rest.
            pool.submit(int).result()
            for work, result in untaken:
                try:
                    result.set_result(pool.submit(on_one_thread, work).result())
                except BaseException as error:
                    result.set_exception(error)

    try:
        for pool in pools:
            Thread(target=feed, args=(pool,), daemon=True).start()
        for result in results:
            while not result.done() and (taken := next(untaken, None)):
                taken[1].set_result(taken[0]())
            yield result.result()
    finally:
        for pool in pools:
            pool.shutdown(wait=False)


def on_one_thread(work: Callable[[], T]) -> T:
    """Our matrices are small, so BLAS threads only cost time, and make the last digits depend on the computer."""
    with threadpool_limits(1):
        return work()


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _start_worker(module: str) -> None:
    """A worker would otherwise wait for ever after its parent is killed, and print a traceback on Ctrl-C."""

    def watch() -> None:
        if parent := parent_process():
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    Thread(target=watch, daemon=True).start()
    collect_rarely()
    import_module(module)
