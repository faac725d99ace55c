"""A report with every value written out, as the HTML and PDF templates both take it."""

import itertools
import math
import statistics
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date, datetime
from numbers import Real
from typing import Any

from .. import content
from ..content import Cell, Column, Table, Value
from ..wording import DASH, Wording, catalogue, percent_decimals, plain, shortened, usual_decimals

Node = dict[str, Any]
_LONGEST_CELL = 400
_WORDED = ("text", "date", "month", "moment")


def laid_out(report: content.Report, say: Wording) -> Node:
    layout = _Layout(say)
    prefix = "common.page."
    return {
        "language": say.language,
        "title": plain(report.title),
        "short_title": shortened(plain(report.title), 60),
        "subtitle": plain(report.subtitle),
        "issued": report.issued,
        "notices": list(report.notices),
        "words": {
            key.removeprefix(prefix): text for key, text in catalogue(say.language).items() if key.startswith(prefix)
        },
        "sections": layout.blocks(report.sections, level=1),
    }


def gains_of(action: content.Action, say: Wording) -> list[str]:
    """An action's figure for a year, and the line that says what it is."""
    hours = action.hours
    if not action.findings:
        if action.money:
            return [say.money(action.money), *([say("common.page.hours_saved", hours=hours)] if hours else [])]
        return [say.hours(hours), say("common.page.less_downtime")] if hours else []
    if action.money:
        meaning = say("common.page.hours_at_stake", hours=hours) if hours else say("actions.costs_at_stake")
        return [say.money(action.money), meaning]
    if hours or action.stops:
        amount = say.hours(hours) if hours else say("findings.stops", count=max(round(action.stops or 0), 1))
        return [amount, say("actions.at_stake")]
    return []


def heading_of(column: Column, say: Wording) -> str:
    unit = {"hours": say("common.hour_unit"), "money": say.currency}.get(column.kind)
    return plain(f"{column.title},\u00a0{unit}" if unit else column.title)


def value_of(cell: Value | Cell) -> Value:
    """The cell's value, with None for NaN."""
    value = cell.value if isinstance(cell, Cell) else cell
    return None if isinstance(value, Real) and math.isnan(value) else value


def decimals_of(column: Column, values: Sequence[Value]) -> int:
    """One rounding for a whole column, so that its digits line up."""
    if column.decimals is not None:
        return column.decimals
    sizes = [abs(float(value)) for value in values if isinstance(value, Real) and value and math.isfinite(value)]
    if column.kind == "percent":
        return min(3, max(1, percent_decimals(statistics.median(sizes)))) if sizes else 0
    if column.kind == "count" or all(size.is_integer() for size in sizes):
        return 0
    return min(4, usual_decimals(statistics.median(sizes)))


