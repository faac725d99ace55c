"""The chapter on problems: which are largest, of what sort, and what the log says of each."""

from collections.abc import Iterator, Mapping, Sequence

from ....stats.analysis.results import Analysis
from ....stats.findings.results import ColumnShares, Costly, Finding, LongStops, Pareto, ProblemSummary
from ...content import Block, Column, Folded, Paragraph, Section, Statement, Table
from ...inputs import LoggedStop
from ...wording import Wording
from ..names import columns, sentences
from .charts import jack_knife_chart, problems_chart, trend_chart

_TOP_PROBLEMS = 4
_LATEST_NOTES = 3
_LONGEST_NOTE = 110


def quoted_stop_ids(pareto: Pareto, findings: Sequence[Finding]) -> list[int]:
    latest = [stop_id for each in pareto.problems[:_TOP_PROBLEMS] for stop_id in each.latest_stop_ids[:_LATEST_NOTES]]
    examples = [each.example_stop_id for each in findings if isinstance(each, Costly)]
    return (
        latest + examples + [stop.stop_id for each in findings if isinstance(each, LongStops) for stop in each.longest]
    )


def problems_section(analysis: Analysis, stops: Mapping[int, LoggedStop], say: Wording) -> Section | None:
    """None where the log hardly names a problem."""
    pareto = analysis.pareto
    if not pareto.problems or pareto.named_share < 0.02:
        return None
    top = pareto.problems[:_TOP_PROBLEMS]
    blocks = [
        _headline(pareto, say),
        problems_chart(pareto, say),
        jack_knife_chart(pareto, say),
        _problems_table(pareto, len(analysis.machines) > 1, say),
        *(trend_chart(each, pareto, say) for each in top),
        _notes_table(top, stops, say),
        Paragraph(say("problems.correct"), small=True),
        *_shares(analysis.column_shares, say),
    ]
    return Section(say("problems.title"), list[Block](filter(None, blocks)))


def _headline(pareto: Pareto, say: Wording) -> Statement:
    top = pareto.problems[: 5 if len(pareto.problems) > 5 else 1]
    share, whole = sum(each.share for each in top), say(f"problems.whole.{pareto.measure}")
    key = "top_five" if top[1:] else "top_one"
    text = say(f"problems.{key}", problem=top[0].problem, share=say.percent(share, 0), whole=whole)
    unnamed = 1 - pareto.named_share
    detail = say("problems.unnamed", share=say.percent(unnamed, 0)) if unnamed >= 0.05 else ""
    return Statement(text, sentences(say("problems.meaning"), detail), sure="measured")


def _problems_table(pareto: Pareto, several_machines: bool, say: Wording) -> Table:
    heads = columns(say, "problems", problem="text", stops="count", hours="hours", cost="money", share="percent")
    heads += columns(say, "problems", mean="hours", machines="text")
    rows = [
        (
            each.problem or say("problems.other"),
            *(each.stops, each.hours, each.cost, each.share, each.mean_repair_hours),
            _machines(each, say) if several_machines else None,
        )
        for each in (*pareto.problems, pareto.other)
        if each
    ]
    return Table(say("problems.table.problems"), heads, rows, limit=10)


def _machines(problem: ProblemSummary, say: Wording) -> str:
    named = [f"{say.machine(each.name)}: {say.count(each.stops)}" for each in problem.machines[:2]]
    more = problem.machine_count - len(named)
    return "; ".join([*named, say("common.more", count=more)] if more > 0 else named)


def _notes_table(top: tuple[ProblemSummary, ...], stops: Mapping[int, LoggedStop], say: Wording) -> Table:
    heads = [*columns(say, "problems", problem="text", day="date"), Column(say("common.machine"))]
    heads += columns(say, "problems", hours="hours", note="text")
    rows = [
        (each.problem, stop.began_at, say.machine(stop.machine), stop.hours, note_of(stop, each.problem))
        for each in top
        for stop_id in each.latest_stop_ids[:_LATEST_NOTES]
        if (stop := stops.get(stop_id))
    ]
    return Table(say("problems.table.latest"), heads, rows)


def note_of(stop: LoggedStop | None, problem: str | None, width: int = _LONGEST_NOTE) -> str | None:
    """What the log says of a stop, beyond its problem's name."""
    if stop is None:
        return None
    # Beside a note, a reason of one word is a class, even in a language that no list knows.
    texts = (stop.reason if not stop.note or " " in (stop.reason or "").strip() else None, stop.note)
    told = [
        " ".join(text.split()) for text in texts if text and text.strip().casefold() not in (problem or "").casefold()
    ]
    words = "; ".join(told)
    return f"{words[: width - 1].rstrip()}…" if len(words) > width else words or None


def _shares(shares: tuple[ColumnShares, ...], say: Wording) -> Iterator[Folded]:
    heads = columns(say, "problems", column="text", value="text", stops="count", hours="hours", cost="money")
    rows = [(own.column, each.name, each.stops, each.hours, each.cost) for own in shares for each in own.values]
    if rows:
        title = say("problems.table.columns")
        yield Folded(title, [Table(title, heads, rows, say("problems.table.columns_note"))])
