"""`stopbook fit`: laws from a table of lives."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from ...errors import InputError

if TYPE_CHECKING:
    from ...reports.content import Report
    from ...reports.wording import Wording

EXAMPLE = "Example: stopbook fit bearings.csv --at 5000 --replacement-cost 200 --failure-cost 1500"


def _option(name: str, metavar: str, text: str) -> Any:
    return typer.Option(name, metavar=metavar, help=text, show_default=False)


def fit(
    table: Annotated[Path, typer.Argument(metavar="TABLE", help="Ages at failure or suspension, or system histories.")],
    at: Annotated[list[float] | None, _option("--at", "AGE", "Give the reliability at this age. Repeatable.")] = None,
    b_life: Annotated[list[float] | None, _option("--b-life", "PERCENT", "Besides B1, B5, B10 and B50.")] = None,
    confidence: Annotated[float, _option("--confidence", "LEVEL", "Of the two-sided bounds. Default: 95.")] = 95,
    law: Annotated[
        Literal["weibull", "lognormal", "gamma", "exponential"] | None,
        typer.Option(help="Use this law, whatever its rank."),
    ] = None,
    shape: Annotated[float | None, _option("--shape", "BETA", "A known Weibull shape, for few or no failures.")] = None,
    replacement_cost: Annotated[float | None, _option("--replacement-cost", "COST", "Of a planned one.")] = None,
    failure_cost: Annotated[float | None, _option("--failure-cost", "COST", "The whole cost of a failure.")] = None,
    failed: Annotated[
        list[str] | None, _option("--failed", "VALUE", "The status that marks a failure; the rest are suspensions.")
    ] = None,
    column: Annotated[
        list[str] | None,
        _option("--column", "ROLE=HEADER", "The column of hours, status, quantity, last_good, entry or system."),
    ] = None,
    where: Annotated[list[str] | None, _option("--where", "HEADER=VALUE", "Take only these rows.")] = None,
    history: Annotated[
        bool | None,
        typer.Option("--history/--no-history", help="Whether ages run on through repairs.", show_default=False),
    ] = None,
    decimal: Annotated[Literal[".", ","] | None, typer.Option(help="The decimal mark, where it is unclear.")] = None,
    sheet: Annotated[str | None, _option("--sheet", "TITLE", "The sheet of a workbook.")] = None,
    encoding: Annotated[str | None, _option("--encoding", "NAME", "Such as cp1251, where it is misjudged.")] = None,
    language: Annotated[Literal["en", "ru"], typer.Option(help="The report's language.")] = "en",
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where the report goes.")] = Path("published"),
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON document and nothing else.")] = False,
) -> None:
    """Fit laws to a table of lives. It needs no database."""
    from ...reports.formats.json import json_form
    from ...reports.publish.life_page import publish_life_page
    from ...reports.sections.lives.page import life_report
    from ...reports.wording import Wording
    from ...stats.fitting.estimate import SHAPES
    from ..lives.columns import ROLES
    from ..lives.sheet import TableOptions
    from ..lives.study import LifeQuestions, study_table
    from ..progress import Terminal, printable
    from ..reading.text.messages import speaking
    from .output import print_json

    level = confidence / 100 if confidence > 1 else confidence
    _require(0.5 <= round(level, 9) <= 0.9999, "--confidence must lie between 50 and 99.99, or 0.5 and 0.9999.")
    _require(all(0 < age < math.inf for age in at or ()), "--at must be an age above 0.")
    _require(all(0 < percent < 100 for percent in b_life or ()), "--b-life must be a percentage between 0 and 100.")
    _require(
        shape is None or SHAPES[0] <= shape <= SHAPES[1], "--shape must lie between {:g} and {:g}.".format(*SHAPES)
    )
    _require(shape is None or law in (None, "weibull"), "--shape is that of a Weibull law, so leave out --law.")
    costs = [cost for cost in (replacement_cost, failure_cost) if cost is not None]
    _require(len(costs) != 1, "Give both --replacement-cost and --failure-cost, or neither.")
    _require(all(0 < cost < math.inf for cost in costs), "Both costs must be above 0.")
    roles = {role.removesuffix("_hours"): header for role, header in _pairs("--column", column).items()}
    _require(roles.keys() <= set(ROLES), f"--column takes ROLE=HEADER, with a role of {', '.join(ROLES)}.")
    _require(not encoding or _is_encoding(encoding), f"--encoding {encoding} is unknown. Try utf-8 or cp1251.")

    options = TableOptions(roles, failed or (), _pairs("--where", where), history, decimal, sheet, encoding)
    pair = (costs[0], costs[1]) if costs else None
    with speaking(language):
        results = study_table(table, options, LifeQuestions(round(level, 9), law, shape, b_life or (), at or (), pair))
    for notice in results.notices:
        Terminal().say(notice)
    say = Wording(language)
    report = life_report(results, say)
    files = {kind: str(path.absolute()) for kind, path in publish_life_page(report, say, out, table.stem).items()}
    if as_json:
        print_json({**json_form(results), "verdict": _verdict(report), "report": files})  # pyright: ignore[reportGeneralTypeIssues]
    else:
        _print_page(report, say)
        print(printable(say("lives.written", path=files["html"])))


def _require(holds: bool, message: str) -> None:
    if not holds:
        raise InputError(message)


def _is_encoding(name: str) -> bool:
    try:
        return bool("a".encode(name))
    except (LookupError, ValueError):
        return False


def _pairs(option: str, texts: list[str] | None) -> dict[str, str]:
    for text in texts or ():
        _require("=" in text, f"{option} {text} lacks its equals sign. See `stopbook fit --help`.")
    pairs = {key.strip(): value.strip() for key, _, value in (text.partition("=") for text in texts or ())}
    _require(len(pairs) == len(texts or ()), f"{option} takes one value for each name.")
    return pairs


def _verdict(report: "Report") -> list[str]:
    from ...reports.content import Statement

    statements = [block for block in report.sections[0].blocks if isinstance(block, Statement)]
    return [f"{each.text} {each.detail}".strip().replace("\u00a0", " ") for each in statements]


def _print_page(report: "Report", say: "Wording") -> None:
    """The page's own words and tables."""
    import shutil
    import textwrap

    from ...reports.formats.layout import laid_out
    from ..progress import printable
    from .output import print_table

    def write(text: str) -> None:
        width = min(shutil.get_terminal_size().columns, 110)
        print(printable(textwrap.fill(text, width, break_on_hyphens=False)).replace("\u00a0", " "), end="\n\n")

    write(f"{report.title}. {report.subtitle}.")
    for block in laid_out(report, say)["sections"][0]["blocks"]:
        if block["type"] in ("finding", "paragraph"):
            write(f"{block['text']} {block.get('detail', '')}")
        elif block["type"] == "table":
            print(block["title"])
            titles, right = zip(*((each["title"], each["numeric"]) for each in block["columns"]), strict=True)
            print_table(titles, ([cell["text"] for cell in row] for row in block["rows"]), right)
            print()
