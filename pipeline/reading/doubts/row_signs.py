"""Signs that some rows are no stops, or that stops were set aside."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from ..columns.profiles import Profile
from ..columns.traits import FEW_ROWS, SLACK_SECONDS
from ..context import listed, shown
from ..read_sheet import mends
from ..remedy import Remedy
from ..rows.filter import MOST_STATES, running_values
from ..text.messages import say
from ..text.patterns import literal
from ..text.spelling import fold
from ..text.vocabulary import is_word, says_nothing
from ..values.duration_cell import UNIT_SECONDS
from .sample import FAILURES, Sample, Suspicion, amount_text

_FEW_VALUES = 12
_MANY_REJECTED = 0.1
_MANY_EMPTY = 0.1
_MOSTLY_DOWN = 0.5
_TILING = 0.8
"""Repairs split at each shift change touch less often than this."""
_ALL_CAUSES = (*FAILURES, "ppr", "light_ppr", "other")


@dataclass(frozen=True, eq=False)
class _Split:
    """A column, some of whose values mark rows that are no stops."""

    column: Profile
    values: Sequence[str]
    rows: np.ndarray
    sentence: str


def rejected_rows(sample: Sample) -> Suspicion | None:
    share, bad = sample.rejected_share, sample.read.bad
    if share < _MANY_REJECTED or len(bad) < 3:
        return None
    problem = say(f"reading.problem.{bad['problem'].mode().sort()[0]}")
    names = listed(sample.scan.names(sample.mapping.start + (sample.mapping.end or sample.mapping.duration)))
    message = say(
        "doubts.rejected", stake=amount_text(len(bad), 0, sample.size), share=share, problem=problem, names=names
    )
    given = sample.scan.settings.columns
    options = [
        each
        for each in mends(sample.times, sample.mapping)
        if not any(getattr(given, key.removeprefix("columns."), None) is not None for key in each)
    ]
    # Another column that is fuller may well be the time of the ticket, and not of the stop.
    decoys = {each.name for each in sample.profiles if each.has("planned", "clerical", "period")}
    options = [
        each
        for each in options
        if not any(
            isinstance(names, tuple) and decoys & set(names) for key, names in each.items() if key != "fill_down"
        )
    ]
    return Suspicion(
        "rejected_rows",
        message,
        share,
        list(map(sample.scan.remedy, options)),
        lambda tried: tried.rejected_share < share / 3,
    )


def guessed_states(sample: Sample) -> Suspicion | None:
    states = sample.times.states
    if states is None or states.by_words:
        return None
    name = sample.scan.table.header[states.column]
    message = say(
        "doubts.states",
        name=shown(name),
        values=listed(states.running),
        stake=sample.stake(),
        setting=sample.scan.setting("running", {}),
    )
    confirmed = {"running": {name: states.running}}
    return Suspicion("state_changes", message, 1.0, [sample.scan.remedy(confirmed)], confirmation=confirmed)


def rows_that_are_no_stops(sample: Sample) -> Suspicion | None:
    if sample.scan.settings.keep is not None or sample.times.states:
        return None
    splits = [
        each
        for each in (*_by_words(sample), *_by_output(sample), *_by_record_type(sample))
        if 0 < each.rows.sum() < len(sample)
    ]
    if not splits:
        return None
    chosen, rows = [], np.zeros(len(sample), bool)
    for each in splits:
        if (each.rows & ~rows).any() and not (each.rows | rows).all():
            chosen, rows = [*chosen, each], rows | each.rows
    message = say(
        "doubts.no_stops",
        signs=" ".join(each.sentence for each in chosen),
        stake=sample.stake(rows),
        share=sample.share(rows) or rows.mean(),
    )
    share = max(sample.share(rows), rows.mean())
    return Suspicion("not_stops", message, share, [_without(sample, chosen)], confirmation={"keep": _kept(sample, [])})


def rows_of_no_length(sample: Sample) -> Suspicion | None:
    """A report of output has a row for each shift, with no minutes and no reason where nothing stopped."""
    scan, mapping = sample.scan, sample.mapping
    if scan.settings.keep is not None or len(sample) < FEW_ROWS or not sample.hours.any():
        return None
    if not mapping.reason and not (mapping.duration and any(each.has("output") for each in sample.free)):
        return None
    reasons = sample.stops["reason"].fill_null("")
    empty = [text for text in reasons.unique().sort() if says_nothing(text) and not scan.plant_classes([text])]
    reasonless = reasons.is_in(pl.Series(empty, dtype=pl.String).implode()).to_numpy()
    rows = reasonless & (sample.hours == 0)
    if rows.mean() < _MANY_EMPTY:
        return None
    options = []
    if mapping.reason and not (reasonless & ~rows).any():
        ignored = (*scan.plant.causes.get("ignore", ()), *map(literal, empty))
        options.append(Remedy(scan.source, plant={"causes.ignore": ignored}))
    elif len(mapping.duration) == 1:
        not_zero = {scan.names(mapping.duration)[0]: tuple(f"*{digit}*" for digit in range(1, 10))}
        options.append(scan.remedy({"keep": _kept(sample, []) | not_zero}))
    names = listed(scan.names(mapping.duration or mapping.end))
    message = say("doubts.no_length", names=names, stake=sample.stake(rows), share=rows.mean())
    return Suspicion("empty_rows", message, float(rows.mean()), options, confirmation={"keep": _kept(sample, [])})


def always_down(sample: Sample) -> Suspicion | None:
    if len(sample) < 2 * FEW_ROWS or not sample.hours.any() or not _is_always_down(sample):
        return None
    scan, mapping = sample.scan, sample.mapping
    given = scan.settings
    if given.keep is not None:
        return None
    down, splits = sample.cover(*FAILURES)[0], list(_by_hours(sample))
    names = listed(scan.names(mapping.end or mapping.duration or mapping.start))
    key = "doubts.mostly_down" if down > _MOSTLY_DOWN else "doubts.tiling"
    sentences = [
        say(key, share=min(down, 1.0), names=names, stake=sample.stake()),
        *(each.sentence for each in splits[:1]),
    ]
    options = [_without(sample, [each]) for each in splits[:2]]
    if (states := sample.times.states) and given.running is None:
        others = tuple(map(literal, sample.column(states.column).unique(maintain_order=True)))
        options = [scan.remedy({"running": {scan.table.header[states.column]: others}})] * (len(others) == 1)
    unit = sample.times.lengths.unit if sample.times.lengths and not mapping.end and not given.duration_unit else None
    smaller = [each for each in UNIT_SECONDS if unit and UNIT_SECONDS[each] < UNIT_SECONDS[unit]]
    options += [
        scan.remedy({"duration_unit": each}) for each in smaller[-1:] if sample.overlapping_share > 0.2 or down > 1
    ]
    return Suspicion(
        "always_down",
        " ".join(sentences),
        1.0,
        options,
        lambda tried: not _is_always_down(tried),
        {"keep": _kept(sample, [])},
    )


def _is_always_down(sample: Sample) -> bool:
    return sample.cover(*FAILURES)[0] > _MOSTLY_DOWN or sample.cover(*_ALL_CAUSES)[1] > _TILING


def _few_valued(sample: Sample) -> list[Profile]:
    taken = {
        index
        for role, columns in sample.mapping.roles.items()
        if role not in ("reason", "problem", "note")
        for index in columns
    }
    columns = [each for each in sample.profiles if each.kind in ("text", "number") and each.index not in taken]
    most = {each: MOST_STATES if each.index in sample.mapping.reason else _FEW_VALUES for each in columns}
    return [each for each in columns if not each.is_spent and 1 < sample.rows.distinct(each.index) <= most[each]]


def _split(sample: Sample, column: Profile, values: Sequence[str], key: str, **named: object) -> _Split:
    rows = sample.column(column.index).is_in(pl.Series(values, dtype=pl.String).implode()).to_numpy()
    shown_values = list({fold(text): text for text in values}.values())
    return _Split(
        column, values, rows, say(f"doubts.{key}", name=shown(column.name), values=listed(shown_values, 5), **named)
    )


def _values(sample: Sample, column: Profile) -> list[str]:
    return sample.column(column.index).unique(maintain_order=True).to_list()


def _by_words(sample: Sample) -> Iterator[_Split]:
    for each in _few_valued(sample):
        values = _values(sample, each)
        answers = [text for text in values if not text or is_word(text, "yes", "no")]
        if _asks_if_stopped(each) and len(answers) >= len(values) - 1 and any(is_word(text, "yes") for text in values):
            yield _split(sample, each, [text for text in answers if not is_word(text, "yes")], "flag")
        elif not each.has("person", "period", "other_subject"):
            classes = sample.scan.word_classes(values)
            stops = [text for text in values if is_word(text, "stopped") or _is_alarm(text, classes[text], each)]
            others = [
                text
                for text in values
                if is_word(text, "no_stop") and (stops or not is_word(text, "running", "priority"))
            ]
            others = list(dict.fromkeys([*running_values(sample.scan, values), *others]))
            if each.index in sample.mapping.reason and not stops:
                # A rare "Warning" among other reasons is one more for the plant to class.
                unclassed = sample.column(each.index).filter(sample.is_of("unknown"))
                others = [
                    text
                    for text in values
                    if is_word(text, "running", "no_stop") and (unclassed == text).sum() > len(sample) / 10
                ]
            if stops or each.index in sample.mapping.reason:
                # "Production" is a department among reasons, and a spell of running among states.
                running = [text for text in values if is_word(text, "running") and text not in others]
                others += [text for text in running if each.has("status") or _follows_stops(sample, each, text)]
            if others and (stops or each.index in sample.mapping.reason or each.has("status", "category", "priority")):
                yield _split(sample, each, others, "states_among")


def _follows_stops(sample: Sample, column: Profile, value: str) -> bool:
    """Whether the rows with this value begin just as another of their machine ends."""
    order = np.lexsort((sample.rows.start, sample.machines))
    rows = (sample.column(column.index) == value).to_numpy()[order][1:]
    touches = np.abs(sample.rows.start[order][1:] - sample.rows.end[order][:-1]) <= SLACK_SECONDS
    return bool(rows.sum() >= FEW_ROWS and touches[rows].mean() > 0.7 and not sample.stops["date_only"].any())


def _is_alarm(text: str, cause: str, column: Profile) -> bool:
    return cause == "mech" and len(text.split()) == 1 and column.has("status", "priority")


def _asks_if_stopped(column: Profile) -> bool:
    if column.has("planning", "planned", "reason", "category") and not column.has("stopped"):
        return False
    return column.has("stopped") or column.has("halt") or is_word(column.name, "stopped")


def _by_output(sample: Sample) -> Iterator[_Split]:
    """Output is booked in the rows that have no reason, and in those alone."""
    texts = sample.mapping.reason or sample.mapping.problem or sample.mapping.note
    if not texts or len(sample) < FEW_ROWS:
        return
    blank = np.all([sample.column(index) == "" for index in texts], axis=0)
    reason = listed(sample.scan.names(texts))
    for each in (
        each for each in sample.free if each.kind == "number" and not each.has("cost", "identifier", "duration")
    ):
        cells = sample.column(each.index)
        booked = cells.str.contains("[1-9]").to_numpy()
        agree = np.mean(booked == blank) >= 0.9 and min(blank.mean(), 1 - blank.mean()) >= 0.1
        if agree and (each.has("output") or cells.n_unique() > 3):
            split = _split(sample, each, cells.filter(booked).unique().to_list(), "output", reason=reason)
            yield _Split(each, split.values, booked, split.sentence)
            return


def _by_record_type(sample: Sample) -> Iterator[_Split]:
    """Of SAP's notifications only some types report a stop, and only those have an end."""
    for each in (each for each in _few_valued(sample) if each.has("record_type")):
        cells = sample.column(each.index).to_numpy()
        values = [text for text in _values(sample, each) if np.mean(sample.hours[cells == text] > 0) <= 0.2]
        if values and sample.hours.any():
            yield _split(sample, each, values, "record_type")
        else:
            setting = sample.scan.setting("keep")
            sample.scan.warn(
                "record_types", name=shown(each.name), values=listed(_values(sample, each)), setting=setting
            )


