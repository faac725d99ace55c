"""Whether the forecast holds on real logs.

Every whole month is forecast from the log before it, for each machine and class with ten earlier failures. The interval
score is a range's width, plus twenty times the distance by which it missed. Ratios under 1 favour the forecast. Rows
are geometric means across logs. The method was developed on these same logs, so try it on yours with
`python benchmarks/forecast_logs.py FOLDER`.

In detail: each file in the folder is one plant's log, and so is each sub-folder, which may have a `plant.toml`. The
constant rate is the MTBF and MTTR so far, with exponential laws. A log counts if it gives five or more forecasts.
"""

import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from harness import detail, figure
from threadpoolctl import threadpool_limits

from stopbook.errors import InputError
from stopbook.pipeline.job import prepare_job
from stopbook.pipeline.runner import Watcher
from stopbook.pipeline.steps.ingest import ingest
from stopbook.pipeline.steps.load_log import analysis_options, load_log
from stopbook.stats.analysis.machine import seed_of
from stopbook.stats.forecast.backtest import FEWEST_PAST_FAILURES, last_months
from stopbook.stats.forecast.fleet import forecast_fleet
from stopbook.stats.forecast.forecaster import Forecaster
from stopbook.stats.forecast.from_law import law_forecasts
from stopbook.stats.forecast.history import history_of
from stopbook.stats.forecast.results import ALL_FAILURES, COVERAGE
from stopbook.stats.forecast.unusual_weeks import unusual_weeks, watched_weeks
from stopbook.stats.repairable.ageing import FEW_DRAWS, ageing_of
from stopbook.stats.timeline.fleet import observe
from stopbook.stats.timeline.kpis import tally
from stopbook.stats.timeline.period import Period
from stopbook.stats.timeline.stops import CAUSES
from stopbook.stats.timeline.up_down_times import process_of
from stopbook.storage.database import open_database

FEWEST_FORECASTS = 5
NO_LOGS = (".toml", ".json", ".md")
SUMMARY = {
    "counts held": ("90% ranges that hold, counts", ".1%", 0.88, None),
    "hours held": ("90% ranges that hold, down hours", ".1%", 0.87, None),
    "constant counts held": ("A constant rate's ranges that hold, counts", ".1%", None, None),
    "constant hours held": ("A constant rate's ranges that hold, down hours", ".1%", None, None),
    "counts score": ("Interval score against a constant rate's, counts", ".2f", None, 0.8),
    "hours score": ("Interval score against a constant rate's, down hours", ".2f", None, 0.8),
    "counts miss": ("Mean miss against that of the last three months' mean, counts", ".2f", None, 1),
    "hours miss": ("Mean miss against that of the last three months' mean, down hours", ".2f", None, 1),
    "plant counts held": ("The whole plant's ranges that hold, counts", ".1%", None, None),
    "plant hours held": ("The whole plant's ranges that hold, down hours", ".1%", None, None),
    "week counts held": ("Ranges for a week that hold, counts", ".1%", None, None),
    "week hours held": ("Ranges for a week that hold, down hours", ".1%", None, None),
    "year counts held": ("Ranges for a year that hold, counts", ".1%", None, None),
    "year hours held": ("Ranges for a year that hold, down hours", ".1%", None, None),
}


def fleet_of(path):
    """A log's timelines and options, read as `stopbook run` would read it."""
    files = [each for each in sorted(path.iterdir()) if is_log(each)] if path.is_dir() else [path]
    with tempfile.TemporaryDirectory() as scratch:
        plant = (path if path.is_dir() else path.parent) / "plant.toml"
        if not plant.exists():
            (plant := Path(scratch, "plant.toml")).touch()
        job = prepare_job(plant, str(Path(scratch, "stopbook.db")))
        ingest(job, files, Watcher())
        with open_database(job.database) as database, database.reading():
            log = load_log(database, job.plant).log
    options = analysis_options(job.plant, log)
    return observe(log, options), options


def is_log(path):
    return path.suffix not in NO_LOGS and not path.name.startswith(".")


def laws_of(fleet, options, months):
    laws = {}
    for name, timeline in fleet.timelines.items():
        process, seed, clock = process_of(timeline, "mech"), seed_of(options.seed, name), options.of(name).clock
        if process.up.complete_count >= FEWEST_PAST_FAILURES:
            ageing = ageing_of(process, seed, clock, timeline.rules.join_within_hours, FEW_DRAWS)
            laws[name] = law_forecasts(timeline, ageing, process, seed, months, options.timezone, clock)
    return laws


def recent_mean(timeline, cause, past, timezone):
    """The failures and hours of the three months before, at the tested month's observed hours."""
    month = Period("month", past.first_day)
    edges = np.array([month.previous.previous.previous.moments(timezone)[0], month.moments(timezone)[0]])
    before, column = tally(timeline, edges), CAUSES.index(cause)
    share = past.forecast.working_hours / (before.observed_hours[0] or np.inf)
    return before.stops[0, column] * share, before.hours[0, column] * share


def interval_score(said, truth):
    return said.high - said.low + 2 / (1 - COVERAGE) * max(said.low - truth, truth - said.high, 0)


def held(tested, prefix="", rule="forecast"):
    found = {}
    for kind, field in (("counts", "failures"), ("hours", "down_hours")):
        pairs = [(getattr(getattr(past, rule), field), getattr(past, field)) for past in tested]
        inside = [said.holds(truth) for said, truth in pairs if said and truth is not None]
        if len(inside) >= FEWEST_FORECASTS:
            found[f"{prefix}{kind} held"] = np.mean(inside)
    return found


