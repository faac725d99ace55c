"""What the stored columns add to an analysis: those that slice the log, and each machine's description."""

import re

import numpy as np
import polars as pl

from ...stats.timeline.fleet import CodedField
from ...storage.bulk import in_chunks
from ...storage.database import Database
from ...storage.fields import load_fields, sample_fields
from ..reading.text.headers import tags_of

_MOST_VALUES, _MOST_FIELDS = 24, 8
_MOST_NUMBERS = 5
"""Shifts and crews are numbered from 1 to 5. A longer run of numbers is a month, an amount or a length."""
_NEARLY_ALL = 0.95
_OTHER_ROLES = {"start", "end", "duration", "other_amount", "reason", "category", "fault", "note", "status", "person"}
_LONGEST_DESCRIPTION = 60
_METER_UNITS = {
    "hours": r"hour|\bh(rs?)?\b|\bsm[hu]\b|stunden|heures|hor[aáíi]|час|\bм?/?ч\b",
    "km": r"\bkms?\b|kilom|\bкм\b|пробег",
    "miles": r"\bmi(les)?\b",
    "cycles": r"cycle|stroke|shot|zykl|ciclo|цикл",
}


def slices_and_descriptions(database: Database, stops: pl.DataFrame) -> tuple[dict[str, CodedField], dict[str, str]]:
    """`stops` are as `load_stops` gives them. The columns are judged on a sample, and only those chosen are loaded."""
    sample = sample_fields(database)
    sample = sample.filter(sample["stop_id"].is_in(stops["stop_id"].implode()))
    if sample.is_empty():
        return {}, {}
    roles = sample.select("stop_id").join(stops, on="stop_id", maintain_order="left")
    columns = [column.replace("", None) for column in sample[:, 1:]]
    slicing = [column.name for column in columns if _slices(column, roles)][:_MOST_FIELDS]
    cells = load_fields(database, slicing) if slicing else sample[:0, :1]
    size = int(stops["stop_id"].to_numpy().max()) + 1
    cells = cells.filter(cells["stop_id"] < size)
    fields = {column.name: _coded(column, cells["stop_id"], size) for column in cells[:, 1:]}

    describing = [column.name for column in columns if _describes(column, roles["machine"])]
    header = max(describing, key=lambda header: len(tags_of(header) & {"name", "machine"}), default=None)
    return fields, _descriptions(database, header, stops) if header else {}


def meter_unit_of(database: Database, stops: pl.DataFrame) -> str | None:
    """The unit in the header of the meter's column, which is known by its digits. None unless just one is named."""
    if not stops["meter"].count():
        return None
    sample = sample_fields(database)
    readings = sample.select("stop_id").join(stops, on="stop_id", how="left", maintain_order="left")["meter"]
    whole = pl.lit(readings.floor().cast(pl.Int64, strict=False).cast(pl.String))
    headers = [
        column.name.casefold().replace("_", " ")
        for column in sample[:, 1:]
        if 2 * column.str.replace_all(r"\D", "").str.starts_with(whole).sum() > column.replace("", None).count()
    ]
    units = {unit for unit, words in _METER_UNITS.items() for header in headers if re.search(words, header)}
    return units.pop() if len(units) == 1 else None


def _follows(column: pl.Series, other: pl.Series) -> bool:
    """Whether the other column all but fixes this one."""
    pairs = pl.DataFrame({"value": column, "other": other}).drop_nulls("value").group_by("other", "value").len()
    usual = pairs.group_by("other").agg(pl.col("len").max())["len"]
    return usual.sum() - len(usual) >= _NEARLY_ALL * (column.count() - len(usual))


def _slices(column: pl.Series, roles: pl.DataFrame) -> bool:
    values = column.drop_nulls().unique()
    most = _MOST_VALUES if values.str.contains(r"\p{L}").any() else _MOST_NUMBERS * values.str.contains(r"^\d$").all()
    if not 2 <= len(values) <= most or 2 * column.count() < len(column) or tags_of(column.name) & _OTHER_ROLES:
        return False
    return not any(_follows(column, roles[role]) for role in ("machine", "unit", "reason", "problem"))


def _coded(column: pl.Series, stop_ids: pl.Series, size: int) -> CodedField:
    counts = column.replace("", None).drop_nulls().alias("value").value_counts()
    values = sorted(counts.sort("count", "value", descending=True)["value"][:_MOST_VALUES])
    codes = np.full(size, -1, np.int8)
    codes[stop_ids.to_numpy()] = column.replace_strict(values, range(len(values)), default=-1, return_dtype=pl.Int8)
    return CodedField(tuple(values), codes)


def _describes(column: pl.Series, machines: pl.Series) -> bool:
    """Words that stay with their machine and tell most machines apart, where those bear codes."""
    names, values = machines.unique(), column.drop_nulls().unique()
    if 2 * column.count() < len(column) or not max(len(names) / 2, 2) <= len(values) <= len(column) / 2:
        return False
    coded = 2 * names.str.contains(r"\d|^[\p{Lu}\W]{1,6}$").sum() > len(names)
    worded = 2 * values.str.contains(r"\p{L}{4}|\p{Han}").sum() > len(values)
    in_name = machines.str.to_lowercase().str.contains(pl.lit(column.str.to_lowercase()), literal=True)
    return coded and worded and 2 * in_name.sum() < column.count() and _follows(column, machines)


def _descriptions(database: Database, header: str, stops: pl.DataFrame) -> dict[str, str]:
    latest = stops.select("machine", "stop_id").group_by("machine").tail(3)
    ids = latest["stop_id"].to_list()
    cells = pl.concat(load_fields(database, [header], some) for some in in_chunks(ids))
    cells.columns = ["stop_id", "text"]
    rows = cells.filter(pl.col("text") != "").join(latest, on="stop_id").sort("stop_id")
    return {machine: " ".join(text.split())[:_LONGEST_DESCRIPTION] for _, text, machine in rows.iter_rows()}
