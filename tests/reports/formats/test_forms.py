"""HTML, PDF and the workbook, made from one content."""

import base64
import io
import re
from datetime import date, datetime
from xml.etree import ElementTree

import pypdf
import pytest

from stopbook.reports.charts import chart, label
from stopbook.reports.content import Cell, Column, Folded, Paragraph, Report, Section, Statement, Table
from stopbook.reports.formats.html import html_of
from stopbook.reports.formats.pdf import pdf_of
from stopbook.reports.formats.xlsx import workbook_of
from stopbook.reports.publish.publish import publish
from stopbook.reports.wording import Wording

from ..logged import html_text, material_of, pdf_pages, row, sheets_of

SAY = Wording("en", "EUR")
ODD_NAMES = ["<script>", "=1+1", "$x_$", "#panic()", "_a", "../x", "{0}", "<r>x</r>", "W" * 300]


def report_of(*blocks):
    return Report("Mill", "2026", [Section("Summary", [Paragraph("Fine.")]), Section("Chapter", blocks)])


def texts_in(svg):
    return [node.text for node in ElementTree.fromstring(svg).iter() if node.tag.endswith("}text")]


@pytest.fixture(scope="module")
def odd(tmp_path_factory):
    """A published report in which each odd name is a machine, a unit and a reason."""
    folder = tmp_path_factory.mktemp("odd")
    rows = [
        row(name, 100 * stop + index, 0.5 + index / 10, name, name)
        for index, name in enumerate(ODD_NAMES)
        for stop in range(4)
    ]
    material = material_of(folder, rows, 'name = "<b>#panic()\\n$"\n[causes]\nmech = ["*"]')
    return publish(material, folder / "published")


def test_odd_names_are_plain_text_in_the_html_and_its_charts(odd):
    page = (odd.folder / "report.html").read_text("utf-8")
    assert page.count("<script>") == 1
    assert all(name in html_text(page) for name in ODD_NAMES)
    drawn = {text for svg in re.findall(r'base64,([^"]+)"', page) for text in texts_in(base64.b64decode(svg))}
    assert drawn >= set(ODD_NAMES[:-1])
    assert "<b>#" not in (odd.folder.parent / "index.html").read_text("utf-8")


def test_odd_names_are_plain_text_in_the_pdf(odd):
    text = "".join(pdf_pages((odd.folder / "report.pdf").read_bytes())).replace(" ", "")
    assert all(name in text for name in ODD_NAMES)


def test_odd_names_are_plain_text_in_the_workbook(odd):
    book = sheets_of((odd.folder / "report.xlsx").read_bytes())
    cells = [cell for sheet in book for line in sheet.iter_rows() for cell in line]
    assert not [cell for cell in cells if cell.data_type == "f"]
    assert {cell.value.strip() for cell in cells if cell.data_type == "s"} >= set(ODD_NAMES)


def test_odd_names_reach_neither_a_path_nor_a_second_line_of_the_subject(odd):
    assert sorted(path.name for path in odd.folder.parent.glob("[!.]*")) == ["all", "index.html"]
    assert odd.subject.startswith("<b>#panic() $: Reliability report")


def test_a_legend_keeps_odd_labels_and_ticks_are_local():
    def draw(axes):
        axes.plot([1, 10_000], [0, 0.5], label=label("_a $x_$"))
        axes.set(xscale="log")

    texts = texts_in(chart(Wording("ru"), draw, title="t", alt="a").svg)
    assert {"_a $x_$", "0,2", "1\u00a0000"} <= set(texts)


def test_a_long_table_repeats_its_header_on_numbered_pages():
    rows = [(f"pump{index}", index) for index in range(150)]
    pages = pdf_pages(
        pdf_of(report_of(Table("Pumps", [Column("Name"), Column("Lost", "hours")], rows, limit=150)), SAY)
    )
    assert len(pages) >= 3
    for number, page in enumerate(pages, 1):
        assert "Name Lost, h" in page
        assert f"Page {number} of {len(pages)}" in page


def test_a_crowded_table_stays_on_the_page_and_no_word_runs_into_the_next():
    heads = [Column(f"Технологические{index}") for index in range(9)]
    content = pdf_of(report_of(Table("Wide", heads, [["Ш" * 20 + str(index) for index in range(9)]])), SAY)
    starts = []

    def visit(text, page_matrix, text_matrix, _font, size):
        if text.strip().startswith("Ш"):
            starts.append((page_matrix[4] + text_matrix[4], size))

    pypdf.PdfReader(io.BytesIO(content)).pages[0].extract_text(visitor_text=visit)
    assert len(starts) == 9
    widest_letter_ems = 1.06
    ends = [left + 20 * widest_letter_ems * size for left, size in starts]
    assert all(end < left for end, (left, _) in zip(ends, [*starts[1:], (595 - 49, 0)], strict=True))


def test_html_and_pdf_say_the_same_and_the_workbook_has_the_rest():
    rows = [(f"part{index}", 1234.5 + index) for index in range(30)]
    report = report_of(
        Statement("It wears.", "Look at it.", "bad", "firm"),
        Folded("More", [Table("Parts", [Column("Part"), Column("Cost", "money")], rows, limit=2)]),
        Table("Hidden", [Column("Secret")], [("only here",)], place="workbook"),
    )
    forms = " ".join(html_text(html_of(report, SAY)).split()), " ".join(pdf_pages(pdf_of(report, SAY)))
    for text in forms:
        assert all(words in text for words in ("It wears.", "firm", "Cost, EUR", "part1 1,236", "The first 2 of 30"))
        assert "part2" not in text
        assert "only here" not in text
    book = sheets_of(workbook_of(report, SAY))
    assert list(book["Parts"].values)[1:] == rows
    assert book["Hidden"]["A2"].value == "only here"


def test_the_workbook_holds_real_numbers_and_dates():
    kinds = ["date", "moment", "percent", "hours", "number", "number"]
    values = date(2026, 3, 5), datetime(2026, 3, 5, 22, 30), 0.98765, Cell(2.75, "about 3"), float("nan"), float("inf")
    table = Table("Kinds", [Column(f"c{index}", kind) for index, kind in enumerate(kinds)], [values])
    cells = sheets_of(workbook_of(report_of(table), SAY))["Kinds"][2]
    assert [cell.value for cell in cells] == [datetime(2026, 3, 5), values[1], 0.98765, 2.75, None, "∞"]
    assert cells[2].number_format == "0.0%"


def test_tables_of_one_kind_share_a_sheet_and_any_title_makes_a_sheet_name():
    parts = [Section(name, [Table("Units", [Column("Unit")], [(unit,)])]) for name, unit in (("A", "x"), ("B", "y"))]
    titles = ["'a/b: [c]?'", "History", "long title " * 5 + "1", "long title " * 5 + "2", "???"]
    book = sheets_of(workbook_of(report_of(*parts, *(Table(title, [Column("x")], [(1,)]) for title in titles)), SAY))
    assert list(book["Units"].values) == [("Section", "Unit"), ("A", "x"), ("B", "y")]
    assert len(book.sheetnames) == 2 + len(titles)
