"""Findings and fixes as the rows behind their views."""

from collections.abc import Iterator
from datetime import date
from typing import Any

import numpy as np
import polars as pl
from sqlalchemy import Table

from ...stats.analysis.results import Analysis
from .. import schema
from ..bulk import TableRows, rows_for, wall_seconds

_FIGURES = {"observed": ("followed", "times"), "machine_group": ("group",), "field": ("column",)}
"""The columns whose fields have other names."""


def finding_rows(analysis: Analysis) -> Iterator[TableRows]:
    findings = analysis.findings
    rows = [
        _row(schema.findings, each, each.size, each.behind) | {"id": number, "finding_key": each.key}
        for number, each in enumerate(findings, start=1)
    ]
    yield rows_for(schema.findings, rows)
    if findings:
        ids = [each.behind.stop_ids for each in findings]
        finding_id = np.repeat(np.arange(1, len(ids) + 1), [len(each) for each in ids])
        yield schema.finding_stops, pl.DataFrame({"finding_id": finding_id, "stop_id": np.concatenate(ids)})
    fixes = [
        _row(schema.fixes, fix) | {"name": name, "fixed": wall_seconds(fix.date)}
        for name, fix in analysis.fixes.items()
    ]
    yield rows_for(schema.fixes, fixes)


def _row(table: Table, *results: object) -> dict[str, Any]:
    """Each column from the field of its name, in whichever of the results has one."""
    fields = {name: value for result in results for name, value in vars(result).items()}
    row = {
        column.name: next((fields[name] for name in _FIGURES.get(column.name, [column.name]) if name in fields), None)
        for column in table.c
    }
    return {name: wall_seconds(value) if isinstance(value, date) else value for name, value in row.items()}
