"""Tidy: the classes of reasons and problems, the problems' names, and the spellings of machines."""

from collections.abc import Sequence
from functools import partial
from typing import Literal

import polars as pl
from fastapi import APIRouter, Response

from ....errors import InputError
from ....reports.content import Column, Table
from ....reports.sections.names import FAILURE_CAUSES, columns
from ...config.decisions import merge_machines, merge_problems, part_machine, set_class, split_problem
from ...config.machine_spellings import likely_spellings
from ...problems.settings import any_word_pattern, problem_matcher
from ...problems.words import tokens
from ...reading.causes import given_class
from ...reading.text.patterns import matcher
from ..counted_log import CountedLog
from ..entries import BadEntry, Entry
from ..exploring.selection import BLANK, holding, notes_of
from ..visit import CLASSES, Visit, Visiting, address

router = APIRouter(prefix="/tidy")

Subject = Literal["reasons", "problems", "machines"]
_COLUMNS = {"reasons": "reason", "problems": "problem", "machines": "machine"}
_TABLES = {"reasons": "causes", "problems": "problem_causes"}
_MOST_SUGGESTED = 20


@router.get("/{subject}")
def page(visit: Visiting, subject: Subject) -> Response:
    if (counted := visit.counted) is None:
        return visit.page("empty.html", step="tidy")
    say, column = visit.say, _COLUMNS[subject]
    rows = visit.workspace.remembered(counted, ("tidy", subject), partial(_totals, visit, counted, subject))
    names = rows["name"].to_list()
    measure = "hours" if counted.timed else "stops"
    unknown, whole = (counted.pieces.filter(each)[measure].sum() for each in (pl.col("cause") == "unknown", True))
    if text := visit.query.get("text"):
        starred = pl.col("name").is_in(list(filter(matcher([text]), names))) if "*" in text else False
        rows = rows.filter(holding(text, "name", "example") | starred)
    if cause := visit.query.get("cause"):
        rows = rows.filter(pl.col("causes").list.contains(cause))
    if "download" in visit.query:
        heads = [Column(say(f"workbench.column.{column}"))]
        heads += columns(say, "workbench", cause="text", rows="count", hours="hours")
        cells = rows.select("name", "causes", "rows", "hours").rows()
        cells = [(name, ", ".join(map(visit.class_name, causes)), *figures) for name, causes, *figures in cells]
        return visit.workbook(say(f"workbench.tidy.{subject}"), [Table(say(f"workbench.tidy.{subject}"), heads, cells)])
    paging = visit.paging(len(rows))
    key = "own_problem" if subject == "problems" else column
    return visit.page(
        "tidy.html",
        subject=subject,
        column=column,
        rows=[
            row | {"link": address("/explore/stops", cause="all", **{key: row["name"] or BLANK})}
            for row in rows[paging.first : paging.last].iter_rows(named=True)
        ],
        paging=paging,
        timed=counted.timed,
        largest=rows["hours" if counted.timed else "rows"].max(),
        unknown_share=float(unknown) / (float(whole) or 1),
        has_any=bool(names),
        names=names[:500],
        suggested=likely_spellings(names)[:_MOST_SUGGESTED] if subject == "machines" else [],
        aliases=visit.job.plant.aliases,
    )


@router.post("/{subject}/class")
def give_class(visit: Visiting, subject: Literal["reasons", "problems"]) -> Response:
    names, cause = _picked(visit), visit.text("cause")
    if cause not in ("", *CLASSES):
        raise InputError(visit.say("workbench.fault.stale"))
    what = visit.say.names([name or visit.say("downtime.no_reason") for name in names], 2)
    said = f"{what} → {visit.class_name(cause) if cause else visit.say('workbench.tidy.automatic')}"
    return visit.edit(partial(set_class, table=_TABLES[subject], texts=names, cause=cause or None), said)


@router.post("/{subject}/merge")
def merge(visit: Visiting, subject: Literal["problems", "machines"]) -> Response:
    names = _picked(visit)
    if not visit.text("into") and len(names) == 1:
        raise BadEntry(visit.say("workbench.tidy.name_needed"), "into")
    into = " ".join(visit.text("into").split()) or names[0]
    said = visit.say("workbench.tidy.merged", names=visit.say.names(names, 2), name=into)
    return visit.edit(
        partial(merge_problems if subject == "problems" else merge_machines, names=names, into=into), said
    )


