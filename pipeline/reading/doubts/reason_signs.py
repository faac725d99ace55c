"""Signs that the reason is in another column, or that its values need classes."""

from itertools import groupby

import numpy as np
import polars as pl

from ..causes import planned_among
from ..columns.reason_columns import MOST_UNKNOWN, likely_reasons
from ..columns.traits import FEW_ROWS
from ..context import listed, shown
from ..remedy import Remedy
from ..text.cause_words import Rank, reason_clue
from ..text.messages import say
from ..text.patterns import literal
from .sample import FAILURES, Sample, Suspicion

_MOST_KINDS = 10


def unread_planning(sample: Sample) -> Suspicion | None:
    """Planned work that is read as failures spoils every figure, and often only another column tells it apart."""
    scan, reason = sample.scan, sample.mapping.reason
    if scan.settings.columns.reason is not None or scan.plant_classes(
        sample.stops["reason"].drop_nulls().unique(), catch_all=False
    ):
        return None
    for each in sample.profiles:
        if each.index in reason or not each.has("category", "reason", "planning", "maintenance") or each.has("status"):
            continue
        if each.kind not in ("text", "number") or not 1 < sample.rows.distinct(each.index) <= _MOST_KINDS:
            continue
        cells = sample.column(each.index)
        planned = planned_among(each.name, cells.unique().sort().to_list())
        rows = cells.is_in(pl.Series(planned, dtype=pl.String).implode()).to_numpy() & sample.is_of("mech", "unknown")
        if rows.any():
            before = sample.is_of("mech", "unknown").mean()
            return Suspicion(
                "planned_stops",
                say("doubts.planned", name=shown(each.name), value=shown(planned[0]), stake=sample.stake(rows)),
                sample.share(rows),
                [scan.remedy({"columns.reason": (each.name, *scan.names(reason))})],
                lambda tried, before=before: tried.is_of("mech", "unknown").mean() < before,
                {"columns.reason": scan.names(reason)},
            )
    return None


def column_for_each_cause(sample: Sample) -> Suspicion | None:
    """Columns side by side of which each row fills one, such as `Mechanical`, `Electrical` and `Process`."""
    if sample.mapping.reason or sample.scan.settings.columns.reason is not None or len(sample) < FEW_ROWS:
        return None
    taken = sample.mapping.start + sample.mapping.end + sample.mapping.duration + sample.mapping.machine
    sparse = [
        each.index
        for each in sample.profiles
        if each.kind in ("text", "number") and each.filled < 0.9 and each.index not in taken
    ]
    runs = [[index for _, index in run] for _, run in groupby(enumerate(sparse), lambda pair: pair[1] - pair[0])]
    for run in (run for run in runs if len(run) > 1):
        names = sample.scan.names(run)
        filled = np.sum([sample.column(index) != "" for index in run], axis=0)
        if np.mean(filled == 1) >= 0.9 and set(sample.scan.word_classes(names).values()) != {"unknown"}:
            message = say("doubts.cause_columns", names=listed(names, 8), stake=sample.stake())
            remedy = sample.scan.remedy({"columns.reason": names})
            return Suspicion("cause_columns", message, 1.0, [remedy], confirmation={"columns.reason": ()})
    return None


def unknown_reasons(sample: Sample) -> Suspicion | None:
    scan, reason = sample.scan, sample.mapping.reason
    rows = _unclassed(sample)
    share = sample.share(rows)
    if scan.settings.columns.reason is not None or share <= MOST_UNKNOWN or len(sample) < FEW_ROWS:
        return None
    worst = pl.DataFrame({"text": sample.stops["reason"], "hours": sample.hours + 1e-9}).filter(rows)
    worst = worst.group_by("text").sum().sort("hours", "text", descending=[True, False])["text"].to_list()
    message = say(
        "doubts.unknown",
        names=listed(scan.names(reason)),
        stake=sample.stake(rows),
        share=share,
        values=listed(worst, 3),
    )
    return Suspicion(
        "unknown_reasons",
        message,
        share,
        _other_reasons(sample),
        lambda tried: (
            tried.share(_unclassed(tried)) <= min(MOST_UNKNOWN, share - 0.2) and tried.is_of("mech", "tech").any()
        ),
    )


def no_failures(sample: Sample) -> Suspicion | None:
    scan, reason = sample.scan, sample.mapping.reason
    texts = sample.stops["reason"].drop_nulls().unique(maintain_order=True).to_list()
    if sample.is_of(*FAILURES).any() or len(sample) < FEW_ROWS or scan.plant_classes(texts):
        return None
    # Many plants call a breakdown "Maintenance", and say "planned" where they mean it.
    clues = {text: reason_clue(text) for text in texts}
    vague = [
        text
        for text, clue in clues.items()
        if not clue.planned and (clue.rank == Rank.MAINTENANCE or (clue.cause == "ppr" and clue.rank == Rank.WORK))
    ]
    options = _other_reasons(sample) if scan.settings.columns.reason is None else []
    if vague and len(vague) <= _MOST_KINDS:
        options.append(
            Remedy(scan.source, plant={"causes.mech": (*scan.plant.causes.get("mech", ()), *map(literal, vague))})
        )
    message = say("doubts.no_failures", names=listed(scan.names(reason)), values=listed(texts, 3), stake=sample.stake())
    return Suspicion(
        "no_failures",
        message,
        1.0,
        options,
        lambda tried: tried.is_of("mech", "tech").any() and tried.share(_unclassed(tried)) <= MOST_UNKNOWN,
    )


def _unclassed(sample: Sample) -> np.ndarray:
    """A reason that the plant itself calls unknown is in no doubt."""
    unknown = sample.is_of("unknown")
    own = list(sample.scan.plant_classes(sample.stops["reason"].filter(unknown).unique()))
    return (
        unknown & ~sample.stops["reason"].is_in(pl.Series(own, dtype=pl.String).implode()).fill_null(False).to_numpy()
    )


def _other_reasons(sample: Sample) -> list[Remedy]:
    scan, mapping = sample.scan, sample.mapping
    others = [each.columns for each in likely_reasons(mapping.weighed("reason")) if each.evidence["classed"] > 1]
    others = [each for each in others if each[0] not in (*mapping.reason, *mapping.machine)]
    return [scan.remedy({"columns.reason": scan.names(sorted(mapping.reason + each))}) for each in others[:3]]
