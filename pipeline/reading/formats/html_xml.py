"""Tables in HTML or in Excel's XML of 2003, which Maximo and other web systems export under the name .xls."""

import re
from html.parser import HTMLParser

import polars as pl

from .. import limits
from .grid import from_rows, tidy

_CELLS = ("td", "th", "cell")
_ROWS = ("tr", "row")


def is_markup(text: str) -> bool:
    return bool(re.match(r"[\ufeff\s]*<(\?xml|!doctype|!--|html|head|meta|style|body|div|table)", text[:1000], re.I))


def split_markup(name: str, text: str) -> list[tuple[str | None, pl.DataFrame]]:
    """Each sheet's name and cells. The tables of an HTML page make one sheet."""
    parser = _Tables()
    parser.feed(text)
    return [
        (sheet, tidy(name, from_rows(name, rows), pl.int_range(1, len(rows) + 1, eager=True)))
        for sheet, rows in parser.sheets
        if rows
    ]


class _Tables(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.sheets: list[tuple[str | None, list[list[str]]]] = [(None, [])]
        self._open_cell: int | None = None

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        given, rows = dict(attrs), self.sheets[-1][1]
        if tag == "worksheet":
            self.sheets.append((given.get("ss:name"), []))
            self._open_cell = None
        elif tag in _ROWS:
            rows.append([])
            self._open_cell = None
        elif tag in _CELLS and rows:
            row = rows[-1]
            row += [""] * (_count(given.get("ss:index")) - 1 - len(row))
            self._open_cell = len(row)
            row += [""] * max(_count(given.get("colspan")), _count(given.get("ss:mergeacross")) + 1)
        elif tag == "br":
            self.handle_data("\n")

    def handle_endtag(self, tag: str) -> None:
        if tag in _CELLS or tag in _ROWS:
            self._open_cell = None

    def handle_data(self, data: str) -> None:
        if self._open_cell is not None:
            self.sheets[-1][1][-1][self._open_cell] += data


def _count(text: str | None) -> int:
    return min(int(text[:9]), limits.MOST_COLUMNS) if text and text.isdecimal() else 0
