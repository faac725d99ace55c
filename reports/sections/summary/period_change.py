"""How the plant did against the period before: the first page's tiles, and whether the change is more than chance."""

import math
from dataclasses import dataclass

import numpy as np

from ....stats.analysis.results import Analysis
from ....stats.timeline.kpis import Figures, Tally
from ....stats.timeline.stops import MECH
from ...content import Statement, Tile, Tiles, Tone
from ...wording import DASH, Wording
from ..names import is_timed, leading, leads_with_equipment, period_name, sentences

_LIKELY_SCORE, _FIRM_SCORE = 1.96, 2.58
_FEWEST_FAILURES = 10


@dataclass(frozen=True)
class Change:
    now: Figures
    before: Figures
    months: int | None
    """For the whole log, how many of its last months are set against as many before them."""


def change_of(analysis: Analysis) -> Change | None:
    plant = analysis.plant
    if analysis.period is not None:
        return Change(plant.figures, plant.previous, None) if plant.previous and plant.figures.observed_hours else None
    tally = plant.months.tally
    count = len(tally.observed_hours)
    months = min(12, count // 2)
    if months < 2:
        return None
    return Change(tally.figures(slice(-months, None)), tally.figures(slice(-2 * months, -months)), months)


def headline_tiles(analysis: Analysis, say: Wording) -> Tiles:
    """Equipment failures lead, and process stops stand beside them: a changeover or a jam is no breakdown."""
    plant, timed, equipment = analysis.plant, is_timed(analysis), leads_with_equipment(analysis)
    now, before = leading(plant.figures, equipment), plant.previous and leading(plant.previous, equipment)
    counts = {"count": now.failures, "stops": now.stops["tech"], "all": plant.figures.failures}

    def tile(key: str, measure: str, style: str, good_sign: int) -> Tile:
        value, earlier = getattr(now, measure), before and getattr(before, measure)
        label, text = say(f"summary.tile.{key}"), say.format_field(value, style)
        if value is None:
            unmeasured = not timed or (now.failures and measure == "mttr_hours")
            return Tile(
                label, DASH, say("summary.tile.untimed" if unmeasured and "mtbf" not in key else "summary.tile.none")
            )
        if earlier is None:
            return Tile(label, text, say(f"summary.tile.{key}_note", **counts))
        was = say.format_field(earlier, style)
        if was == text:
            return Tile(label, text, say("summary.tile.same"))
        note = say("summary.tile.up" if value > earlier else "summary.tile.down", was=was)
        # The hours of a period that the log covers in part say nothing of better or worse.
        comparable = key != "lost" or (before and math.isclose(now.observed_hours, before.observed_hours, rel_tol=0.12))
        return Tile(label, text, note, _tone(good_sign * (value - earlier)) if comparable else "neutral")

    if equipment and now.stops["tech"]:
        last = tile("process_mtbf", "tech_mtbf_hours", "duration", 1)
    else:
        last = tile("lost", "failed_hours", "hours", -1) if timed else tile("count", "failures", "count", -1)
    return Tiles(
        [
            tile("availability", "availability", "share", 1),
            tile("mtbf" if equipment else "unplanned_mtbf", "mtbf_hours", "duration", 1),
            tile("mttr" if equipment else "unplanned_mttr", "mttr_hours", "duration", -1),
            last,
        ]
    )


def change_finding(analysis: Analysis, say: Wording) -> Statement | None:
    change = change_of(analysis)
    if change is None or not (change.now.running_hours and change.before.running_hours):
        return None
    equipment = leads_with_equipment(analysis) and bool(change.now.stops["mech"] or change.before.stops["mech"])
    now, before = leading(change.now, equipment), leading(change.before, equipment)
    kind = "equipment" if equipment else "unplanned"
    if change.months:
        against = say("summary.change.last_months", count=change.months)
    else:
        against = say("summary.change.previous", period=period_name(analysis.period and analysis.period.previous, say))
    counts = say(f"summary.change.{kind}_counts", now=now.failures, before=before.failures)
    if now.failures + before.failures < _FEWEST_FAILURES:
        return Statement(f"{against}: {counts}", say("summary.change.too_few"), sure="measured")
    score = rate_score(now, before, _dispersion(analysis.plant.months.tally, equipment))
    clear = abs(score) >= _LIKELY_SCORE
    text = f"{against}: {_rate_words(now, before, kind, say) or counts}"
    moves = [
        _moved("availability", now.availability, before.availability, say) if change.months else "",
        _moved("mttr", now.mttr_hours, before.mttr_hours, say) if change.months else "",
    ]
    if clear and _has_gaps(analysis, change):
        return Statement(text, sentences(say("summary.change.gaps"), *moves), sure="tentative")
    detail = sentences(say("summary.change.beyond_chance" if clear else "summary.change.within_chance"), *moves)
    sure = "firm" if abs(score) >= _FIRM_SCORE else "likely" if clear else "measured"
    return Statement(text, detail, _tone(-score * clear), sure)


def _has_gaps(analysis: Analysis, change: Change) -> bool:
    """Whether the log misses enough of the two periods to pass for a change."""
    period, months = analysis.period, analysis.plant.months.first_days
    since = period.previous.first_day if period else months[-2 * (change.months or 0)]
    return "few_days" in analysis.caveats.unworked_time or any(
        gap.ended_at.date() >= since for gap in analysis.caveats.gaps
    )


def rate_score(now: Figures, before: Figures, dispersion: float) -> float:
    """How many deviations the failures now lie above their share of the running hours of both periods."""
    failures = now.failures + before.failures
    share = now.running_hours / (now.running_hours + before.running_hours)
    return (now.failures - failures * share) / math.sqrt(dispersion * failures * share * (1 - share))


def _dispersion(tally: Tally, equipment: bool) -> float:
    """How many times more the monthly counts swing than a steady rate's would, as bursts of failures make them.

    It is measured between neighbouring months, so that a slow trend does not count.
    """
    running = tally.observed_hours - tally.hours.sum(axis=1)
    classes = slice(MECH, MECH + 1 if equipment else None)
    counts, running = tally.stops[running > 0, classes].sum(axis=1), running[running > 0]
    both, share = counts[1:] + counts[:-1], running[1:] / (running[1:] + running[:-1])
    squares = (counts[1:] - both * share)[both > 0] ** 2 / (both * share * (1 - share))[both > 0]
    return max(1.0, float(np.mean(squares))) if len(squares) >= 3 else 1.0


def _rate_words(now: Figures, before: Figures, kind: str, say: Wording) -> str:
    if not (now.mtbf_hours and before.mtbf_hours):
        return ""
    ratio = before.mtbf_hours / now.mtbf_hours
    key = "same" if abs(ratio - 1) < 0.005 else "times" if ratio >= 2 else "more" if ratio > 1 else "less"
    return say(
        f"summary.change.{key}", stops=say(f"summary.change.{kind}"), share=say.percent(abs(ratio - 1), 0), ratio=ratio
    )


def _moved(key: str, now: float | None, before: float | None, say: Wording) -> str:
    if now is None or before is None:
        return ""
    written = say.share if key == "availability" else say.duration
    stayed = "_stayed" if written(now) == written(before) else ""
    return say(f"summary.change.{key}{stayed}", now=written(now), before=written(before))


def _tone(gain: float) -> Tone:
    return "good" if gain > 0 else "bad" if gain < 0 else "neutral"