def _by_hours(sample: Sample) -> Iterator[_Split]:
    """A value that holds most of the hours, in rows with no known reason, the purest first."""
    found = []
    unexplained = sample.is_of("unknown") | (not sample.mapping.reason)
    columns = _few_valued(sample) + [sample.profiles[index] for index in sample.mapping.reason[:1]]
    for each in dict.fromkeys(each for each in columns if not each.has("person", "period")):
        cells = sample.column(each.index)
        value = (
            pl.DataFrame({"text": cells, "hours": sample.hours})
            .group_by("text")
            .sum()
            .sort("hours", "text")["text"][-1]
        )
        rows = (cells == value).to_numpy()
        stands_out = not rows.all() and sample.hours[rows].mean() > 2 * sample.hours[~rows].mean()
        if (
            sample.share(rows) > _MOSTLY_DOWN
            and stands_out
            and (unexplained[rows].mean() > 0.8 or is_word(value, "running"))
        ):
            found.append(
                (sample.share(rows) - rows.mean(), _split(sample, each, [value], "long_rows", stake=sample.stake(rows)))
            )
    yield from (split for _, split in sorted(found, key=lambda each: -each[0]))


def _without(sample: Sample, splits: Sequence[_Split]) -> Remedy:
    """A long list of reasons to keep would drop the next new one, so there the others are ignored instead."""
    scan, first = sample.scan, splits[0]
    if (
        (first.column.index,) == sample.mapping.reason
        and sample.rows.distinct(first.column.index) > 4
        and len(splits) == 1
    ):
        return Remedy(
            scan.source, plant={"causes.ignore": (*scan.plant.causes.get("ignore", ()), *map(literal, first.values))}
        )
    return scan.remedy({"keep": _kept(sample, splits)})


def _kept(sample: Sample, splits: Sequence[_Split]) -> dict[str, tuple[str, ...]]:
    """`keep` replaces the reader's own choice of rows, so it must repeat that choice."""
    dropped = dict.fromkeys(sample.read.skipped_by, ()) | {each.column.index: each.values for each in splits}
    kept = {}
    for index, values in dropped.items():
        left_out, column = set(map(fold, values)), sample.scan.table.column(index).fill_null("")
        if len(left_out) > _FEW_VALUES or sample.profiles[index].has("output"):
            column = column.filter(~column.str.contains("[1-9]"))
        texts = {fold(text): literal(text) for text in column.unique(maintain_order=True) if fold(text) not in left_out}
        kept[sample.scan.table.header[index]] = tuple(texts.values())
    return kept
