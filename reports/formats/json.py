"""Results as the plain values that `--json` prints and `results.json` holds."""

import math
from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from datetime import date
from functools import cache
from typing import Literal

import numpy as np
from pydantic import BaseModel

from ...stats.distributions.parametric import Law

Json = dict[str, "Json"] | list["Json"] | str | float | bool | None


def json_form(value: object) -> Json:
    """A dataclass's fields are its keys, unless a field's `json` metadata is False, "inline" or the keys to inline."""
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    if isinstance(value, np.ndarray | np.generic):
        return json_form(value.tolist())
    if isinstance(value, Law):
        return json_form({"family": value.family, **value.parameters})
    if isinstance(value, Mapping):
        return {str(key): json_form(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [json_form(each) for each in value]
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, BaseModel):
        return json_form(value.model_dump())
    if is_dataclass(value):
        return _keys_of(value)
    raise TypeError(f"{type(value).__name__} has no JSON form")


def _keys_of(result: object) -> dict[str, Json]:
    keys: dict[str, Json] = {}
    for name, form in _shown_fields(type(result)):
        inner = json_form(getattr(result, name))
        if form is True:
            keys[name] = inner
        elif isinstance(inner, dict):
            keys.update(inner if form == "inline" else {key: inner[key] for key in form})
    return keys


@cache
def _shown_fields(kind: type) -> tuple[tuple[str, Literal[True, "inline"] | tuple[str, ...]], ...]:
    return tuple((field.name, form) for field in fields(kind) if (form := field.metadata.get("json", True)))
