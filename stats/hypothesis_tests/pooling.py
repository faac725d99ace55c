"""One sample from those of a group's machines, and whether they are alike enough for that."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

import numpy as np

from ..distributions.sample import Sample, logged_sample
from ..verdicts import Comparison
from .homogeneity import compare
from .sample_study import SampleStudy, study_sample


@dataclass(frozen=True)
class GroupStudy:
    study: SampleStudy = field(metadata={"json": "inline"})
    comparison: Comparison | None
    pooling_justified: bool | None
    """None where fewer than two machines have enough failures to be compared."""


def study_group(samples: Mapping[str, Sample], seed: int, tested_above_hours: float = 0.0) -> GroupStudy:
    comparison, study = compare(samples), study_sample(pooled(samples.values()), seed, tested_above_hours)
    return GroupStudy(study, comparison, comparison.alike if comparison else None)


def pooled(samples: Collection[Sample]) -> Sample:
    """All the values, at the resolution that they show together, or a coarser one that 90% of them were given."""
    hours = np.concatenate([np.empty(0), *(sample.hours for sample in samples)])
    complete = np.concatenate([np.empty(0, dtype=bool), *(sample.complete for sample in samples)])
    together = logged_sample(hours, complete)
    given = np.sort(np.repeat([each.resolution for each in samples], [each.complete_count for each in samples] or 0))
    common = float(given[len(given) // 10]) if len(given) else 0.0
    return together if common <= together.resolution else Sample(hours, complete, common)
