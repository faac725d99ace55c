"""The sheets of xlsx, xlsb, xls and ods workbooks, as text."""

import io
import re
import zipfile
import zlib
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import TYPE_CHECKING
from xml.etree import ElementTree

import polars as pl

from ....errors import InputError
from .. import limits
from ..text.messages import say
from .error_cells import errors_as_text, errors_as_truth_values
from .frames import elapsed_text
from .grid import LINE, Grid, place_of, tidy

if TYPE_CHECKING:
    from fastexcel import ExcelReader

_OLD_OFFICE = b"\xd0\xcf\x11\xe0"
_FILLED_CELL = re.compile(rb'<(?:\w+:)?c r="([A-Z]{1,3})(\d+)"[^>]*(?<!/)>')
_MERGED_DOWN = re.compile(rb'mergeCell ref="([A-Z]{1,3})(\d+):[A-Z]{1,3}(?!\2")(\d+)"')
_XLSX_1904 = re.compile(rb"""date1904=["'](1|true)""")
_XLS_1904 = re.compile(rb"\x22\x00\x02\x00\x01\x00(?=.[\x00-\x08].\x00)", re.DOTALL)
"""The record Date1904, set, and the head of another record."""
_ERROR = "#VALUE!"


@dataclass(frozen=True)
class _Survey:
    """What calamine does not tell of a workbook."""

    content: bytes
    from_1904: bool
    marked_errors: bytes | None
    merged: Mapping[str, list[tuple[int, int, int]]] = field(default_factory=dict)
    """Each sheet's cells that are merged down: column, first row and last row."""
    faults: Mapping[str, InputError] = field(default_factory=dict)
    """Of the sheets too large to load."""


def is_workbook(content: bytes) -> bool:
    return content.startswith((b"PK\x03\x04", _OLD_OFFICE))


def read_sheets(name: str, content: bytes) -> list[Grid]:
    """A sheet that cannot be read has a `fault` and no cells, since it may be no part of the log."""
    import fastexcel

    if content.startswith(_OLD_OFFICE) and "EncryptedPackage".encode("utf-16-le") in content:
        raise InputError(say("reading.file.password", name=name))
    damage = (
        fastexcel.FastExcelError,
        zipfile.BadZipFile,
        zlib.error,
        ElementTree.ParseError,
        pl.exceptions.PanicException,
    )
    try:
        survey = _survey(name, content)
        book = fastexcel.read_excel(survey.content)
    except damage as error:
        raise _damaged(name, error) from None
    marked = None
    with suppress(*damage):
        marked = survey.marked_errors and fastexcel.read_excel(survey.marked_errors)
    grids = []
    for title in book.sheet_names:
        fault = survey.faults.get(title)
        try:
            if fault is None:
                grids.append(_sheet(name, title, book, marked or None, survey))
        except InputError as error:
            fault = error
        except damage as error:
            fault = _damaged(place_of(name, title), error)
        if fault:
            grids.append(Grid(name, pl.DataFrame(schema={LINE: pl.Int64}), sheet=title, fault=str(fault)))
    return grids


def _damaged(place: str, error: BaseException) -> InputError:
    return InputError(say("reading.file.damaged_workbook", name=place, cause=str(error).partition("\n")[0]))


def _sheet(name: str, title: str, book: "ExcelReader", marked: "ExcelReader | None", survey: _Survey) -> Grid:
    place = place_of(name, title)
    sheet = book.load_sheet(title, header_row=None, skip_rows=0, dtypes="string")
    limits.check_shape(place, sheet.height, sheet.width)
    texts = sheet.to_polars()
    if marked:
        others = marked.load_sheet(title, header_row=None, skip_rows=0, dtypes="string").to_polars()
        if others.shape == texts.shape:
            pairs = zip(texts, others, strict=True)
            texts = pl.DataFrame(
                own.scatter((own.is_null() & other.is_not_null()).arg_true(), _ERROR) for own, other in pairs
            )
    if texts.width:
        texts = _fill_merged(texts, survey.merged.get(title, []), sheet.selected_columns[0].absolute_index)
    cells = tidy(place, pl.DataFrame(map(plain_times, texts)), pl.int_range(1, len(texts) + 1, eager=True))
    return Grid(name, cells, sheet=title, hidden=sheet.visible != "visible", from_1904=survey.from_1904)


