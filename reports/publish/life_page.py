"""Writing the one-page report of a table of lives."""

from pathlib import Path
from urllib.parse import quote

from ..content import Report
from ..formats.html import html_of
from ..formats.pdf import pdf_of
from ..wording import Wording
from .atomic_folder import publishing_in, replace_file

_LONGEST_STEM = 50
"""Characters that leave room, in any alphabet, for the names of drafts."""


def publish_life_page(report: Report, say: Wording, out: Path, stem: str) -> dict[str, Path]:
    """Write `out/fit-STEM.html` and `.pdf`, and give their paths."""
    name = f"fit-{stem[:_LONGEST_STEM]}"
    links = (("PDF", quote(f"{name}.pdf", errors="surrogateescape")),)
    files = {"html": html_of(report, say, links).encode(errors="replace"), "pdf": pdf_of(report, say)}
    with publishing_in(out):
        for kind, content in files.items():
            replace_file(out / f"{name}.{kind}", content)
    return {kind: out / f"{name}.{kind}" for kind in files}
