"""What the plans leave out, or could not take from the fitted laws."""

from collections.abc import Iterator

from ....models.plan import Plan
from ...content import Statement
from ...wording import Wording, shortened

_LONGEST_REASON = 400


def missing_studies(plan: Plan, say: Wording) -> Iterator[Statement]:
    for missing in plan.missing:
        yield Statement(
            say("plans.missing", study=f"[{missing.study}]"), shortened(missing.reason, _LONGEST_REASON), "bad"
        )
