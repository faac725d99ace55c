"""CSV and its kin. Polars splits the well-formed lines; the few with line breaks or stray quotes are split here."""

import codecs
import re
from collections import Counter
from collections.abc import Iterator

import polars as pl

from .. import limits
from .grid import LINE, from_rows, tidy

_SEPARATORS = "\t;|,"
_SAMPLE_LINES = 300
_MOST_LINES_IN_A_CELL = 2000
_BATCH_BYTES, _BATCH_CELLS = 16_000_000, 2_000_000
"""Splitting copies its text several times, so a large file is split a part at a time."""
_QUOTED = r'"[^"]*"'
_DATED = re.compile(r"\d[-./:]\d+[-./: ]\d|\d{8}")


def split_text(name: str, utf8: bytes) -> tuple[pl.DataFrame, str]:
    """The cells of a grid, and the separator."""
    lines, separators = _lines(name, utf8), _SEPARATORS
    declared = re.fullmatch(r'(?i)"?sep=([\t;|,])"?[\t;,]*', lines[0]) if len(lines) else None
    if declared:
        lines, separators = lines.scatter(0, ""), declared[1]
    separator, width = _sniff(lines, separators)
    records = list(_Splitter(lines, separator, width).records()) if b'"' in utf8 else []
    taken = pl.Series([line for first, last, _ in records for line in range(first, last + 1)], dtype=pl.UInt32)
    rows = lines.to_frame("text").with_row_index(LINE, offset=1)
    regular = ~pl.col(LINE).is_in(taken.implode()) & (pl.col("text") != "")
    batches = [batch.filter(regular) for batch in rows.iter_slices(_batch_lines(len(lines), len(utf8)))]
    width = max([width, *(_most_cells(batch["text"], separator, width) for batch in batches)])
    odd = from_rows(name, (cells for _, _, cells in records), width)
    limits.check_shape(name, sum(map(len, batches)) + len(odd), odd.width, len(utf8))
    parts = [
        tidy(name, _split_regular(part["text"], separator, odd.width), part[LINE])
        for batch in batches
        for part in batch.iter_slices(_BATCH_CELLS // odd.width)
    ]
    parts.append(tidy(name, odd, pl.Series([first for first, _, _ in records], dtype=pl.Int64)))
    cells = pl.concat([part for part in parts if part.width > 1] or parts[-1:])
    return cells.sort(LINE) if records else cells, separator


def _batch_lines(count: int, size: int) -> int:
    return max(count * _BATCH_BYTES // max(size, 1), 1)


def _lines(name: str, utf8: bytes) -> pl.Series:
    utf8 = utf8.removeprefix(codecs.BOM_UTF8).removesuffix(b"\x1a").replace(b"\0", b"")
    if b"\r" in utf8 and utf8.count(b"\r") > utf8.count(b"\r\n"):
        utf8 = utf8.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    limits.check_shape(name, utf8.count(b"\n"), 1, 2 * len(utf8))
    parts, start = [pl.Series(dtype=pl.String)], 0
    while start < len(utf8):
        end = utf8.find(b"\n", start + _BATCH_BYTES) + 1 or len(utf8)
        # As a CSV of one column, since `read_lines` reserves twenty times the text's size in address space.
        part = pl.read_csv(b"text\n" + utf8[start:end], separator="\0", quote_char=None, infer_schema=False)
        parts.append(part.to_series().fill_null(""))
        start = end
    return pl.concat(parts)


def _most_cells(lines: pl.Series, separator: str, usual: int) -> int:
    wide = lines.filter(lines.str.count_matches(separator, literal=True) >= usual)
    separators = wide.str.replace_all(_QUOTED, "").str.count_matches(separator, literal=True)
    return int(separators.to_numpy().max(initial=usual - 1)) + 1


def _sniff(lines: pl.Series, separators: str) -> tuple[str, int]:
    """The separator that splits the lines most evenly, and the usual number of cells."""
    opening = "\n".join(line[:20_000] for line in lines.head(_SAMPLE_LINES) if not line.startswith("#"))
    sample = re.sub(r'(?<![^\n\t;|, ])"(?:[^"]|"")*+"(?![^\n\t;|, ])', "", opening).split("\n")
    found = {}
    for separator in separators:
        counts = Counter(count for line in sample if (count := line.count(separator)))
        usual, times = max(counts.items(), key=lambda item: (item[1], item[0]), default=(0, 0))
        found[separator] = (counts.total() + times, usual)
    best = max(evenness for evenness, _ in found.values())
    separator = max((each for each in found if found[each][0] >= 0.75 * best), key=lambda each: found[each][1])
    return separator, found[separator][1] + 1


def _split_regular(lines: pl.Series, separator: str, width: int) -> pl.DataFrame:
    names = [str(index) for index in range(width)]
    content = pl.concat([pl.Series([separator.join(names)]), lines]).str.join("\n").cast(pl.Binary).item()
    return pl.read_csv(content, separator=separator, infer_schema=False)


class _Splitter:
    """Splits the lines on which quotes do not pair up as they should."""

    def __init__(self, lines: pl.Series, separator: str, width: int) -> None:
        self._lines, self._separator, self._width = lines, separator, width
        ending = f" *(?=[{separator}]|\\Z)"
        self._closed = re.compile(f' *"((?:[^"]|"")*+)"{ending}')
        self._loosely_closed = re.compile(f' *"(.{{0,2000}}?)"(?![{separator}] ){ending}')
        self._unclosed = re.compile(r' *"(?:[^"]|"")*+\Z')
        self._plain = re.compile(f"[^{separator}]*")

    def records(self) -> Iterator[tuple[int, int, list[str]]]:
        """The first line, last line and cells of each record that is not one well-formed line."""
        cell = f'(?:"(?:[^"]|"")*"|[^"{self._separator}]*)'
        regular = self._lines.str.contains(f"^{cell}(?:[{self._separator}]{cell})*$")
        last = -1
        for index in (~regular).arg_true():
            if index > last:
                cells, last = self._split(index, loosely=False)
                if len(cells) != self._width and last == index:
                    other, other_last = self._split(index, loosely=True)
                    if len(other) == self._width:
                        cells, last = other, other_last
                yield index + 1, last + 1, cells

    def _split(self, index: int, *, loosely: bool) -> tuple[list[str], int]:
        text, position, cells = self._lines[index], 0, []
        while position <= len(text) and len(cells) <= limits.MOST_COLUMNS:
            if self._unclosed.match(text, position):
                text, index = self._continued(text, position, index)
            quoted = self._closed.match(text, position)
            if loosely and not quoted:
                quoted = self._loosely_closed.match(text, position)
            cell = quoted or self._plain.match(text, position)
            assert cell is not None
            cells.append(cell[1].replace('""', '"') if quoted else cell[0])
            position = cell.end() + 1
        return cells, index

    def _continued(self, text: str, position: int, index: int) -> tuple[str, int]:
        """The text with the lines that close its open quote; unchanged if they do not, or are rows themselves."""
        parts = [text]
        for last in range(index + 1, min(index + _MOST_LINES_IN_A_CELL, len(self._lines))):
            line = self._lines[last]
            if self._is_row(line) and self._is_row(text):
                break
            parts.append(line)
            if '"' in line.replace('""', ""):
                longer = "\n".join(parts)
                return (longer, last) if self._closed.match(longer, position) else (text, index)
        return text, index

    def _is_row(self, line: str) -> bool:
        return line.count(self._separator) >= self._width - 1 and bool(_DATED.search(line))
