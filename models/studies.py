"""One study that cannot be done must not stop the rest."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import TypeVar

from ..errors import InputError

Given = TypeVar("Given")
Result = TypeVar("Result")


@dataclass(frozen=True)
class MissingStudy:
    study: str
    """Its table in the plant file, such as `schedule` or `replacements.seal`."""
    reason: str
    """The fault in the input, and its remedy."""


class Studies:
    """Runs studies. With `carry_on`, a fault in one is noted in `missing`, and otherwise it is raised."""

    def __init__(self, *, carry_on: bool = False) -> None:
        self._carry_on = carry_on
        self.missing: list[MissingStudy] = []

    def attempt(self, study: str, work: Callable[[], Result]) -> Result | None:
        try:
            return work()
        except InputError as error:
            if not self._carry_on:
                raise
            self.missing.append(MissingStudy(study, str(error)))
            return None

    def each(self, kind: str, tables: Mapping[str, Given], solve: Callable[[str, Given], Result]) -> dict[str, Result]:
        """The results of the tables `[kind.NAME]` that could be solved."""
        found = {name: self.attempt(f"{kind}.{name}", partial(solve, name, given)) for name, given in tables.items()}
        return {name: result for name, result in found.items() if result is not None}
