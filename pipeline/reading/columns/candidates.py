"""Columns that might fill a role, and the evidence for and against each."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field


@dataclass(frozen=True, eq=False)
class Candidate:
    role: str
    columns: tuple[int, ...]
    evidence: Mapping[str, float] = field(default_factory=dict)
    """The weight of each sign, by its key under `reading.evidence` in the catalogue."""
    veto: str | None = None
    """What the column is instead, by its key under `reading.veto`."""

    @property
    def score(self) -> float:
        return sum(self.evidence.values())

    def weakest_beside(self, winner: "Candidate") -> str:
        """The sign in which it falls furthest short of another."""
        signs = dict.fromkeys([*self.evidence, *winner.evidence], 0.0)
        return min(signs, key=lambda sign: self.evidence.get(sign, 0) - winner.evidence.get(sign, 0), default="header")


def ranked(candidates: Sequence[Candidate]) -> list[Candidate]:
    """Those with no veto, the best first. Of equals, the one further left."""
    return sorted((each for each in candidates if not each.veto), key=lambda each: -round(each.score, 6))
