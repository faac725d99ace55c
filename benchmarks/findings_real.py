"""Findings on real logs

Each log is split at its middle stop. A firm finding of the first part holds if the second shows the same effect, by a
fifth or more; one with under five later cases is not judged. The top five problems on machines are ranked on the first
part, and their share is of the second part's hours, or else of its cost or stops.

In detail: `python benchmarks/findings_real.py FOLDER` reads each subfolder's `log.*`, with its `plant.toml` if it has
one. Problems are grouped once, on the whole log.
"""

import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
from harness import detail, figure

from stopbook.pipeline.job import prepare_job
from stopbook.pipeline.runner import Watcher
from stopbook.pipeline.steps.ingest import ingest
from stopbook.pipeline.steps.load_log import analysis_options, load_log
from stopbook.pipeline.steps.problems import update_problems
from stopbook.stats.findings.failures import WEEK, YEAR, tabulate
from stopbook.stats.findings.kinds.costly import Ranking
from stopbook.stats.findings.kinds.follow_ups import pprs, repairs
from stopbook.stats.findings.search import find
from stopbook.stats.timeline.fleet import observe
from stopbook.stats.timeline.stops import NO_PROBLEM
from stopbook.storage.database import open_database

MARGIN, FEWEST = 1.2, 5


def read(folder):
    plant = folder / "plant.toml"
    with tempfile.TemporaryDirectory() as scratch:
        job = prepare_job(plant if plant.exists() else None, f"{scratch}/log.db")
        ingest(job, sorted(folder.glob("log.*")), Watcher(), False)
        with open_database(job.database) as database:
            update_problems(database, job.plant.problems)
            log = load_log(database, job.plant).log
    return log, analysis_options(job.plant, log)


def of_subject(failures, machines=None, problem=None):
    chosen = np.isin(failures.names, machines)[failures.machine] if machines else np.ones(len(failures), bool)
    return chosen & (failures.problem == failures.log.problems.index(problem)) if problem else chosen


def later_ratio(finding, later, groups):
    """The second part's effect, above 1 where it agrees with the finding, and how many cases it rests on."""
    machines = [finding.machine] if finding.machine else groups.get(finding.group)
    if machines and not set(machines) & {name for name, each in later.fleet.timelines.items() if len(each.stops)}:
        return 0, 0
    own = of_subject(later, machines, finding.problem) & later.own
    if finding.kind in ("repeats", "after_ppr"):
        if (occasions := (repairs if finding.kind == "repeats" else pprs)(later)) is None:
            return 0, 0
        chosen = np.isin(later.names, machines or later.names)[occasions.machine]
        if finding.problem and occasions.same_problem:
            chosen &= occasions.owner == later.log.problems.index(finding.problem)
        return (occasions.follower[chosen] >= 0).sum() / max(occasions.chance[chosen].sum(), 1e-9), chosen.sum()
    if finding.kind in ("worse", "better"):
        years = (later.last - later.first - later.silent.seconds) / YEAR
        ratio = (own.sum() / years + 1e-9) / (finding.stops_per_year_before + 1e-9)
        return ratio if finding.kind == "worse" else 1 / ratio, finding.stops_per_year_after * years + own.sum()
    if finding.kind == "wear":
        lives = (later.gap - later.window[later.series])[own & (later.following >= 0)]
        lives = lives[lives > 0]
        return lives.mean() / lives.std() if len(lives) > 1 else 0, len(lives)
    if finding.kind == "together":
        one, other = (later.began_at[of_subject(later, [name])] for name in (finding.machine, finding.other_machine))
        times = [(np.abs(one[:, None] + week * WEEK - other) <= 900).any(axis=1).sum() for week in range(-8, 9)]
        return times[8] / max(np.delete(times, 8).mean(), 1), min(len(one), len(other))
    if finding.kind == "outlier":
        counts, seconds = np.bincount(later.machine, later.episode, len(later.names)), later.running.total
        place, group = later.names.index(finding.machine), np.isin(later.names, groups[finding.group])
        return counts[place] / (seconds[place] * counts[group].sum() / seconds[group].sum()), counts[group].sum()
    if finding.column is None:
        weekday = (later.local(later.began_at) // 86400 + 3) % 7
        within = weekday == ["mon", "tue", "wed", "thu", "fri", "sat", "sun"].index(finding.value)
    else:
        column = later.log.fields[finding.column]
        within = column.codes[later.row_ids[later.first_row]] == column.values.index(finding.value)
    return within[later.episode].mean() / finding.running_share, later.episode.sum()


def top_five_shares(earlier, later):
    """Of the ranking, of a plain Pareto of the same candidates, and of hindsight."""

    def plain(failures):
        totals = {}
        named = failures.amount[failures.problem != NO_PROBLEM].sum() > failures.amount.sum() / 3
        for machine, problem, amount in zip(failures.machine, failures.problem, failures.amount, strict=True):
            if not named or problem != NO_PROBLEM:
                subject = failures.names[machine], failures.problem_name(problem) if named else None
                totals[subject] = totals.get(subject, 0) + amount
        return sorted(totals, key=totals.get, reverse=True)[:5]

    def share(subjects):
        chosen = np.logical_or.reduce([of_subject(later, [machine], problem) for machine, problem in subjects])
        return later.amount[chosen].sum() / later.amount.sum()

    ranked = [each.subject[:2] for each in Ranking(earlier).on_machines()]
    return [share(each) for each in (ranked, plain(earlier), plain(later))] if ranked else None


def main(folder):
    held, shares = [], []
    for own in sorted(each for each in Path(folder).iterdir() if any(each.glob("log.*"))):
        log, options = read(own)
        cut = int(np.median(tabulate(observe(log, options), log, options.timezone).began_at))

        def part(is_later, log=log, options=options, cut=cut):
            machines = {name: stops[(stops.start >= cut) == is_later] for name, stops in log.machines.items()}
            some = replace(log, machines={name: stops for name, stops in machines.items() if len(stops)})
            return tabulate(observe(some, options), some, options.timezone)

        earlier, later = part(False), part(True)
        firm = [each for each in find(earlier, options.groups) if each.sure == "firm"]
        ratios = [(each, *later_ratio(each, later, options.groups)) for each in firm]
        for finding, ratio, cases in ratios:
            print(f"  {finding.kind} {finding.machine} {finding.problem}: {ratio:.2f} in {cases:.0f}", file=sys.stderr)
        judged = [ratio >= MARGIN for _, ratio, cases in ratios if cases >= FEWEST]
        held += judged
        measured = f"{sum(judged)} of {len(judged)} hold, {len(firm) - len(judged)} cannot be judged"
        if top := top_five_shares(earlier, later):
            shares.append(top)
            measured += f"; top five {top[0]:.0%}, plain Pareto {top[1]:.0%}"
        detail(own.name, measured)
    figure("Firm findings that hold", f"{sum(held)} of {len(held)}", "85%", sum(held) >= 0.85 * len(held) > 0)
    ranked, plain, hindsight = np.mean(shares, axis=0)
    measured = f"{ranked:.1%}; plain Pareto {plain:.1%}; hindsight {hindsight:.1%}"
    figure("The top five's mean share", measured, "above a plain Pareto", ranked > plain)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        raise SystemExit("Give a folder that holds a subfolder for each log.")
    main(sys.argv[1])
