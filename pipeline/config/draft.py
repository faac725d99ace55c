"""A first plant file, drafted from the logs themselves."""

import glob
import textwrap
from collections.abc import Iterator, Sequence
from pathlib import PurePath

import polars as pl

from ..reading.causes import classify, merge_names
from ..reading.context import Unclear, choice_text
from ..reading.detected import Detected, Reading
from ..reading.formats.discover import LogFile, Paths, find_logs
from ..reading.read import read_log
from ..reading.settings import DEFAULT_SOURCE, Columns, LogSettings, ReadingSettings
from ..reading.text.patterns import literal
from ..reading.text.spelling import fold
from ..reading.text.toml_text import comment, one_or_list, quoted, table_key

_MOST_REASONS = 2000
_MEANINGS = {
    "unknown": "Not recognised: move each line to its class. Until then it is unplanned downtime of no known cause.",
    "mech": "Failures of equipment, and their repair.",
    "tech": "Stops of the process, such as jams and changeovers.",
    "ppr": "Planned preventive repair.",
    "light_ppr": "Planned work that renews nothing, such as cleaning.",
    "other": "Administrative and outside causes, such as no orders.",
    "ignore": "Rows that are no stops. They are stored, and left out of every analysis.",
}

Read = tuple[Reading, list[Unclear]]


def draft_plant(paths: Paths, settings: ReadingSettings | None = None) -> str:
    """TOML that reads these logs as they were read now. Where that took a guess, the setting is left to the user."""
    settings = settings or ReadingSettings()
    read = [_read_with_guesses(file, settings) for file in find_logs(paths, settings)]
    stops = pl.concat(reading.batch.stops for reading, _ in read)
    zone = f"timezone = {quoted(settings.timezone)}" if settings.timezone else '# timezone = "Europe/Helsinki"'
    lines = [
        "# Stopbook's settings for this plant. Check the columns, then move each reason to its class.",
        "",
        '# name = "Our plant"',
        f"{zone}  # of times written without an offset; set it before the first import",
        *_sources(read, settings),
        *_causes(stops, settings),
        *_aliases(stops, settings),
    ]
    return "\n".join(lines) + "\n"


def _read_with_guesses(file: LogFile, settings: ReadingSettings) -> Read:
    """Take the first choice at each doubt, so that the reasons can still be listed."""
    doubts: list[Unclear] = []
    while True:
        try:
            return read_log(file, settings), doubts
        except Unclear as doubt:
            if any(doubt.key == earlier.key for earlier in doubts):
                raise
            doubts.append(doubt)
            own = settings.settings_of(file.source)
            table, _, key = doubt.key.rpartition(".")
            guess = {key: doubt.choices[0]}
            own = own.model_copy(update={table: own.columns.model_copy(update=guess)} if table else guess)
            settings = settings.model_copy(update={"log": own, "sources": {}})


def _sources(read: Sequence[Read], settings: ReadingSettings) -> Iterator[str]:
    """`[log]` for the first kind of file, and a source for each other kind."""
    kinds: dict[object, list[Read]] = {}
    for each in read:
        kinds.setdefault((each[0].batch.source, *each[0].detected.columns.items()), []).append(each)
    taken: list[str] = []
    for kind in kinds.values():
        batch = kind[0][0].batch
        own, source = settings.settings_of(batch.source), batch.source
        others = [each[0].batch.file for each in read if each not in kind]
        files = [_file_pattern(reading.batch.file, others) for reading, _ in kind]
        while source in taken:
            source = f"{batch.source}_{len(taken) + 1}" if source == batch.source else f"{source}_"
        taken.append(source)
        table = "log" if source == DEFAULT_SOURCE else f"sources.{table_key(source)}"
        yield from ["", f"[{table}]"]
        if source != DEFAULT_SOURCE:
            yield f"files = {one_or_list(getattr(own, 'files', ()) if source == batch.source else files)}"
        doubts = {doubt.key: doubt for _, doubts in kind for doubt in doubts}
        yield from _form([reading.detected for reading, _ in kind], own, doubts)
        yield from ["", f"[{table}.columns]"]
        yield from _columns(kind[0][0], own, doubts)


def _file_pattern(name: str, others: Sequence[str]) -> str:
    """The shortest end of the file's path that none of the others has."""
    parts = PurePath(name).parts
    count = 1
    while count < len(parts) and any(PurePath(other).parts[-count:] == parts[-count:] for other in others):
        count += 1
    return glob.escape(PurePath(*parts[-count:]).as_posix())


