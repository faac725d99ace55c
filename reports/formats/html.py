"""A report as one HTML file that needs nothing else."""

import base64
import hashlib
from functools import cache
from importlib.resources import files
from typing import TYPE_CHECKING

from ..content import Report
from ..wording import Wording
from .layout import laid_out

if TYPE_CHECKING:
    from jinja2 import BaseLoader, Environment


def html_of(report: Report, say: Wording, links: tuple[tuple[str, str], ...] = ()) -> str:
    """`links` are the words and relative addresses of the report's other forms."""
    return filled("report.html", say, report=laid_out(report, say), links=links)


def filled(template: str, say: Wording, **values: object) -> str:
    script = _resource("sorting.js")
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    shared = {"say": say, "style": _resource("page.css"), "script": script, "script_digest": digest}
    return _environment().get_template(template).render(**shared, **values)


def _resource(name: str) -> str:
    return (files("stopbook.reports") / "templates" / name).read_text("utf-8")


@cache
def _environment() -> "Environment":
    from jinja2 import FunctionLoader

    return environment_of(FunctionLoader(_resource))


def environment_of(loader: "BaseLoader") -> "Environment":
    from jinja2 import Environment, StrictUndefined

    environment = Environment(
        loader=loader,
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["base64"] = lambda text: base64.b64encode(text.encode()).decode()
    return environment
