"""A report as a PDF. Its text reaches typst as JSON, so none of it can be taken for markup."""

import json
from collections.abc import Iterator, Sequence
from importlib.resources import files

from ..content import Report
from ..drawing.fonts import ems, font_folder
from ..wording import Wording
from .layout import Node, laid_out

# These three agree with templates/report.typ.
_TEXT_WIDTH_POINTS = 496
_CELL_PADDING_EMS = 0.9
_LONGEST_WORD = 23
_TABLE_POINTS = 7.5
_BOLD_WIDENING = 1.14


def pdf_of(report: Report, say: Wording) -> bytes:
    import typst

    document = laid_out(report, say)
    document["appendix"] = [part for section in document["sections"] for part in _unfolded(section)]
    for table in _tables([*document["sections"], *document["appendix"]]):
        table["widths"], table["points"] = _fitted(table)
    template = (files("stopbook.reports") / "templates" / "report.typ").read_bytes()
    inputs = {"report": json.dumps(document, ensure_ascii=False, allow_nan=False)}
    return typst.compile(template, font_paths=typst.Fonts(font_paths=[font_folder()]), sys_inputs=inputs)


def _unfolded(section: Node) -> Iterator[Node]:
    """Take each folded part out to the appendix, and leave a pointer to it."""
    for index, block in enumerate(section["blocks"]):
        if block["type"] == "section":
            yield from _unfolded(block)
        elif block["type"] == "folded":
            anchor = f"{section['anchor']}-detail-{index}"
            section["blocks"][index] = {"type": "pointer", "title": block["title"], "anchor": anchor}
            yield {**block, "title": f"{section['short_title']} · {block['title']}", "anchor": anchor}


def _tables(blocks: Sequence[Node]) -> Iterator[Node]:
    for block in blocks:
        if block["type"] == "table":
            yield block
        yield from _tables(block.get("blocks", ()))


def _fitted(table: Node) -> tuple[list[float], float]:
    """Column widths and a type size at which no word overruns its cell.

    Each column gets the width of its longest word, and what is left goes to those whose cells would wrap.
    """
    least, most = [], []
    for index, column in enumerate(table["columns"]):
        cells = [("M " if row[index]["colour"] else "") + row[index]["text"] for row in table["rows"]]
        narrowest = max(_BOLD_WIDENING * _widest_word(column["title"]), *map(_widest_word, cells))
        column["indented"] = index > 0 and table["columns"][index - 1]["numeric"] and not column["numeric"]
        padding = _CELL_PADDING_EMS + column["indented"]
        least.append(narrowest + padding)
        most.append(max(narrowest, *(min(_ems(cell), 40) for cell in cells)) + padding)
    points = min(_TABLE_POINTS, _TEXT_WIDTH_POINTS / sum(least))
    room = _TEXT_WIDTH_POINTS / points
    if sum(most) <= room:
        spare = (room - sum(most)) / len(most)
        return [width + spare for width in most], points
    share = (room - sum(least)) / max(sum(most) - sum(least), 1e-9)
    return [low + share * (high - low) for low, high in zip(least, most, strict=True)], points


def _widest_word(text: str) -> float:
    """A word past the longest may break anywhere, so it asks for little."""
    return max(_ems(word) if len(word) <= _LONGEST_WORD else 8.0 for word in text.split(" "))


def _ems(text: str) -> float:
    return ems(text) + 0.1
