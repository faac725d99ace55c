"""Results to bytes and back.

Unlike pickle, decoding runs none of the data's code: it only fills the fields of our own result classes. The form is
JSON, in which every object has one key that names its type, followed by the bytes of the arrays.
"""

import gc
import json
import re
import struct
import zlib
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import fields, is_dataclass
from datetime import date, datetime, timedelta
from functools import partial
from importlib import import_module
from itertools import chain
from typing import Any

import numpy as np

from ...stats.time_zones import zone

_ROOT = __name__.rsplit(".", 3)[0]
_RESULT_MODULE = re.compile(r"(stats|models)(\.[a-z]\w*)+")
_PLAIN = {type(None), bool, int, float, str}
_NUMBERS = "biuf"
_HEADER = struct.Struct("<QQI")


class Undecodable(ValueError):
    """The bytes are damaged, or describe classes that this version does not have."""


@contextmanager
def _without_collecting() -> Iterator[None]:
    """A large result is half a million small objects with no cycles, and looking for some doubles the time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@_without_collecting()
def encode(result: object) -> bytes:
    encoder = _Encoder()
    tree = _packed(encoder.forms([result])[0])
    classes = _packed(encoder.classes)
    header = _HEADER.pack(len(classes), len(tree), zlib.crc32(encoder.arrays))
    return b"".join((header, classes, tree, encoder.arrays))


@_without_collecting()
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
        self.classes: list[tuple[str, str, list[str]]] = []
        self.arrays = bytearray()
        self._seen: dict[int, int] = {}  # An instance or array that stands in several places is written once.
        self._writers: dict[type, Callable[[Any], Any]] = {
            list: self.forms,
            tuple: lambda values: {"tuple": self.forms(values)},
            frozenset: lambda values: {"frozenset": self.forms(values)},
            np.ndarray: self._array,
            datetime: lambda moment: {"datetime": (moment.isoformat(), getattr(moment.tzinfo, "key", None))},
            date: lambda day: {"date": day.isoformat()},
            timedelta: lambda length: {"timedelta": length.total_seconds()},
        }

    def forms(self, values: Iterable[Any]) -> list[Any]:
        writers = self._writers
        return [
            value if (kind := type(value)) in _PLAIN else (writers.get(kind) or self._new_writer(kind))(value)
            for value in values
        ]

    def _new_writer(self, kind: type) -> Callable[[Any], Any]:
        module = kind.__module__.removeprefix(f"{_ROOT}.")
        if issubclass(kind, Mapping):
            self._writers[kind] = lambda mapping: {"dict": self.forms(chain.from_iterable(mapping.items()))}
        elif issubclass(kind, np.generic):
            self._writers[kind] = lambda scalar: self.forms([scalar.item()])[0]
        elif _RESULT_MODULE.fullmatch(module) and (is_dataclass(kind) or issubclass(kind, tuple)):
            self._writers[kind] = partial(self._instance, str(len(self.classes)), _names(kind))
            self.classes.append((module, kind.__name__, _names(kind)))
        else:
            raise TypeError(f"{kind.__name__} cannot be part of a stored result")
        return self._writers[kind]

    def _instance(self, tag: str, names: list[str], instance: object) -> dict[str, Any]:
        if id(instance) in self._seen:
            return {"seen": self._seen[id(instance)]}
        form = {tag: self.forms([getattr(instance, name) for name in names])}
        self._seen[id(instance)] = len(self._seen)
        return form

    def _array(self, array: np.ndarray) -> dict[str, Any]:
        if id(array) in self._seen:
            return {"seen": self._seen[id(array)]}
        if array.dtype.kind not in _NUMBERS:
            raise TypeError(f"an array of {array.dtype} cannot be part of a stored result")
        self._seen[id(array)] = len(self._seen)
        form = {"array": (array.dtype.str, array.shape, len(self.arrays), array.flags.writeable)}
        self.arrays += array.tobytes()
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
    text, key = content
    moment = datetime.fromisoformat(text)
    return moment.astimezone(zone(key)) if key else moment
