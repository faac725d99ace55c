"""Typed columns, from a data frame or a Parquet file, as the text that the rest of the reader takes."""

import io
from datetime import timedelta
from typing import Any

import numpy as np
import polars as pl

from ....errors import InputError
from .. import limits
from ..text.messages import say
from .grid import Grid, tidy


def is_parquet(content: bytes) -> bool:
    return content.startswith(b"PAR1") and (content.endswith(b"PAR1") or b"\0" in content[:1000])


def read_parquet(name: str, content: bytes) -> Grid:
    try:
        scan = pl.scan_parquet(io.BytesIO(content))
        limits.check_shape(name, scan.select(pl.len()).collect().item(), len(scan.collect_schema()))
        return frame_grid(name, scan.collect())
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError) as error:
        raise InputError(say("reading.file.damaged_parquet", name=name, cause=str(error))) from None


def frame_grid(name: str, frame: Any) -> Grid:
    """The header is line 0, so that a line is a row's number, counted from 1."""
    if isinstance(frame, pl.LazyFrame):
        frame = frame.collect()
    if not isinstance(frame, pl.DataFrame) and not hasattr(frame, "iloc"):
        raise InputError(say("reading.file.no_frame", name=name, kind=type(frame).__name__))
    columns = frame.get_columns() if isinstance(frame, pl.DataFrame) else _pandas_columns(frame)
    limits.check_shape(name, len(frame), len(columns))
    texts = pl.DataFrame(
        {str(index): pl.concat([pl.Series([column.name]), _as_text(column)]) for index, column in enumerate(columns)}
    )
    return Grid(name, tidy(name, texts, pl.int_range(len(texts), eager=True)), headed=True)


def elapsed_text(duration: pl.Expr) -> pl.Expr:
    """As `26:15:00`, with milliseconds where there are any."""
    milliseconds = duration.dt.total_milliseconds()
    size = milliseconds.abs()
    return pl.format(
        "{}{}:{}:{}.{}",
        pl.when(milliseconds < 0).then(pl.lit("-")).otherwise(pl.lit("")),
        size // 3_600_000,
        (size // 60_000 % 60).cast(pl.String).str.zfill(2),
        (size // 1000 % 60).cast(pl.String).str.zfill(2),
        (size % 1000).cast(pl.String).str.zfill(3),
    ).str.strip_suffix(".000")


def _pandas_columns(frame: Any) -> list[pl.Series]:
    if frame.ndim == 1:
        frame = frame.to_frame()
    if any(frame.index.names) or frame.index.dtype.kind == "M":
        frame = frame.reset_index(allow_duplicates=True)
    return [_pandas_column(column).alias(str(name)) for name, column in frame.items()]


def _pandas_column(column: Any) -> pl.Series:
    """Through NumPy, since polars needs pyarrow for pandas' own types."""
    kind = column.dtype.kind
    if kind == "M" and column.dt.tz is None:
        return pl.Series(column.to_numpy("datetime64[us]"))
    if kind == "M":
        wall = pl.Series(column.dt.tz_localize(None).to_numpy("datetime64[us]"))
        utc = pl.Series(column.dt.tz_convert("UTC").dt.tz_localize(None).to_numpy("datetime64[us]"))
        minutes = (wall - utc).dt.total_minutes()
        offsets = {
            east: f"{'-' if east < 0 else '+'}{abs(east) // 60:02}:{abs(east) % 60:02}"
            for east in minutes.drop_nulls().unique()
        }
        return wall.dt.to_string("%Y-%m-%d %H:%M:%S%.f") + minutes.replace_strict(
            offsets, default=None, return_dtype=pl.String
        )
    if kind == "m":
        return pl.Series(column.to_numpy("timedelta64[us]"))
    if isinstance(column.dtype, np.dtype) and kind in "fiub":
        return pl.Series(column.to_numpy())
    missing = column.isna().tolist()
    texts = [None if absent else _value_text(value) for value, absent in zip(column.tolist(), missing, strict=True)]
    return pl.Series(texts, dtype=pl.String)


def _value_text(value: object) -> str:
    if isinstance(value, timedelta):
        return f"{value.total_seconds():f} s"
    if isinstance(value, float):
        return str(value).removesuffix(".0")
    if isinstance(value, bytes):
        return value.decode(errors="replace")
    return str(value).encode(errors="replace").decode()


def _as_text(column: pl.Series) -> pl.Series:
    kind = column.dtype
    if isinstance(kind, pl.Datetime):
        if kind.time_zone is None and (column == column.dt.truncate("1d")).all():
            return column.dt.date().cast(pl.String)
        return column.dt.to_string("%Y-%m-%d %H:%M:%S%.f" + ("%:z" if kind.time_zone else ""))
    if kind == pl.Duration:
        return pl.select(elapsed_text(pl.lit(column))).to_series()
    if kind == pl.Time:
        return column.dt.to_string("%H:%M:%S%.f")
    if kind.is_float():
        return column.fill_nan(None).cast(pl.String).str.strip_suffix(".0")
    if kind.is_nested() or kind in (pl.Object, pl.Binary):
        return pl.Series([None if value is None else _value_text(value) for value in column.to_list()], dtype=pl.String)
    return column.cast(pl.String)
