"""How the plant did against the period before: the first page's tiles, and whether the change is more than chance."""

import math
from datetime import date

from ....stats.analysis.results import Analysis
from ....stats.verdicts import LEVEL
from ...content import Statement, Tile, Tiles, Tone
from ...wording import DASH, Wording
from ..names import is_timed, leading, leads_with_equipment, period_name, sentences

_FIRM_LEVEL = 0.01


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
    change = analysis.plant.change
    if change is None:
        return None
    now, before = leading(change.now, change.equipment_only), leading(change.before, change.equipment_only)
    kind = "equipment" if change.equipment_only else "unplanned"
    if change.months:
        against = say("summary.change.last_months", count=change.months)
    else:
        against = say("summary.change.previous", period=period_name(analysis.period and analysis.period.previous, say))
    counts = say(f"summary.change.{kind}_counts", now=change.failures, before=change.failures_before)
    if change.p_value is None:
        return Statement(f"{against}: {counts}", say("summary.change.too_few"), sure="measured")
    clear = change.p_value < LEVEL
    if clear and _has_gaps(analysis, change.since):  # Every rate would count the gaps as running time.
        return Statement(f"{against}: {counts}", say("summary.change.gaps"), sure="tentative")
    text = f"{against}: {_rate_words(change.rate_ratio, kind, say) if change.rate_ratio else counts}"
    moves = [
        _moved("availability", now.availability, before.availability, say) if change.months else "",
        _moved("mttr", now.mttr_hours, before.mttr_hours, say) if change.months else "",
    ]
    detail = sentences(say("summary.change.beyond_chance" if clear else "summary.change.within_chance"), *moves)
    sure = "firm" if change.p_value < _FIRM_LEVEL else "likely" if clear else "measured"
    return Statement(text, detail, _tone(-clear if change.rose else clear), sure)


def _has_gaps(analysis: Analysis, since: date) -> bool:
    """Whether the log misses enough of the two periods to pass for a change."""
    return "few_days" in analysis.caveats.unworked_time or any(
        gap.ended_at.date() >= since for gap in analysis.caveats.gaps
    )


def _rate_words(ratio: float, kind: str, say: Wording) -> str:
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
