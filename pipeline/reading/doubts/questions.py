"""From a reading to its doubts.

The signs are looked for in turn, each in the reading that the remedies before it give. So one fault raises one doubt,
a fault that another hides is found, and all the remedies hold together.
"""

from dataclasses import replace

from ....storage.rows import Doubt
from ..context import setting_text
from ..read_sheet import SheetReading
from ..remedy import Question, Remedy
from ..text.messages import say
from . import machine_signs, reason_signs, row_signs, time_signs
from .sample import Sample, Suspicion
from .trials import Trials, Tried

HEADLINE_SHARE = 0.05
"""A doubt about less of the log than this cannot move availability or MTBF by more than their own uncertainty."""

_MOST_TRIALS = 5
_SIGNS = (
    time_signs.turned_dates,
    row_signs.rejected_rows,
    row_signs.guessed_states,
    row_signs.rows_that_are_no_stops,
    time_signs.no_lengths,
    time_signs.unread_lengths,
    time_signs.hours_point_minutes,
    row_signs.rows_of_no_length,
    time_signs.disagreeing_lengths,
    time_signs.no_timezone,
    machine_signs.blank_machines,
    machine_signs.machine_is_a_reason,
    machine_signs.machines_taken_for_one,
    machine_signs.guessed_machine,
    machine_signs.machine_in_title,
    time_signs.tickets_left_open,
    row_signs.always_down,
    reason_signs.column_for_each_cause,
    reason_signs.unread_planning,
    reason_signs.unknown_reasons,
    reason_signs.no_failures,
)


def questions_of(read: SheetReading, trials: Trials) -> tuple[Question, ...]:
    """The worst first."""
    sample = trials.sample(read)
    if not sample:
        return ()
    trials = replace(trials, rows=len(read.stops) + len(read.bad) + read.skipped)
    if not trials.is_whole and sample.times.moments.order in ("day_first", "month_first"):
        trials = trials.after(Remedy(trials.source, {"day_first": sample.times.moments.order == "day_first"}))
    found: list[tuple[Suspicion, Remedy, Sample]] = []
    every = Remedy(trials.source)
    for sign in _SIGNS:
        suspicion = sign(sample)
        if suspicion is None:
            continue
        tried = _remedy(suspicion, sample, trials)
        if tried or not suspicion.needs_remedy:
            found.append((suspicion, tried.remedy if tried else Remedy(trials.source), sample))
        if tried:
            trials, sample, every = trials.after(tried.remedy), tried.sample, every | tried.remedy
    found.sort(key=lambda each: -_harm(each[0]))
    return tuple(_question(suspicion, _in_step(remedy, every), sample) for suspicion, remedy, sample in found)


def _harm(suspicion: Suspicion) -> float:
    """Machines that may be split further leave every total as it is, so that doubt comes after those that do not."""
    return min(suspicion.share, HEADLINE_SHARE) if suspicion.code == "other_machine_column" else suspicion.share


def _in_step(remedy: Remedy, every: Remedy) -> Remedy:
    """Remedies that set one key agree on it, so that they can be taken in any order."""
    log, plant = {key: every.log[key] for key in remedy.log}, {key: every.plant[key] for key in remedy.plant}
    return Remedy(remedy.source, log, plant)


def _remedy(suspicion: Suspicion, sample: Sample, trials: Trials) -> Tried | None:
    for option in suspicion.options[:_MOST_TRIALS]:
        tried = trials.attempt(option)
        if tried and _loses_no_rows(tried.sample, sample) and suspicion.is_cleared(tried.sample):
            return tried
    return None


def _loses_no_rows(tried: Sample, before: Sample) -> bool:
    return tried.rejected_share * len(tried.read.stops) <= (before.rejected_share + 0.05) * len(before.read.stops)


def _question(suspicion: Suspicion, remedy: Remedy, sample: Sample) -> Question:
    source = sample.scan.source
    confirmation = Remedy(source, suspicion.confirmation)
    sentences = [f"{sample.scan.place}: {suspicion.message}"]
    if confirmation and confirmation != remedy:
        settings = "; ".join(setting_text(source, key, value) for key, value in confirmation.log.items())
        sentences.append(say("doubts.if_right", settings=settings))
    doubt = Doubt(suspicion.code, " ".join(sentences), remedy.toml or None, bool(suspicion.share >= HEADLINE_SHARE))
    return Question(doubt, remedy, confirmation, suspicion.message)