def ratios(tested, recent):
    found = {}
    for place, (kind, field) in enumerate((("counts", "failures"), ("hours", "down_hours"))):
        rows = [
            (interval_score(own, truth), interval_score(plain, truth), own.expected - truth, means[place] - truth)
            for past, means in zip(tested, recent, strict=True)
            for own, plain, truth in [[getattr(each, field) for each in (past.forecast, past.constant_mtbf, past)]]
            if own and plain and truth is not None
        ]
        if len(rows) >= FEWEST_FORECASTS and (totals := np.abs(rows).sum(axis=0)).all():
            found |= {f"{kind} score": totals[0] / totals[1], f"{kind} miss": totals[2] / totals[3]}
    return found


def other_horizons(fleet, options, months):
    """The mixture's ranges for all failures together: for every eighth week, and for years a half-year apart.

    Also the number of unusual weeks, and of the weeks that machines were watched.
    """
    starts = [month.moments(options.timezone)[0] for month in months]
    history = history_of(fleet, options.timezone, starts)
    weeks = watched_weeks(history, len(history.mondays))
    mondays, firsts = list(weeks.values()), [history.edge(start) for start in starts]
    spans = {
        "week ": list(zip(mondays[:-1:8], mondays[1::8], strict=True)),
        "year ": list(zip(firsts[::6], firsts[12::6], strict=False)),
    }
    forecaster = Forecaster(history, ALL_FAILURES, sorted({*mondays, *firsts}), [np.arange(len(history.names))])
    found = {}
    for prefix, pairs in spans.items():
        tested = []
        for first, last in pairs:
            ready = (forecaster.failures(0, first) >= FEWEST_PAST_FAILURES) & (forecaster.observed_hours(0, first) > 0)
            series = np.flatnonzero((ready & (forecaster.observed_hours(first, last) > 0))[:-1])
            tested += forecaster.past_forecasts(series, months[0].first_day, first, last)
        found |= held(tested, prefix)
    alarms = sum(week.machine is not None for week in unusual_weeks(forecaster, weeks, np.zeros(len(history.names))))
    return found, alarms, int(np.count_nonzero(np.diff(history.readings[:, mondays]))) if mondays else 0


def study(fleet, options):
    """The figures of one log by their keys in SUMMARY, and how many forecasts they rest on."""
    months = last_months(fleet.ends_at, options.timezone, len(fleet.months(options.timezone)[0]))
    found = forecast_fleet(fleet, options, None, laws_of(fleet, options, months), len(months))
    tested, recent = [], []
    for name, machine in found.machines.items():
        for cause, backtest in machine.backtests.items():
            tested += backtest.months
            recent += [recent_mean(fleet.timelines[name], cause, past, options.timezone) for past in backtest.months]
    plant = found.plant.backtests.get(ALL_FAILURES)
    figures = held(tested) | held(tested, "constant ", "constant_mtbf") | ratios(tested, recent)
    return figures | held(plant.months if plant else (), "plant "), len(tested), months


def told(figures, kind):
    if f"{kind} score" not in figures:
        return ""
    inside, constant, score, miss = (
        figures[key] for key in (f"{kind} held", f"constant {kind} held", f"{kind} score", f"{kind} miss")
    )
    return f"{kind}: {inside:.0%} held (constant rate {constant:.0%}), score {score:.2f}, miss {miss:.2f}"


def summarise(logs):
    for key, (what, style, least, most) in SUMMARY.items():
        if values := [figures[key] for figures in logs if key in figures]:
            mean = float(np.prod(values) ** (1 / len(values)))
            target = f"≥ {least:.0%}" if least else f"≤ {most}" if most else ""
            met = mean >= least if least else mean <= most if most else None
            show = figure if target else detail
            show(
                f"{what}, {len(values)} logs",
                f"{mean:{style}} ({min(values):{style}} to {max(values):{style}})",
                target,
                met,
            )


def main(folder):
    logs, alarms, weeks, machines, seconds = [], 0, 0, 0, 0.0
    for path in filter(is_log, sorted(folder.iterdir())):
        try:
            fleet, options = fleet_of(path)
        except InputError as error:
            print(f"{path.name} is left out. {error}", file=sys.stderr)
            continue
        if not fleet.timelines:
            continue
        began = time.process_time()
        forecast_fleet(fleet, options)
        seconds, machines = seconds + time.process_time() - began, machines + len(fleet.timelines)
        figures, count, months = study(fleet, options)
        if count < FEWEST_FORECASTS:
            detail(path.stem, "too short to test")
            continue
        more, unusual, watched = other_horizons(fleet, options, months)
        logs, alarms, weeks = [*logs, figures | more], alarms + unusual, weeks + watched
        detail(
            f"{path.stem}, {count:,} forecasts",
            "; ".join(filter(None, (told(figures, "counts"), told(figures, "hours")))),
        )
    if not logs:
        raise SystemExit(f"{folder} holds no log with enough whole months after its first ten failures.")
    summarise(logs)
    if weeks:
        detail(f"Unusual weeks, of {weeks:,} machine-weeks", f"{alarms / weeks:.2%}")
    each = 1000 * seconds / machines
    figure(
        "CPU time a machine",
        f"{each:.1f} ms",
        "< 5 ms",
        each < 5,
    )


if __name__ == "__main__":
    if len(sys.argv) != 2 or not Path(sys.argv[1]).is_dir():
        raise SystemExit("Give a folder of logs: python benchmarks/forecast_logs.py FOLDER")
    with threadpool_limits(1):
        main(Path(sys.argv[1]))