@router.post("/machines/part")
def part_machines(visit: Visiting) -> Response:
    name = visit.text("name")
    return visit.edit(partial(part_machine, name=name), visit.say("workbench.tidy.parted", name=name))


@router.get("/problems/split")
def split_page(visit: Visiting) -> Response:
    if (counted := visit.counted) is None:
        return visit.page("empty.html", step="tidy")
    problem = visit.query.get("problem", "")
    words = Entry("words", "texts").value(visit.query.get("words", "").replace(",", ";"), visit.say) or []
    texts = _texts_of(visit, counted, problem, words)
    moved = texts.filter("moved")["rows"].sum()
    shown = texts.sort("moved", "rows", descending=True, maintain_order=True).head(60).rows(named=True)
    fields = [(Entry(key), visit.query.get(key, "")) for key in ("words", "new_problem")]
    return visit.page(
        "split.html", fields=fields, problem=problem, texts=shown, moved=moved, total=texts["rows"].sum(), words=words
    )


@router.post("/problems/split")
def split(visit: Visiting) -> Response:
    problem, say = visit.text("problem"), visit.say
    words = Entry("words", "texts", required=True).value(visit.text("words").replace(",", ";"), say) or []
    name = Entry("new_problem", required=True).value(visit.text("new_problem"), say)
    if visit.counted is None or not _texts_of(visit, visit.counted, problem, words)["moved"].any():
        raise BadEntry(say("workbench.split.none"), "words")
    change = partial(split_problem, problem=problem, words=[each for each in words if tokens(each)], name=name)
    return visit.edit(change, say("workbench.split.done", problem=problem, name=name), "/tidy/problems")


def _picked(visit: Visit) -> list[str]:
    if not (names := visit.texts("pick")):
        raise InputError(visit.say("workbench.tidy.none_picked"))
    return names


def _totals(visit: Visit, counted: CountedLog, subject: Subject) -> pl.DataFrame:
    """Each name's rows, classes and hours, the largest first. A row that is left out shows its hours as logged."""
    name = pl.col(_COLUMNS[subject])
    rows = counted.rows.filter(name.is_not_null())
    if subject == "problems":
        classed = list(filter(given_class(visit.job.plant.problem_causes), rows["problem"].unique()))
        rows = rows.filter(pl.col("cause").is_in(FAILURE_CAUSES) | name.is_in(classed))
    rows = rows.join(counted.pieces.group_by("stop_id").agg(pl.col("hours").sum()), on="stop_id", how="left")
    rows = rows.join(
        notes_of(visit, counted).select("stop_id", "note"), on="stop_id", how="left", maintain_order="left"
    )
    logged = (pl.col("end") - pl.col("start")) / 3600
    totals = rows.group_by(name.alias("name")).agg(
        rows=pl.len(),
        hours=pl.when(pl.col("cause") == "ignore").then(logged).otherwise("hours").sum(),
        causes=pl.col("cause").unique().sort(),
        example=pl.col("note").filter(pl.col("note") != "").last(),
    )
    return totals.sort("hours", "rows", "name", descending=[True, True, False])


def _texts_of(visit: Visit, counted: CountedLog, problem: str, words: Sequence[str]) -> pl.DataFrame:
    """What a problem's stops say, and whether these words would move them."""
    own = counted.rows.filter(pl.col("problem") == problem).select("stop_id")
    texts = own.join(notes_of(visit, counted), on="stop_id").select(pl.col("reason", "problem", "note").fill_null(""))
    texts = texts.group_by(pl.all()).len("rows").sort("rows", "note", "reason", descending=[True, False, False])
    words = [each for each in words if tokens(each)]
    matches = problem_matcher([any_word_pattern(words)] if words else [])
    moved = [any(map(matches, row[:3])) for row in texts.rows()]
    return texts.with_columns(moved=pl.Series(moved, dtype=pl.Boolean))
