"""Every table of a report as a sheet, with real numbers and dates."""

import io
import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import date, datetime
from typing import TYPE_CHECKING

from ..content import Cell, Column, Report, Table, Value, walk
from ..wording import Wording, plain
from .layout import decimals_of, heading_of, value_of

if TYPE_CHECKING:
    from xlsxwriter import Workbook
    from xlsxwriter.format import Format
    from xlsxwriter.worksheet import Worksheet

_SHEET_ROWS = 1_048_575
_NAME_LETTERS = 31
_SAMPLED_ROWS = 200
_HEADING = {"bold": True, "font_color": "#ffffff", "bg_color": "#1f3f66", "text_wrap": True, "valign": "top"}


def workbook_of(report: Report, say: Wording) -> bytes:
    from xlsxwriter import Workbook

    output = io.BytesIO()
    tables = _gathered(report, say)
    contents, *names = _sheet_names([say("common.page.contents"), *(table.title for table in tables)])
    with Workbook(output, {"in_memory": True}) as book:
        _write_contents(book, book.add_worksheet(contents), report, dict(zip(names, tables, strict=True)), say)
        for name, table in zip(names, tables, strict=True):
            _write_table(book, book.add_worksheet(name), table, say)
    return output.getvalue()


def _gathered(report: Report, say: Wording) -> list[Table]:
    """The tables, with those of one kind joined, and any too long for a sheet split."""
    kinds: dict[tuple[object, ...], list[tuple[str, Table]]] = {}
    for chapter in report.sections:
        for section, block in walk(chapter):
            if isinstance(block, Table) and block.place != "report" and block.rows:
                kinds.setdefault((block.title, *block.columns), []).append((section.title, block))
    joined = [_joined(parts, say) for parts in kinds.values()]
    return [
        replace(table, rows=table.rows[first : first + _SHEET_ROWS])
        for table in joined
        for first in range(0, len(table.rows), _SHEET_ROWS)
    ]


def _joined(parts: Sequence[tuple[str, Table]], say: Wording) -> Table:
    first = parts[0][1]
    if len(parts) == 1:
        return first
    rows = [(title, *row) for title, table in parts for row in table.rows]
    note = first.note if all(table.note == first.note for _, table in parts) else ""
    return Table(first.title, (Column(say("common.page.part")), *first.columns), rows, note)


def _sheet_names(titles: Iterable[str]) -> list[str]:
    """Excel wants short names without a few signs, which differ whatever their case."""
    names: list[str] = []
    taken = {"history"}
    for title in titles:
        clean = " ".join(re.sub(r"[\[\]:*?/\\']", " ", plain(title)).split()) or "-"
        name, copy = _cut(clean, _NAME_LETTERS), 1
        while name.lower() in taken:
            copy += 1
            name = f"{_cut(clean, _NAME_LETTERS - 5)} {copy}"
        names.append(name)
        taken.add(name.lower())
    return names


def _cut(title: str, letters: int) -> str:
    return title if len(title) <= letters else title[: letters + 1].rsplit(" ", 1)[0][:letters].rstrip(",")


def _write_contents(
    book: "Workbook", sheet: "Worksheet", report: Report, tables: dict[str, Table], say: Wording
) -> None:
    sheet.set_column(0, 0, 52)
    sheet.set_column(1, 1, 10)
    sheet.set_column(2, 2, 110)
    lines = [report.title, report.subtitle, report.issued, *report.notices]
    title, heading = book.add_format({"bold": True, "font_size": 14}), book.add_format(_HEADING)
    for row, line in enumerate(lines):
        sheet.write_string(row, 0, plain(line), None if row else title)
    for index, key in enumerate(("table", "rows", "note")):
        sheet.write_string(len(lines) + 1, index, say(f"common.page.{key}"), heading)
    for row, (name, table) in enumerate(tables.items(), len(lines) + 2):
        sheet.write_url(row, 0, f"internal:'{name}'!A1", string=plain(table.title))
        sheet.write_number(row, 1, len(table.rows))
        sheet.write_string(row, 2, plain(table.note))


def _write_table(book: "Workbook", sheet: "Worksheet", table: Table, say: Wording) -> None:
    heading = book.add_format(_HEADING)
    for index, column in enumerate(table.columns):
        values = [_stored(row[index], say) for row in table.rows]
        title = heading_of(column, say).replace("\u00a0", " ")
        style = book.add_format({"num_format": _number_format(column, values[:_SAMPLED_ROWS], say)})
        longest = max((len(value) for value in values[:_SAMPLED_ROWS] if isinstance(value, str)), default=0)
        least = 18 if column.kind == "moment" else 13
        sheet.set_column(index, index, min(60, max(least, longest + 2, len(title) // 2 + 5)))
        sheet.write_string(0, index, title, heading)
        for row, value in enumerate(values, 1):
            _write_cell(sheet, row, index, value, style)
    sheet.set_row(0, 32)
    sheet.freeze_panes(1, 1)
    sheet.autofilter(0, 0, len(table.rows), len(table.columns) - 1)


def _stored(cell: Value | Cell, say: Wording) -> Value:
    value = value_of(cell)
    if value is None and isinstance(cell, Cell):
        return cell.text
    return say.on_clock(value) if isinstance(value, datetime) else value


def _write_cell(sheet: "Worksheet", row: int, column: int, value: Value, style: "Format") -> None:
    """Each type by its own call: the general one would turn a user's `=1+1` into a formula."""
    if value is None:
        return
    if isinstance(value, str):
        _write_text(sheet, row, column, plain(value))
    elif isinstance(value, date):
        if value.year < 1900:  # Excel has no earlier dates.
            sheet.write_string(row, column, value.isoformat())
        else:
            moment = value if isinstance(value, datetime) else datetime(value.year, value.month, value.day)
            sheet.write_datetime(row, column, moment, style)
    elif math.isfinite(value):
        sheet.write_number(row, column, float(value), style)
    else:
        sheet.write_string(row, column, "∞" if value > 0 else "−∞")


def _write_text(sheet: "Worksheet", row: int, column: int, text: str) -> None:
    # xlsxwriter copies a string of this one shape into the file as XML.
    sheet.write_string(row, column, f"{text} " if text.startswith("<r>") and text.endswith("</r>") else text)


def _number_format(column: Column, values: Sequence[Value], say: Wording) -> str:
    if column.kind in ("date", "moment"):
        return say("common.sheet_date_pattern") + (" hh:mm" if column.kind == "moment" else "")
    if column.kind == "month":
        return "mmm yyyy"
    if column.kind == "text":
        return "General"
    decimals = 3 if column.kind == "p_value" else decimals_of(column, values)
    digits = f"0.{'0' * decimals}" if decimals else "0"
    return f"{digits}%" if column.kind == "percent" else f"#,##{digits}"
