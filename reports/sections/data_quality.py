"""The files that the figures come from, and everything that was wrong with them."""

from collections.abc import Iterator, Sequence

from ...stats.analysis.results import Analysis
from ..content import Block, Code, Column, Paragraph, Section, Table
from ..inputs import ReportInputs, Source
from ..wording import Wording, shortened
from .names import DOZEN, columns, is_timed, reason_name, sentences
from .summary.observation import observation_details

_MOST_SNIPPET_LINES = 40


def sources_section(material: ReportInputs, say: Wording) -> Section:
    zone = say("sources.zone", zone=material.timezone) if material.timezone else say("sources.no_zone")
    blocks: list[Block] = [Paragraph(zone), *_of_corrections(material, say), *_of_files(material.sources, say)]
    if material.analysis:
        blocks += [*_unknown_reasons(material.analysis, material.causes_snippet, say)]
        blocks += [*_of_stops(material.analysis, say), *observation_details(material.analysis, say)]
    return Section(say("sources.title"), blocks)


def _of_corrections(material: ReportInputs, say: Wording) -> Iterator[Paragraph]:
    counts = {
        "corrected": material.corrected_stops,
        "left_out": material.left_out_stops,
        "lapsed": material.lapsed_corrections,
    }
    if told := [say(f"sources.corrections.{key}", count=count) for key, count in counts.items() if count]:
        yield Paragraph(sentences(*told, say("sources.corrections.where")))


def _of_files(sources: Sequence[Source], say: Wording) -> Iterator[Table]:
    newest = sorted(sources, key=lambda source: source.imported_at, reverse=True)
    heads = columns(say, "sources", file="text", imported="date", first="date", last="date")
    heads += columns(say, "sources", rows="count", skipped="count", rejected="count")
    rows = [(s.file, s.imported_at, s.first_stop_at, s.last_stop_at, s.rows, s.skipped, s.rejected) for s in newest]
    yield Table(say("sources.table.files"), heads, rows, limit=DOZEN)

    rows = [(source.file, warning) for source in newest for warning in (*source.doubts, *source.warnings)]
    yield Table(say("sources.table.warnings"), columns(say, "sources", file="text", warning="text"), rows, limit=DOZEN)

    heads = columns(say, "sources", file="text", line="count", problem="text", text="text")
    rows = [
        (source.file, line, problem, shortened(text, 120))
        for source in newest
        for line, problem, text in source.rejected_rows
    ]
    yield Table(say("sources.table.rejected"), heads, rows, say("sources.table.rejected_note"), DOZEN)


def _unknown_reasons(analysis: Analysis, snippet: str, say: Wording) -> Iterator[Block]:
    timed = is_timed(analysis)
    unknown = [share for share in analysis.plant.reasons if share.cause == "unknown"]
    rows = [(reason_name(share.reason, say), share.stops, share.hours if timed else None) for share in unknown]
    heads = columns(say, "downtime", reason="text", stops="count", hours="hours")
    yield Table(say("sources.table.unknown"), heads, rows, limit=DOZEN)
    if snippet:
        lines = snippet.strip().split("\n")
        if len(lines) > _MOST_SNIPPET_LINES:
            lines = [*lines[: _MOST_SNIPPET_LINES - 1], lines[-1]]
        yield Paragraph(say("sources.snippet"))
        yield Code("\n".join(lines))


def _of_stops(analysis: Analysis, say: Wording) -> Iterator[Table]:
    machine = Column(say("common.machine"))
    rows = [(gap.began_at, gap.ended_at, gap.hours) for gap in analysis.caveats.gaps]
    heads = columns(say, "sources", since="moment", until="moment", length="hours")
    yield Table(say("sources.table.gaps"), heads, rows, limit=6)

    rows = [(stop.machine, stop.start, reason_name(stop.reason, say)) for stop in analysis.caveats.future_stops]
    heads = [machine, *columns(say, "sources", start="moment"), *columns(say, "downtime", reason="text")]
    yield Table(say("sources.table.future"), heads, rows, limit=DOZEN)

    rows = [(name, each.stopped_since) for name, each in analysis.machines.items() if each.stopped_since]
    yield Table(say("sources.table.going_on"), [machine, *columns(say, "sources", start="moment")], rows, limit=DOZEN)

    rows = [(name, each.observed_until) for name, each in analysis.machines.items() if each.retired]
    yield Table(say("sources.table.retired"), [machine, *columns(say, "downtime", last="date")], rows, limit=6)
