"""A first plant file, drafted from the logs themselves."""

import glob
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import PurePath

import polars as pl

from ..problems.draft import problems_draft
from ..reading.causes import classes_of_stops, classify, merge_names
from ..reading.detected import Reading
from ..reading.formats.discover import LogFile, Paths, find_logs
from ..reading.read import read_log
from ..reading.remedy import Question, Refusal, Remedy, Value, section_of, value_text
from ..reading.settings import DEFAULT_SOURCE, Columns, LogSettings, ReadingSettings
from ..reading.text.messages import say, speaking
from ..reading.text.patterns import literal
from ..reading.text.spelling import fold
from ..reading.text.toml_text import comment, one_or_list, quoted, table_key

_MOST_REASONS = 2000
_MOST_MACHINES = 60
_CLASSES = ("unknown", "mech", "tech", "ppr", "light_ppr", "other", "ignore")
_NOT_OF_THE_FORM = {"columns", "files", "query", "url_env"}
_MOST_READINGS = 6


@dataclass(frozen=True, eq=False)
class Settled:
    """A file as it reads once every refusal and doubt has its likeliest remedy."""

    reading: Reading
    remedy: Remedy
    """All those remedies together."""
    refusals: tuple[Refusal, ...]
    questions: tuple[Question, ...]


def draft_plant(paths: Paths, settings: ReadingSettings | None = None) -> str:
    """TOML that reads these logs the likeliest way. Where two readings are possible, the choice is left to the user."""
    settings = settings or ReadingSettings()
    return draft_text([settle(file, settings) for file in find_logs(paths, settings)], settings)


def settle(file: LogFile, settings: ReadingSettings) -> Settled:
    remedy, refusals, questions = Remedy(file.source), [], {}
    while True:
        try:
            reading = read_log(file, remedy.applied_to(settings))
        except Refusal as refusal:
            if not refusal.remedies or len(refusals) == _MOST_READINGS:
                raise
            refusals.append(refusal)
            likeliest, key = refusal.remedies[0], refusal.key
            remedy |= Remedy(file.source, {key: likeliest.log[key]}) if key else likeliest
            continue
        new = [each for each in reading.questions if each.doubt.code not in questions]
        questions |= {each.doubt.code: each for each in new}
        if not any(each.remedy for each in new):
            return Settled(reading, remedy, tuple(refusals), tuple(questions.values()))
        for each in new:
            remedy |= each.remedy


def draft_text(files: Sequence[Settled], settings: ReadingSettings) -> str:
    with speaking(settings.language):
        return "\n".join(_lines(files, settings)) + "\n"


def _lines(files: Sequence[Settled], settings: ReadingSettings) -> list[str]:
    others: dict[str, Value] = {}
    for each in files:
        others = _merged(others, each.remedy.plant)
    settings = Remedy(plant=others).applied_to(settings)
    stops = pl.concat(
        batch.stops.with_columns(classes_of_stops(batch.stops, batch.fields, settings.causes))
        for batch in (each.reading.batch for each in files)
    )
    zone = f"timezone = {quoted(settings.timezone)}" if settings.timezone else '# timezone = "Europe/Helsinki"'
    analysis = Remedy(plant={key: value for key, value in others.items() if key.startswith("analysis.")})
    return [
        comment(say("draft.title")),
        "",
        '# name = "Our plant"',
        *[f"language = {quoted(settings.language)}"] * (settings.language != "en"),
        f"{zone}  # {say('draft.timezone')}",
        *_sources(files, settings),
        *(["", *analysis.toml.splitlines()] if analysis else []),
        *_causes(stops, settings),
        *problems_draft(stops),
        *_aliases(stops, settings),
    ]


def _merged(first: Mapping[str, Value], second: Mapping[str, Value]) -> dict[str, Value]:
    """Two files' remedies. Each file may show values of its own, so lists of values are joined."""
    merged = {**second, **first}
    for key in first.keys() & second.keys():
        one, other = first[key], second[key]
        if isinstance(one, Mapping) and isinstance(other, Mapping):
            merged[key] = {name: tuple(dict.fromkeys(texts + other.get(name, ()))) for name, texts in one.items()}
        elif isinstance(one, tuple) and isinstance(other, tuple) and not key.startswith("columns."):
            merged[key] = tuple(dict.fromkeys(one + other))
    return merged


def _sources(files: Sequence[Settled], settings: ReadingSettings) -> Iterator[str]:
    """`[log]` for the first kind of file, and a source for each other kind."""
    kinds: dict[object, list[Settled]] = {}
    for each in files:
        kinds.setdefault((each.reading.batch.source, *each.reading.detected.columns.items()), []).append(each)
    taken: list[str] = []
    for kind in kinds.values():
        batch, changes = kind[0].reading.batch, {}
        for each in kind:
            changes = _merged(changes, each.remedy.log)
        own, source = Remedy(batch.source, changes).applied_to(settings).settings_of(batch.source), batch.source
        others = [each.reading.batch.file for each in files if each not in kind]
        patterns = [_file_pattern(each.reading.batch.file, others) for each in kind]
        while source in taken:
            source = f"{batch.source}_{len(taken) + 1}" if source == batch.source else f"{source}_"
        taken.append(source)
        yield from ["", *_doubts(kind), f"[{section_of(source)}]"]
        if source != DEFAULT_SOURCE:
            yield f"files = {one_or_list(getattr(own, 'files', ()) if source == batch.source else patterns)}"
        choices = {refusal.key: refusal for each in kind for refusal in each.refusals if refusal.key}
        yield from _form(kind, own, choices)
        yield from ["", f"[{section_of(source)}.columns]"]
        yield from _columns(kind[0].reading, own, choices)


