"""Results as the small HTML tables that a notebook shows."""

import math
from collections.abc import Iterable, Sequence
from html import escape
from itertools import islice

_MOST_ROWS = 20


def html_table(caption: str, columns: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """The first rows. All text is escaped, since names come from users' files."""
    first = list(islice(rows, _MOST_ROWS + 1))
    if len(first) > _MOST_ROWS:
        first[-1] = ["…"] * len(columns)
    head = "".join(f"<th>{_written(name)}</th>" for name in columns)
    body = "".join(f"<tr>{''.join(f'<td>{_written(cell)}</td>' for cell in row)}</tr>" for row in first)
    return f"<table><caption>{_written(caption)}</caption><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>"


def html_line(text: str) -> str:
    return f"<p>{_written(text)}</p>"


def level_of(confidence: float) -> str:
    return f"{100 * confidence:g}%"


def _written(value: object) -> str:
    if isinstance(value, float):
        return "" if math.isnan(value) else f"{value:,.0f}" if 1e3 <= abs(value) < 1e12 else f"{value:.4g}"
    # Notebooks take the text between two dollar signs for a formula, unless each stands in its own element.
    return "" if value is None else escape(str(value)).replace("$", "<span>$</span>")
