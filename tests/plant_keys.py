"""Every key that the plant file takes."""

from typing import get_args

from pydantic import BaseModel

from stopbook.models.settings import FromLog
from stopbook.pipeline.config.schema import Plant


def plant_keys():
    return {*keys_below(Plant, set()), *FromLog.model_fields}


def keys_below(kind, seen):
    if isinstance(kind, type) and issubclass(kind, BaseModel):
        if kind not in seen:
            seen.add(kind)
            kind.model_rebuild()
            for name, field in kind.model_fields.items():
                yield field.alias or name
                yield from keys_below(field.annotation, seen)
    else:
        for inner in get_args(kind):
            yield from keys_below(inner, seen)
