"""The main job's chain of steps, written once for the command line and the flows."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from ..errors import InputError
from ..models.plan import Plan
from ..stats.analysis.results import Analysis
from ..storage.database import NoDatabase
from .job import Job
from .runner import Runner
from .steps.analyse import analyse
from .steps.ingest import Ingested, ingest
from .steps.plan import plan

if TYPE_CHECKING:
    from ..reports.publish.publish import Published


@dataclass(frozen=True)
class Outcome:
    ingested: Ingested | None
    analysis: Analysis | None
    plan: Plan
    published: "Published"

    @property
    def files(self) -> dict[str, str]:
        return {kind: str(self.published.folder.absolute() / f"report.{kind}") for kind in ("html", "pdf", "xlsx")}

    @property
    def document(self) -> dict[str, object]:
        """What `--json` prints."""
        steps = {"ingest": self.ingested, "analyse": self.analysis, "plan": self.plan}
        return {**steps, "actions": self.published.actions, "report": self.files}


def analyse_alone(job: Job, runner: Runner) -> Analysis:
    analysed = runner.step("analyse", partial(analyse, job, runner))
    if analysed is None:
        raise InputError(
            "The database holds no stop to analyse: it is empty, or all its rows are ignored or dated in the future. "
            "Import a log with `stopbook ingest LOG`, and check [causes] ignore."
        )
    return analysed.analysis


def analyse_and_plan(job: Job, runner: Runner) -> tuple[Analysis | None, Plan]:
    """A plan needs no log where the plant file gives the laws."""
    analysed = None
    with suppress(NoDatabase):
        analysed = runner.step("analyse", partial(analyse, job, runner))
    return analysed and analysed.analysis, runner.step("plan", partial(plan, job, analysed))


def main_job(job: Job, runner: Runner, logs: Sequence[Path] = (), replace: bool = False) -> Outcome:
    """Ingest the logs, if there are any; then analyse, plan and publish."""
    ingested = runner.step("ingest", partial(ingest, job, logs, runner.watcher, replace)) if logs else None
    analysis, planned = analyse_and_plan(job, runner)

    from .steps.publish import publish  # The renderers take a second to load, which `plan` alone can do without.

    return Outcome(ingested, analysis, planned, runner.step("publish", partial(publish, job, analysis, planned)))