class _Layout:
    def __init__(self, say: Wording) -> None:
        self.say = say
        self.numbers = itertools.count(1)
        self.anchors: dict[str, str] = {}

    def blocks(self, blocks: Sequence[content.Block], level: int) -> list[Node]:
        nodes = [
            self.node(block, level)
            for block in blocks
            if not (isinstance(block, Table) and (block.place == "workbook" or not block.rows))
        ]
        return list(_paired(nodes))

    def node(self, block: content.Block, level: int) -> Node:
        match block:
            case content.Section():
                return self.section(block, level)
            case content.Folded():
                return {"type": "folded", "title": plain(block.title), "blocks": self.blocks(block.blocks, level)}
            case content.Paragraph():
                return {"type": "paragraph", "text": plain(block.text), "small": block.small}
            case content.Statement():
                texts = {"text": plain(block.text), "detail": plain(block.detail)}
                return {"type": "finding", **texts, "tone": block.tone, "sure": self.sure(block.sure)}
            case content.Tiles():
                return {"type": "tiles", "tiles": [_texts(tile) | self.amount(tile.value) for tile in block.tiles]}
            case content.ShareBar():
                return {"type": "shares", "parts": [_texts(part) for part in block.parts]}
            case content.Chart():
                drawings = {"svg": block.svg, "narrow_svg": block.narrow_svg}
                return {"type": "chart", **_texts(replace(block, svg="", narrow_svg="")), **drawings}
            case content.Code():
                return {"type": "code", "text": "\n".join(map(plain, block.text.strip().split("\n")))}
            case content.Terms():
                return {"type": "terms", "entries": [[plain(term), plain(text)] for term, text in block.entries]}
            case content.Actions():
                return {"type": "actions", "entries": [self.action(*entry) for entry in block.entries]}
            case Table():
                return self.table(block)

    def section(self, section: content.Section, level: int) -> Node:
        anchor = self.anchor(section.title) if level == 1 else f"part-{next(self.numbers)}"
        title = plain(section.title)
        titles = {"title": title, "short_title": shortened(title, 44)}
        blocks = self.blocks(section.blocks, level + 1)
        return {
            "type": "section",
            **titles,
            "level": level,
            "anchor": anchor,
            "blocks": blocks,
            "appendix": section.appendix,
        }

    def amount(self, value: str) -> Node:
        """The currency apart, so that it can be set small and a long sum still fits its tile."""
        currency = self.say.currency if value.endswith(f"\u00a0{self.say.currency}") else ""
        return {"amount": plain(value.removesuffix(currency).rstrip()), "currency": plain(currency)}

    def anchor(self, chapter: str) -> str:
        return self.anchors.setdefault(chapter, f"chapter-{len(self.anchors) + 1}")

    def sure(self, sureness: content.Sureness | None) -> str:
        return self.say(f"common.sure.{sureness}") if sureness else ""

    def action(self, action: content.Action, chapter: str) -> Node:
        return {
            "text": plain(action.text),
            "detail": plain(action.detail),
            "sure": self.sure(action.sure),
            "gains": [plain(gain) for gain in gains_of(action, self.say)],
            "chapter": chapter,
            "anchor": self.anchor(chapter),
        }

    def table(self, table: Table) -> Node:
        rows = table.rows[: table.limit]
        if any(len(row) != len(table.columns) for row in rows):
            raise ValueError(f"each row of {table.title!r} must have {len(table.columns)} cells")
        written = [(column, self.column(column, [row[i] for row in rows])) for i, column in enumerate(table.columns)]
        filled = [(column, cells) for column, cells in written if any(cell["text"] != DASH for cell in cells)]
        columns, by_column = zip(*(filled or written), strict=True)
        notes = [plain(table.note)] if table.note else []
        if len(rows) < len(table.rows):
            notes.append(self.say("common.page.more_rows", shown=len(rows), count=len(table.rows)))
        return {
            "type": "table",
            "title": plain(table.title),
            "columns": [
                {"title": heading_of(column, self.say), "numeric": column.kind not in _WORDED} for column in columns
            ],
            "rows": [list(row) for row in zip(*by_column, strict=True)],
            "note": " ".join(notes),
        }

    def column(self, column: Column, cells: Sequence[Value | Cell]) -> list[Node]:
        values = [value_of(cell) for cell in cells]
        decimals = decimals_of(column, values)
        nodes = []
        for given, value in zip(cells, values, strict=True):
            cell = given if isinstance(given, Cell) else Cell(value)
            text = self.written(value, column, decimals) if cell.text is None else cell.text
            shown = shortened(plain(text), _LONGEST_CELL)
            nodes.append({"text": shown, "order": _order(value), "tone": cell.tone, "colour": cell.colour})
        return nodes

    def written(self, value: Value, column: Column, decimals: int) -> str:
        say = self.say
        if value is None or isinstance(value, str):
            return DASH if value is None else value
        if isinstance(value, date) and column.kind == "month":
            return say.month(value)
        if isinstance(value, date):
            return say.moment(value) if column.kind == "moment" and isinstance(value, datetime) else say.date(value)
        if column.kind == "p_value":
            return say.p_value(value)
        if column.kind == "percent":
            return say.percent(value, decimals if column.decimals is not None else _enough(value, decimals))
        # The column's rounding would leave a small value with one digit, or none.
        if (
            column.decimals is None
            and column.kind != "count"
            and 1e-9 < abs(value) < (0.5 / 10**decimals if decimals else 9.5)
        ):
            return say.number(value)
        return say.number(value, decimals)


def _enough(share: float, decimals: int) -> int:
    """More decimals where the column's own would round a part to nothing or to all."""
    return percent_decimals(share) if 0 < share < 1 and round(100 * share, decimals) in (0, 100) else decimals


def _texts(block: content.Tile | content.Share | content.Chart) -> Node:
    return {name: plain(value) if isinstance(value, str) else value for name, value in vars(block).items()}


def _order(value: Value) -> float | None:
    """The number by which a cell sorts; None for text and blanks."""
    if isinstance(value, datetime):
        return value.toordinal() + (value.hour * 60 + value.minute) / 1440
    if isinstance(value, date):
        return value.toordinal()
    return None if value is None or isinstance(value, str) else max(-1e300, min(float(value), 1e300))


def _paired(nodes: Sequence[Node]) -> Iterator[Node]:
    """Gather half-width charts into rows of two."""
    for half, run in itertools.groupby(nodes, lambda node: node.get("half", False)):
        members = list(run)
        if half:
            yield from ({"type": "pair", "charts": members[i : i + 2]} for i in range(0, len(members), 2))
        else:
            yield from members
