"""Results to bytes and back.

Unlike pickle, decoding runs none of the data's code: it only fills the fields of our own result classes. The form is
JSON, in which every object has one key that names its type, followed by the bytes of the arrays.
"""

import json
import re
import struct
import zlib
from collections.abc import Callable, Mapping
from dataclasses import fields, is_dataclass
from datetime import date, datetime, timedelta
from functools import cache
from importlib import import_module
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np

_ROOT = __name__.rsplit(".", 2)[0]
_RESULT_MODULE = re.compile(r"(stats|models)(\.[a-z]\w*)+")
_PLAIN = {type(None), bool, int, float, str}
_NUMBERS = "biuf"
_HEADER = struct.Struct("<QQI")


class Undecodable(ValueError):
    """The bytes are damaged, or describe classes that this version does not have."""


def encode(result: object) -> bytes:
    encoder = _Encoder()
    tree = _packed(encoder.form(result))
    classes = _packed(
        [(kind.__module__.removeprefix(f"{_ROOT}."), kind.__name__, _names(kind)) for kind in encoder.tags]
    )
    header = _HEADER.pack(len(classes), len(tree), zlib.crc32(encoder.arrays))
    return b"".join((header, classes, tree, encoder.arrays))


def decode(data: bytes) -> Any:
    try:
        classes_size, tree_size, checksum = _HEADER.unpack_from(data)
        rest = memoryview(data)[_HEADER.size :]
        classes, tree, arrays = rest[:classes_size], rest[classes_size:][:tree_size], rest[classes_size + tree_size :]
        if zlib.crc32(arrays) != checksum:
            raise ValueError("the arrays are damaged")
        decoder = _Decoder([_result_class(*each) for each in json.loads(zlib.decompress(classes))], arrays)
        return json.loads(zlib.decompress(tree), object_hook=decoder.value)
    except (ValueError, TypeError, LookupError, AttributeError, ImportError, struct.error, zlib.error) as error:
        raise Undecodable(str(error)) from error


def _packed(tree: object) -> bytes:
    return zlib.compress(json.dumps(tree, separators=(",", ":"), check_circular=False).encode(), 1)


@cache
def _names(kind: Any) -> list[str]:
    return [field.name for field in fields(kind)] if is_dataclass(kind) else list(kind._fields)


def _result_class(module: str, name: str, names: list[str]) -> type:
    if not _RESULT_MODULE.fullmatch(module):
        raise ValueError(f"{module} holds no results")
    kind = getattr(import_module(f"{_ROOT}.{module}"), name)
    if not isinstance(kind, type) or kind.__module__ != f"{_ROOT}.{module}" or _names(kind) != names:
        raise ValueError(f"{module}.{name} is not the class that was stored")
    return kind


class _Encoder:
    def __init__(self) -> None:
        self.tags: dict[type, str] = {}
        self.arrays = bytearray()
        self._seen: dict[int, int] = {}  # An instance or array that stands in several places is written once.

    def form(self, value: Any) -> Any:
        kind = type(value)
        if kind in _PLAIN:
            return value
        if id(value) in self._seen:
            return {"seen": self._seen[id(value)]}
        if kind in self.tags or is_dataclass(kind) or hasattr(kind, "_fields"):
            tag = self.tags.get(kind) or self._new_tag(kind)
            return self._remembered(value, {tag: self._forms([getattr(value, name) for name in _names(kind)])})
        if kind is np.ndarray and value.dtype.kind in _NUMBERS:
            form = {"array": (value.dtype.str, value.shape, len(self.arrays), value.flags.writeable)}
            self.arrays += value.tobytes() + bytes(-value.nbytes % 8)
            return self._remembered(value, form)
        return self._standard(value)

    def _standard(self, value: Any) -> Any:
        if isinstance(value, Mapping):
            return {"dict": self._forms([part for pair in value.items() for part in pair])}
        if isinstance(value, tuple | frozenset):
            return {type(value).__name__: self._forms(value)}
        if isinstance(value, list):
            return self._forms(value)
        if isinstance(value, np.generic):
            return self.form(value.item())
        if isinstance(value, datetime):
            return {"datetime": (value.isoformat(), getattr(value.tzinfo, "key", None))}
        if isinstance(value, date):
            return {"date": value.isoformat()}
        if isinstance(value, timedelta):
            return {"timedelta": value.total_seconds()}
        raise TypeError(f"{type(value).__name__} cannot be part of a stored result")

    def _forms(self, values: Any) -> list[Any]:
        return [value if type(value) in _PLAIN else self.form(value) for value in values]

    def _new_tag(self, kind: type) -> str:
        if not _RESULT_MODULE.fullmatch(kind.__module__.removeprefix(f"{_ROOT}.")):
            raise TypeError(f"{kind.__name__} cannot be part of a stored result")
        return self.tags.setdefault(kind, str(len(self.tags)))

    def _remembered(self, value: object, form: dict[str, Any]) -> dict[str, Any]:
        self._seen[id(value)] = len(self._seen)
        return form


class _Decoder:
    def __init__(self, classes: list[type], arrays: memoryview) -> None:
        self._classes = {str(tag): (kind, _names(kind)) for tag, kind in enumerate(classes)}
        self._arrays = arrays
        self._seen: list[Any] = []
        self._readers: dict[str, Callable[[Any], Any]] = {
            "seen": self._seen.__getitem__,
            "array": self._array,
            "dict": lambda parts: dict(zip(parts[::2], parts[1::2], strict=True)),
            "tuple": tuple,
            "frozenset": frozenset,
            "datetime": _datetime,
            "date": date.fromisoformat,
            "timedelta": lambda seconds: timedelta(seconds=seconds),
        }

    def value(self, form: dict[str, Any]) -> Any:
        tag, content = form.popitem()
        if tag not in self._classes:
            return self._readers[tag](content)
        kind, names = self._classes[tag]
        if issubclass(kind, tuple):
            instance = kind(*content)
        else:
            instance = object.__new__(kind)
            for name, value in zip(names, content, strict=True):
                object.__setattr__(instance, name, value)
        self._seen.append(instance)
        return instance

    def _array(self, content: list[Any]) -> np.ndarray:
        dtype, shape, offset, writeable = content
        if np.dtype(dtype).kind not in _NUMBERS:
            raise ValueError(f"{dtype} is no type of number")
        array = np.ndarray(shape, dtype, self._arrays, offset).copy()
        array.flags.writeable = writeable
        self._seen.append(array)
        return array


def _datetime(content: list[Any]) -> datetime:
    text, zone = content
    moment = datetime.fromisoformat(text)
    return moment.astimezone(ZoneInfo(zone)) if zone else moment
