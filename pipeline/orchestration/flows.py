"""The main job as a Prefect flow, whose tasks are the steps; with Dask, also a task for each batch of machines.

Prefect stores a flow's parameters in clear, so the database comes from STOPBOOK_DB and never as a parameter.
"""

from .prefect_server import keep_prefect_at_home

keep_prefect_at_home()

# ruff: noqa: E402
from collections.abc import Callable, Iterator, Sequence
from contextvars import copy_context
from functools import partial
from pathlib import Path
from typing import Any, cast

from prefect import State, flow, task
from prefect.cache_policies import NO_CACHE
from prefect.events.worker import EventsWorker
from prefect.logging.handlers import APILogHandler

from ...errors import PassingFault
from ..job import prepare_job
from ..processes import on_one_thread
from ..progress import Terminal
from ..run import Outcome, main_job
from ..runner import Runner, T, Watcher
from .dask_cluster import dask_runner

RETRY_SECONDS = [2.0, 10.0, 30.0]


def _may_pass(_task: Any, _run: Any, state: State[Any]) -> bool:
    return isinstance(state.data, PassingFault | OSError)


@task(
    cache_policy=NO_CACHE,
    persist_result=False,
    retries=len(RETRY_SECONDS),
    retry_delay_seconds=RETRY_SECONDS,
    retry_condition_fn=_may_pass,
)
def _carry_out(work: Callable[[], Any]) -> Callable[[], Any]:
    """Prefect walks through every argument and result, so the work comes as a callable and its result leaves as one."""
    return partial(_identity, work())


def _identity(result: T) -> T:
    return result


class FlowRunner(Runner):
    """Carries out each step as a task of the present flow. Passing faults are retried, and faults in the input not."""

    def __init__(self, watcher: Watcher | None, dask: str | None) -> None:
        super().__init__(watcher)
        self.dask = dask
        # prefect-dask sends the calling task's arguments to the workers, so batches are submitted as by the flow.
        self._flow_context = copy_context()

    def step(self, name: str, work: Callable[[], T]) -> T:
        return _carry_out.with_options(name=name)(partial(super().step, name, work))()

    def spread(self, works: Sequence[Callable[[], T]], seconds: float) -> Iterator[T]:
        if self.dask is None:
            yield from super().spread(works, seconds)
            return
        batch = _carry_out.with_options(name="analyse machines")
        with dask_runner(self.dask) as runner:
            threads = sum(cast(dict[str, int], runner.client.nthreads()).values())
            futures = [
                self._flow_context.run(runner.submit, batch, {"work": partial(on_one_thread, partial(_each, some))})
                for some in _shrinking(works, threads)
            ]
            for future in futures:
                yield from future.result()()


def _each(works: Sequence[Callable[[], T]]) -> list[T]:
    return [work() for work in works]


def _shrinking(works: Sequence[T], threads: int) -> Iterator[Sequence[T]]:
    """A task costs a fifth of a second, so there are few: large ones first, and small ones to finish together."""
    while works:
        size = -(-len(works) // (2 * threads))
        yield works[:size]
        works = works[size:]


@flow(name="stopbook-run", persist_result=False)
def run_flow(
    logs: list[Path], plant_file: Path | None, out: Path, period: str, replace: bool, dask: str | None
) -> Callable[[], Outcome]:
    job = prepare_job(plant_file, None, out, period)
    return partial(_identity, main_job(job, FlowRunner(Terminal(), dask), logs, replace))


def run_as_flow(
    logs: Sequence[Path], plant_file: Path | None, out: Path, period: str, replace: bool, dask: str | None
) -> Outcome:
    """Run the flow in this process."""
    try:
        return run_flow(list(logs), plant_file, out, period, replace, dask)()
    finally:
        deliver_records()


def deliver_records() -> None:
    """Once the server has gone, Prefect would hold up our exit for a minute in trying."""
    APILogHandler().flush()
    EventsWorker.drain_all(timeout=30)
