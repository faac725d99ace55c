"""Trying settings on a sample of a file, and telling which reading makes most sense."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ....errors import InputError
from ....stats.timeline.working_time import DAY
from ..context import Unclear, Unreadable, setting_text
from ..read_sheet import SheetReading
from ..remedy import Refusal, Remedy
from ..settings import ReadingSettings
from ..text.messages import say
from .sample import FAILURES, Sample

_MOST_QUESTIONS = 3
"""A remedy answers at most so many further questions that the first answer brings."""
_USUAL_STOP_SECONDS = 1800


@dataclass(frozen=True, eq=False)
class Tried:
    remedy: Remedy
    sample: Sample


@dataclass(frozen=True, eq=False)
class Trials:
    read: Callable[[ReadingSettings], SheetReading]
    settings: ReadingSettings
    source: str
    is_whole: bool
    """The sample is the whole file."""
    settled: Remedy | None = None
    """What the whole file showed, and a sample may not."""
    rows: int = 0
    """Of the whole file, once it has been read."""

    def after(self, remedy: Remedy) -> "Trials":
        return replace(self, settled=self.settled | remedy if self.settled else remedy)

    def sample(self, read: SheetReading, remedy: Remedy | None = None) -> Sample | None:
        if read.found is None or read.stops.is_empty():
            return None
        limit = remedy.plant.get("analysis.longest_stop_hours") if remedy else None
        size = 1 if self.is_whole else max(self.rows / (len(read.stops) + len(read.bad) + read.skipped), 1)
        return Sample(read, *read.found, limit if isinstance(limit, int) else self.settings.longest_stop_hours, size)

    def attempt(self, remedy: Remedy, questions: int = _MOST_QUESTIONS) -> Tried | None:
        """The remedy, with the likeliest answer to any question that it brings; None if it gives no stops."""
        every = self.settled | remedy if self.settled else remedy
        try:
            sample = self.sample(self.read(every.applied_to(self.settings)), every)
        except Unclear as fault:
            is_new = questions > 0 and fault.key not in every.log
            return next(iter(self._ranked(fault, remedy, questions - 1)), None) if is_new else None
        except InputError:
            return None
        return Tried(remedy, sample) if sample else None

    def refusal(self, fault: Unreadable) -> Refusal:
        """It names only the choices that read the file, and ends with the likeliest as text for the plant file."""
        tried = self._ranked(fault, Remedy(self.source), _MOST_QUESTIONS)
        if not tried:
            return Refusal(str(fault), fault.reason)
        advice = ""
        if isinstance(fault, Unclear):
            working = [each.remedy.log[fault.key] for each in tried]
            choices = [each[fault.key] for each in fault.options if each[fault.key] in working]
            advice = say("reading.set", setting=setting_text(self.source, fault.key, *dict.fromkeys(choices)))
        best = tried[0]
        key = "doubts.likeliest" if self.is_whole else "doubts.likeliest_in_part"
        sentences = " ".join(filter(None, [fault.reason, advice, say(key, stake=best.sample.stake())]))
        remedies, choice = tuple(each.remedy for each in tried), fault.key if isinstance(fault, Unclear) else ""
        return Refusal(f"{sentences}\n{best.remedy.toml}".rstrip(), fault.reason, remedies, choice)

    def _ranked(self, fault: Unreadable, before: Remedy, questions: int) -> list[Tried]:
        found = [self.attempt(before | Remedy(self.source, option), questions) for option in fault.options]
        # An answer that leaves many rows bad would only trade this fault for a quieter one.
        usable = [each for each in found if each and (isinstance(fault, Unclear) or each.sample.rejected_share < 0.2)]
        return sorted(usable, key=lambda each: -round(sense(each.sample), 2))


def sense(sample: Sample) -> float:
    """How much the stops look like a plant's. Only differences between readings of one file mean anything."""
    starts, lengths = sample.stops["start"].to_numpy(), sample.hours[sample.hours > 0] * 3600
    steps = np.diff(starts)
    twins = sample.stops.select("start", "end", "reason", "note").filter(~sample.stops["date_only"]).is_duplicated()
    signs = [
        np.log10(len(sample)),
        -4 * sample.rejected_share,
        -2 * sample.overlapping_share,
        -2 * twins.sum() / len(sample),
        -3 * min(max(sample.cover(*FAILURES)[0] - 0.3, 0), 1),
        # Logs are kept in the order of time, and days taken for months scatter them.
        max(np.mean(steps >= 0), np.mean(steps <= 0)) if len(steps) else 0,
        -0.3 * np.log10(np.ptp(starts) / DAY + 1),
        0.5 * bool(sample.mapping.end and sample.mapping.duration),
        -0.5 * any(sample.profiles[index].has("planned") for index in sample.mapping.start + sample.mapping.end),
    ]
    if len(lengths):
        signs += [1.5, -0.5 * abs(np.log10(np.median(lengths) / _USUAL_STOP_SECONDS))]
        # People count in minutes: whole hours alone, or odd seconds beside round starts, hint at a wrong unit.
        signs.append(-0.2 * bool((lengths.round() % 3600 == 0).all()))
        signs.append(-0.2 * bool((starts % 60 == 0).all() and np.mean(lengths.round() % 6 > 0) > 0.5))
    return float(sum(signs))