def plain_times(texts: pl.Series) -> pl.Series:
    """Excel keeps a time or a duration as a date near its day zero, and a date as its midnight. Undo both."""
    early = texts.str.contains(r"^(1899|190[0-4])-\d\d-\d\d[ T]\d\d:\d\d:\d\d")
    if early.any():
        moment = pl.lit(texts).str.replace("T", " ").str.to_datetime("%Y-%m-%d %H:%M:%S%.f", strict=False)
        day_zero = (
            pl.when(moment.dt.year() == 1904)
            .then(pl.datetime(1904, 1, 1))
            .when(moment >= pl.datetime(1900, 3, 1))  # Excel counts a 29 February 1900.
            .then(pl.datetime(1899, 12, 30))
            .otherwise(pl.datetime(1899, 12, 31))
        )
        elapsed = pl.when(early).then(elapsed_text(moment - day_zero))
        texts = pl.select(pl.coalesce(elapsed, texts).alias(texts.name)).to_series()
    dated = texts.filter(texts.str.contains(r"^\d{4}-\d\d-\d\d \d\d:"))
    if len(dated) and dated.str.ends_with(" 00:00:00").all():
        return texts.str.strip_suffix(" 00:00:00")
    return texts


def _survey(name: str, content: bytes) -> _Survey:
    if content.startswith(_OLD_OFFICE):
        return _Survey(content, bool(_XLS_1904.search(content)), errors_as_truth_values(content))
    merged, faults, parts = {}, {}, {}
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        members = archive.namelist()
        for title, part in _sheet_parts(archive).items():
            xml = parts[part] = archive.read(part)
            try:
                _check_extent(f"{place_of(name, title)},", xml)
            except InputError as fault:
                faults[title] = fault
            spans = _MERGED_DOWN.findall(xml, max(xml.rfind(b"sheetData>"), 0))
            merged[title] = [(_column_number(column) - 1, int(first), int(last)) for column, first, last in spans]
        if "content.xml" in members:
            parts["content.xml"] = archive.read("content.xml")
        from_1904 = "xl/workbook.xml" in members and bool(_XLSX_1904.search(archive.read("xl/workbook.xml")))
    return _Survey(errors_as_text(content, parts), from_1904, None, merged, faults)


def _sheet_parts(archive: zipfile.ZipFile) -> dict[str, str]:
    parts = set(archive.namelist())
    if not {"xl/workbook.xml", "xl/_rels/workbook.xml.rels"} <= parts:
        return {}
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): "xl/" + link.get("Target", "").removeprefix("/xl/") for link in links}
    return {
        sheet.get("name", ""): targets[link]
        for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).findall(".//{*}sheet")
        for key, link in sheet.items()
        if key.endswith("}id") and targets.get(link) in parts
    }


def _check_extent(place: str, xml: bytes) -> None:
    """A sheet is loaded as a full rectangle, so one stray cell in its far corner would exhaust the memory."""
    declared = re.search(rb'dimension ref="(?:\w+:)?([A-Z]{1,3})(\d+)"', xml[:4000])
    if declared and _column_number(declared[1]) * int(declared[2]) <= limits.MOST_CELLS / 10:
        return
    columns, rows = {b"A"}, 0
    for cell in _FILLED_CELL.finditer(xml):
        columns.add(cell[1])
        rows = max(rows, int(cell[2]))
    limits.check_shape(place, rows, max(map(_column_number, columns)))


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters)))


def _fill_merged(texts: pl.DataFrame, spans: list[tuple[int, int, int]], first_column: int) -> pl.DataFrame:
    """A machine or a date merged down over several rows belongs to each of them."""
    origins: dict[int, list[int]] = {}
    for column, first, last in spans:
        if 0 <= column - first_column < texts.width and 0 < first <= len(texts):
            rows = origins.get(column) or origins.setdefault(column, list(range(len(texts))))
            rows[first:last] = [first - 1] * len(rows[first:last])
    return texts.with_columns(texts.to_series(column - first_column).gather(rows) for column, rows in origins.items())
