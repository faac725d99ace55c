"""Problems

`STOPBOOK_NOTES` names a CSV of `text` and `label`: here 5,485 excavator work orders, labelled with their part by the
keyword rules of Hodkiewicz and Ho (2016). B-cubed F1 compares the groups with those labels. The weights and the English
word lists were chosen with this file in view, so expect less on your own notes.

In detail: a note with no problem counts as a group of its own. Simulated notes name one of 60 parts and its symptom,
with actions, positions, numbers and a slip in one word of twelve.
"""

import argparse
import time
from collections import Counter

import numpy as np
import polars as pl
from harness import figure

from stopbook.pipeline.problems.assign import assign_problems

SYMPTOMS = ("leaking", "cracked", "worn", "noisy", "loose", "blocked", "seized")
OPENINGS = ("", "", "replace", "repair", "check", "fixed", "changed")
ENDINGS = ("", "", "left", "right", "rear", "again", "no 2")


def simulated_notes(count, seed=0):
    rng = np.random.default_rng(seed)
    words = [
        "".join(rng.choice(list("bcdfgklmnprstv")) + rng.choice(list("aeiou")) for _ in range(4)) for _ in range(120)
    ]
    chances = 1 / np.arange(1, 61)
    parts = rng.choice(60, count, p=chances / chances.sum())

    def typed(word, luck, place):
        return word[:place] + word[place + 1 :] if luck < 1 / 12 else word

    notes = [
        f"{OPENINGS[a]} {typed(words[2 * part], u, p)} {typed(words[2 * part + 1], v, p)} "
        f"{SYMPTOMS[part % 7]} {ENDINGS[b]} {n}"
        for part, (a, b, p), (u, v), n in zip(
            parts, rng.integers(0, 7, (count, 3)), rng.random((count, 2)), rng.integers(0, 10**6, count), strict=True
        )
    ]
    return notes, parts.tolist()


def grouped(notes):
    stops = pl.DataFrame({"note": notes}).with_columns(machine=pl.lit("A"), problem=None, unit=None, reason=None)
    began = time.process_time()
    found = assign_problems(stops.cast(pl.String), {}).problems["problem"]
    return [name or row for row, name in enumerate(found)], time.process_time() - began


def b_cubed(groups, labels):
    both, of_group, of_label = Counter(zip(groups, labels, strict=True)), Counter(groups), Counter(labels)
    precision = sum(count**2 / of_group[group] for (group, _), count in both.items()) / len(groups)
    recall = sum(count**2 / of_label[label] for (_, label), count in both.items()) / len(groups)
    return 2 * precision * recall / (precision + recall)


def main(labelled, most):
    if labelled:
        table = pl.read_csv(labelled, infer_schema=False).fill_null("")
        groups, seconds = grouped(table["text"])
        score, exact = (b_cubed(each, table["label"]) for each in (groups, table["text"].str.to_lowercase()))
        figure(
            f"B-cubed F1 on {len(table):,} real notes", f"{score:.2f} (exact text: {exact:.2f})", "0.39", score >= 0.39
        )
        figure("CPU time for them", f"{seconds:.1f} s", "about 1 s", seconds < 1.5)
    times = {}
    for count in (most // 10, most):
        notes, parts = simulated_notes(count)
        groups, times[count] = grouped(notes)
        figure(f"{count:,} simulated notes, all different", f"F1 {b_cubed(groups, parts):.2f} in {times[count]:.1f} s")
    growth = np.log10(times[most] / times[most // 10])
    figure("Growth of the time with the number of notes", f"n^{growth:.2f}", "near-linear", growth < 1.2)


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("labelled", nargs="?")
    parser.add_argument("--most", type=int, default=500_000)
    main(**vars(parser.parse_args()))
