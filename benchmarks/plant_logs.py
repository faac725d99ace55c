"""Thirty plants' logs

Each simulated log in `benchmarks/exports` has one plant's or system's language, layout and encoding, and is read with
no plant file. It is right where its stops and machines are all found, its hours are within 1%, and at most a tenth of
them are in a wrong class or `unknown`. Two are in languages with no word list, so their classes cannot be found.

The reader has been mended on these logs, so its first try is the better guide: 21 right at once, 5 after the remedy,
and 2 misread in silence. The same model wrote the logs and the word lists, so real reasons are `unknown` more often.
Of 194 further simulated logs in odder layouts, which are not kept, 56% were right at the first try.

In detail: a remedy is the first that a refusal or a doubt offers.
"""

import random
import tempfile
import time
from collections import defaultdict
from pathlib import Path

import polars as pl
from exports import write_all
from harness import detail, figure

from stopbook import InputError
from stopbook.pipeline.config.draft import settle
from stopbook.pipeline.reading.causes import built_in_classes, classes_of_stops, merge_names
from stopbook.pipeline.reading.formats.discover import find_logs
from stopbook.pipeline.reading.read import read_log
from stopbook.pipeline.reading.settings import ReadingSettings
from stopbook.pipeline.reading.text.headers import tags_of
from stopbook.pipeline.reading.text.vocabulary import word_lists

VERDICTS = ("Right at once", "Right after the remedy", "Wrong, with a doubt", "Refused", "Misread in silence")


def faults(stops, truth):
    """How a table of stops with their `cause` differs from the truth."""
    stops = stops.filter(pl.col("cause") != "ignore")
    seconds = stops.group_by(pl.col("cause").replace("light_ppr", "ppr")).agg((pl.col("end") - pl.col("start")).sum())
    hours, total = {cause: each / 3600 for cause, each in seconds.rows()}, sum(truth.hours.values())
    machines = len(set(merge_names(stops["machine"].unique().to_list(), {}).values()))
    astray = sum(max(each - hours.get(cause, 0), 0) for cause, each in truth.hours.items()) / total
    checks = {
        f"{len(stops)} stops for {truth.stops}": len(stops) == truth.stops,
        f"{machines} machines for {truth.machines}": machines == truth.machines,
        f"{sum(hours.values()):.0f} hours for {total:.0f}": abs(sum(hours.values()) - total) <= total / 100,
        f"{astray:.0%} of the hours out of their class": astray <= 0.1,
    }
    return [fault for fault, holds in checks.items() if not holds]


def classed(batch, settings):
    return batch.stops.with_columns(classes_of_stops(batch.stops, batch.fields, settings.causes))


def verdict(path, truth):
    settings = ReadingSettings()
    (file,) = find_logs(path, settings)
    try:
        batch = read_log(file, settings).batch
        wrong, failed = faults(classed(batch, settings), truth), "Wrong, with a doubt"
        if not wrong:
            return "Right at once", [f"needless doubt {each.code}" for each in batch.doubts]
        if not batch.doubts:
            return "Misread in silence", wrong
    except InputError as error:
        wrong, failed = [str(error)], "Refused"
    try:
        settled = settle(file, settings)
    except InputError:
        return failed, wrong
    left = faults(classed(settled.reading.batch, settled.remedy.applied_to(settings)), truth)
    return (failed, left) if left else ("Right after the remedy", wrong)


def speed(count=100_000):
    began = time.process_time()
    built_in_classes(["Pump failure"])
    tags_of("Start")
    detail("Loading the words of all the languages", f"{time.process_time() - began:.2f} s")
    rng, causes = random.Random(0), word_lists("causes")
    words = [word.strip("*") for name in ("failure", "parts", "waiting", "materials") for word in causes[name]]
    reasons = [" ".join(rng.choices(words, k=4)) for _ in range(count)]
    began = time.process_time()
    built_in_classes(reasons)
    detail(f"Classing {count:,} different reasons of four listed words", f"{time.process_time() - began:.1f} s")


def main():
    speed()
    found = defaultdict(list)
    with tempfile.TemporaryDirectory() as folder:
        for path, truth in write_all(Path(folder)).items():
            name, remarks = verdict(path, truth)
            found[name].append(remarks)
            print(f"{path.name}: {name}", *remarks, sep="; ")
    counts = {name: len(found[name]) for name in VERDICTS}
    right, silent = sum(counts[name] for name in VERDICTS[:2]), counts[VERDICTS[-1]]
    for name in VERDICTS[:-1]:
        figure(name, counts[name])
    figure(VERDICTS[-1], silent, "0", silent == 0)
    figure("Right in all", f"{right} of {sum(counts.values())}", "9 in 10", right >= 0.9 * sum(counts.values()))
    figure("Right at once, but with a needless doubt", sum(map(bool, found[VERDICTS[0]])))


if __name__ == "__main__":
    main()
