"""From the text of a plant file to its settings, or to a message that names the key at fault."""

import codecs
import tomllib
from collections.abc import Iterator, Mapping, Sequence
from difflib import get_close_matches
from pathlib import Path
from typing import Any, get_args, get_origin

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from ...errors import InputError
from ...models.reserve.diagram import DEEPEST
from ...models.settings import FromLog
from .parts_list import with_parts_list
from .register import with_register
from .schema import Plant

_MOST_FAULTS = 3


def read_plant_text(path: Path) -> str:
    try:
        content = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot read the plant file ({error.strerror}). Check the path.") from None
    try:
        return content.decode("utf-16" if content[:2] in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE) else "utf-8-sig")
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError(f"{path}, line {line}: the plant file is not in UTF-8. Save it again as UTF-8.") from None


def parse_plant(text: str, folder: Path, name: str = "the plant file") -> Plant:
    """Relative paths in the text begin at `folder`; `name` is what messages call the file."""
    try:
        keys = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{name} is not valid TOML: {error}. Mend that line; text needs quotes.") from None
    except RecursionError:
        raise InputError(f"{name} is nested too deep to be read. Keep each diagram within {DEEPEST} levels.") from None
    try:
        return Plant.model_validate(with_register(with_parts_list(keys, folder), folder))
    except ValidationError as error:
        # A misspelt key also makes the right one go missing, so unknown keys are told first.
        faults = sorted(error.errors(), key=lambda fault: not _is_unknown_key(fault))
        told = list(dict.fromkeys(f"{name}: {_describe(fault, keys)}" for fault in faults))
        more = [f"And {len(told) - _MOST_FAULTS} more."] if len(told) > _MOST_FAULTS else []
        raise InputError("\n".join(told[:_MOST_FAULTS] + more)) from None


def from_logs(settings: object) -> Iterator[FromLog]:
    """Every `from_log` law in the settings."""
    if isinstance(settings, FromLog):
        yield settings
    elif isinstance(settings, BaseModel):
        yield from from_logs([value for _, value in settings])
    elif isinstance(settings, Mapping):
        yield from from_logs(list(settings.values()))
    elif isinstance(settings, list | tuple):
        for each in settings:
            yield from from_logs(each)


def _is_unknown_key(fault: ErrorDetails) -> bool:
    return fault["type"] == "extra_forbidden" or (fault["type"] == "literal_error" and fault["loc"][-1] == "[key]")


def _describe(fault: ErrorDetails, keys: dict[str, Any]) -> str:
    place = _written_part(fault["loc"], keys)
    where = ".".join(f"[{step + 1}]" if isinstance(step, int) else step for step in place).replace(".[", "[")
    if _is_unknown_key(fault):
        return f"unknown key `{where}`. {_nearest(place)}"
    if fault["type"] == "missing":
        return f"`{where}` needs the key `{fault['loc'][-1]}`."
    message = fault["msg"].removeprefix("Value error, ").rstrip(".")
    for pydantic_says, we_say in (("Input should", "should"), ("valid tuple", "list"), ("valid dictionary", "table")):
        message = message.replace(pydantic_says, we_say)
    if fault["type"] != "value_error" and not isinstance(fault["input"], dict | list):
        message += f", not {fault['input']!r}"
    return f"`{where}`: {message}." if where else f"{message}."


def _written_part(location: Sequence[str | int], keys: Any) -> list[str | int]:
    """The steps of an error's location that stand in the file; pydantic adds the names of a union's members."""
    place: list[str | int] = []
    for step in location:
        in_list = isinstance(keys, list) and isinstance(step, int) and step < len(keys)
        if in_list or (isinstance(keys, dict) and step in keys):
            place.append(step)
            keys = keys[step]  # pyright: ignore[reportArgumentType, reportCallIssue]
    return place


def _nearest(place: Sequence[str | int]) -> str:
    key, known = str(place[-1]), sorted(set(_keys_at(Plant, place[:-1])))
    if near := get_close_matches(key.lower(), known, n=1):
        return f"Did you mean `{near[0]}`?"
    if len(place) > 1 and key in Plant.model_fields:
        return f"`{key}` belongs at the top of the file, above the first [table]."
    return f"The keys there are: {', '.join(known)}." if known else "Remove it."


def _keys_at(kind: Any, place: Sequence[str | int]) -> Iterator[str]:
    """The keys that a table at this place below `kind` may hold."""
    if isinstance(kind, type) and issubclass(kind, BaseModel):
        fields = {field.alias or name: field.annotation for name, field in kind.model_fields.items()}
        yield from _keys_at(fields.get(str(place[0])), place[1:]) if place else fields
    elif not place and get_origin(kind) in (dict, Mapping):
        yield from get_args(get_args(kind)[0])
    else:
        is_container = get_origin(kind) in (dict, Mapping, list, tuple)
        for inner in get_args(kind):
            yield from _keys_at(inner, place[1:] if is_container else place)