def _doubts(kind: Sequence[Settled]) -> Iterator[str]:
    refused = [(each.reason, each.remedies[0]) for file in kind for each in file.refusals if not each.key]
    doubted = {each.doubt.code: (each.doubt.message, each.remedy) for file in kind[::-1] for each in file.questions}
    for message, remedy in [*refused[:1], *doubted.values()]:
        keys = ", ".join(key for _, key, _ in remedy.settings())
        yield from _wrapped(f"TO CHECK: {message}" + f" {say('draft.remedy_below', keys=keys)}" * bool(remedy))


def _file_pattern(name: str, others: Sequence[str]) -> str:
    """The shortest end of the file's path that none of the others has."""
    parts = PurePath(name).parts
    count = 1
    while count < len(parts) and any(PurePath(other).parts[-count:] == parts[-count:] for other in others):
        count += 1
    return glob.escape(PurePath(*parts[-count:]).as_posix())


def _form(kind: Sequence[Settled], own: LogSettings, choices: Mapping[str, Refusal]) -> Iterator[str]:
    """What is safe to fix for later exports is set; what may change from one to the next is only shown."""
    first = kind[0].reading.detected
    for key, refusal in choices.items():
        if "." not in key:
            yield from _choice(key, refusal)
    given = own.model_dump(exclude_defaults=True, exclude=_NOT_OF_THE_FORM)
    orders = {each.reading.detected.date_order for each in kind} - {None}
    settled = {"day_first": "day_first" in orders} if orders in ({"day_first"}, {"month_first"}) else {}
    shown = {
        "sheet": first.sheets,
        "encoding": first.encoding,
        "duration_unit": first.duration_unit,
        "machine": "machine" not in first.columns and "Machine",
    }
    for key, value in (settled | given).items():
        if key not in choices:
            yield f"{key} = {value_text(value)}"
    for key, value in shown.items():
        if value and key not in given and key not in choices:
            yield comment(f"{key} = {value_text(value)}")
    if own.keep is None:
        yield '# keep = { Status = ["Approved"] }  ' + comment(say("draft.keep"))


def _columns(reading: Reading, own: LogSettings, choices: Mapping[str, Refusal]) -> Iterator[str]:
    for part in Columns.model_fields:
        names = reading.detected.columns.get(part, getattr(own.columns, part))
        if refusal := choices.get(f"columns.{part}"):
            yield from _choice(f"columns.{part}", refusal)
        elif names is not None:
            yield f"{part} = {one_or_list(names)}"
    for remark in (*reading.detected.notes, *reading.batch.warnings):
        yield from _wrapped(say("draft.note", remark=remark))


def _choice(key: str, refusal: Refusal) -> Iterator[str]:
    yield from _wrapped(f"TO DECIDE: {refusal.reason}")
    yield comment(say("draft.choose"))
    values = dict.fromkeys(value_text(each.log[key]) for each in refusal.remedies)
    yield from (comment(f"{key.removeprefix('columns.')} = {value}") for value in values)


def _wrapped(text: str) -> Iterator[str]:
    return map(comment, textwrap.wrap(text, 116))


def _causes(stops: pl.DataFrame, settings: ReadingSettings) -> Iterator[str]:
    hours = (pl.col("end") - pl.col("start")).sum() / 3600
    reasons = stops.drop_nulls("reason").group_by("reason", maintain_order=True)
    reasons = reasons.agg(pl.col("cause").unique(), hours=hours, stops=pl.len())
    if reasons.is_empty():
        return
    reasons = reasons.with_columns(same=pl.Series(list(map(fold, reasons["reason"]))))
    reasons = reasons.group_by("same", maintain_order=True).agg(
        pl.first("reason"), pl.col("cause").explode().unique().sort(), pl.sum("hours", "stops")
    )
    reasons = reasons.sort("hours", "stops", descending=True, maintain_order=True)
    listed = reasons.head(_MOST_REASONS)
    classes = classify(listed["reason"].to_list(), settings.causes)
    lines: dict[str | None, list[str]] = {}
    for _, reason, found, hours, count in listed.iter_rows():
        amount = say("draft.amount", hours=f"{hours:.1f}", count=count)
        line = f"    {quoted(literal(reason)) + ',':<40}  # {amount}"
        if found == [classes[reason]]:
            lines.setdefault(found[0], []).append(line)
        else:
            lines.setdefault(None, []).append(comment(f"{line}: {', '.join(found)}"))
    yield from ["", comment(say("draft.reasons"))]
    if len(reasons) > len(listed):
        yield comment(say("draft.left_out", count=len(reasons) - len(listed)))
    yield "[causes]"
    for cause in _CLASSES:
        if cause in lines or cause != "unknown":
            yield from [comment(say(f"draft.class.{cause}")), f"{cause} = [", *lines.get(cause, []), "]"]
    if None in lines:
        yield comment(say("draft.vague"))
        yield from lines[None]


def _aliases(stops: pl.DataFrame, settings: ReadingSettings) -> Iterator[str]:
    spellings = stops["machine"].unique(maintain_order=True).to_list()
    names = sorted(set(merge_names(spellings, settings.aliases).values()))
    named = ", ".join(names[:_MOST_MACHINES])
    if len(names) > _MOST_MACHINES:
        named = say("reading.and_more", named=named, count=len(names) - _MOST_MACHINES)
    yield ""
    yield from _wrapped(say("draft.machines", names=named))
    yield "[aliases]"
    yield from (f"{table_key(name)} = {one_or_list(others)}" for name, others in settings.aliases.items())
    yield '# PM1 = ["PM-1", "Paper machine 1"]  ' + comment(say("draft.aliases"))