def _form(found: Sequence[Detected], own: LogSettings, doubts: dict[str, Unclear]) -> Iterator[str]:
    """What is safe to fix for later exports is set; what may change from one to the next is only shown."""
    first = found[0]
    for key, doubt in doubts.items():
        if "." not in key:
            yield from _question(key, doubt)
    given = own.model_dump(exclude_none=True, exclude={"columns", "keep", "files", "query", "url_env"})
    orders = {each.date_order for each in found} - {None}
    settled = {"day_first": "day_first" in orders} if orders in ({"day_first"}, {"month_first"}) else {}
    shown = {
        "sheet": first.sheets,
        "encoding": first.encoding,
        "duration_unit": first.duration_unit,
        "machine": "machine" not in first.columns and "Machine",
    }
    for key, value in (settled | given).items():
        if key not in doubts:
            yield f"{key} = {choice_text(value)}"
    for key, value in shown.items():
        if value and key not in given and key not in doubts:
            yield comment(f"{key} = {choice_text(value)}")
    if own.keep is None:
        yield '# keep = { Status = ["Approved"] }  # where only some rows are stops'
    else:
        pairs = ", ".join(f"{quoted(name)} = {one_or_list(values)}" for name, values in own.keep.items())
        yield f"keep = {{ {pairs} }}"


def _columns(reading: Reading, own: LogSettings, doubts: dict[str, Unclear]) -> Iterator[str]:
    for part in Columns.model_fields:
        names = reading.detected.columns.get(part, getattr(own.columns, part))
        if doubt := doubts.get(f"columns.{part}"):
            yield from _question(part, doubt)
        elif names is not None:
            yield f"{part} = {one_or_list(names)}"
    for remark in (*reading.detected.notes, *reading.batch.warnings):
        yield from map(comment, textwrap.wrap(f"Note: {remark}", 116))


def _question(key: str, doubt: Unclear) -> Iterator[str]:
    yield from map(comment, textwrap.wrap(f"TO DECIDE: {str(doubt).rpartition('. Set ')[0]}.", 116))
    yield "# Remove the # from one of these lines. The hours below assume the first."
    yield from (comment(f"{key} = {choice_text(choice)}") for choice in doubt.choices)


def _causes(stops: pl.DataFrame, settings: ReadingSettings) -> Iterator[str]:
    hours = (pl.col("end") - pl.col("start")).sum() / 3600
    reasons = stops.drop_nulls("reason").group_by("reason", maintain_order=True).agg(hours=hours, stops=pl.len())
    if reasons.is_empty():
        return
    reasons = reasons.with_columns(same=pl.Series(list(map(fold, reasons["reason"]))))
    reasons = reasons.group_by("same", maintain_order=True).agg(pl.first("reason"), pl.sum("hours", "stops"))
    reasons = reasons.sort("hours", "stops", descending=True, maintain_order=True)
    listed = reasons.head(_MOST_REASONS)
    classes = classify(listed["reason"].to_list(), settings.causes)
    yield from ["", "# Every reason, by hours. The first match wins. * stands for any text, and \\\\* for a star."]
    if len(reasons) > len(listed):
        yield f"# The {len(reasons) - len(listed):,} smallest are left out, and are classed by their words."
    yield "[causes]"
    for cause, meaning in _MEANINGS.items():
        rows = [
            f"    {quoted(literal(reason)) + ',':<40}  # {hours:,.1f} h in {count:,} stop{'s' * (count > 1)}"
            for _, reason, hours, count in listed.iter_rows()
            if classes[reason] == cause
        ]
        if rows or cause != "unknown":
            yield from [comment(meaning), f"{cause} = [", *rows, "]"]


def _aliases(stops: pl.DataFrame, settings: ReadingSettings) -> Iterator[str]:
    spellings = stops["machine"].unique(maintain_order=True).to_list()
    names = sorted(set(merge_names(spellings, settings.aliases).values()))
    more = f" and {len(names) - 60:,} more" if len(names) > 60 else ""
    yield ""
    yield from map(comment, textwrap.wrap(f"Machines: {', '.join(names[:60])}{more}.", 116))
    yield "[aliases]"
    yield from (f"{table_key(name)} = {one_or_list(others)}" for name, others in settings.aliases.items())
    yield '# PM1 = ["PM-1", "Paper machine 1"]  # other spellings of one machine; case and spacing need none'
