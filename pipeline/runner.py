"""How the steps are carried out and shown: here, in this process. The flows carry them out as Prefect tasks."""

from collections.abc import Callable, Iterator, Sequence
from typing import TypeVar

from .processes import cores, on_one_thread, shared_out

T = TypeVar("T")

_SECONDS_WORTH_A_PROCESS = 2.0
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
        others = min(cores() - 1, _MOST_PROCESSES - 1, len(works) - 1, int(seconds / _SECONDS_WORTH_A_PROCESS))
        return shared_out(works, others) if others > 0 else (work() for work in works)
