"""From the paths that a user gives to the bytes of each log. Nothing is parsed, so a known file costs only a hash."""

import bz2
import gzip
import hashlib
import io
import json
import lzma
import os
import re
import tarfile
import unicodedata
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path, PurePath

from ....errors import InputError
from .. import limits
from ..settings import ReadingSettings
from ..text.messages import say, speaking

Paths = str | os.PathLike[str] | Iterable[str | os.PathLike[str]]

_TABLES = {".csv", ".tsv", ".tab", ".txt", ".xlsx", ".xlsm", ".xlsb", ".xls", ".ods", ".parquet"}
_COMPRESSED = {".gz", ".xz", ".bz2"}
_ARCHIVES = {".zip", ".tar", ".tgz"}
_STREAMS = {rb"\x1f\x8b": gzip.open, rb"\xfd7zXZ\x00": lzma.open, rb"BZh\d1AY": bz2.open}
_WORKBOOK_PARTS = {"[Content_Types].xml", "xl/workbook.xml", "content.xml"}
_DAMAGE = (OSError, EOFError, ValueError, zipfile.BadZipFile, tarfile.TarError, lzma.LZMAError, zlib.error)
_DEEPEST = 3
_COPIES_IN_READING = 3
"""The bytes, their lines and their cells."""
_NAME_IS_UTF8 = 0x800

_READER_EDITION = 2
"""Raised when the reader takes more from a file than it did, so that a known file is read again."""


@dataclass(frozen=True)
class LogFile:
    """One log, unpacked and not yet parsed."""

    name: str
    source: str
    content_digest: str
    settings_digest: str
    content: bytes = field(repr=False)


def find_logs(paths: Paths, settings: ReadingSettings) -> Iterator[LogFile]:
    """The logs in these files, archives and folders, one at a time. A folder's are in the order of their names."""
    given = [paths] if isinstance(paths, str | os.PathLike) else paths
    with speaking(settings.language):
        files = [file for each in given for file in _files_at(Path(each))]
    for path in files:
        with speaking(settings.language):
            tables = list(unpack(path))
        for inner, content in tables:
            whole = path.absolute()
            bare = whole.with_suffix("") if whole.suffix.lower() in _COMPRESSED else whole
            source = settings.source_of(*_in_both_forms(whole / inner, whole, bare))
            digest = hashlib.sha256(content).hexdigest()
            yield LogFile(path_text(path / inner), source, digest, settings_digest(settings, source), content)


def settings_digest(settings: ReadingSettings, source: str) -> str:
    """Equal for settings that give a source's files the same rows."""
    unread = {"files", "query", "url_env", "plant_wide"}
    given = settings.settings_of(source).model_dump(exclude_defaults=True, exclude=unread)
    return hashlib.sha256(json.dumps([_READER_EDITION, settings.timezone, given], sort_keys=True).encode()).hexdigest()


def is_log_name(path: PurePath) -> bool:
    """Whether a folder or an archive should offer this file: not a lock file, a hidden file, a readme or a setting."""
    name = path.name.lower()
    if name.startswith((".", "~", "readme", "license", "licence")):
        return False
    return PurePath(name).suffix in _TABLES | _COMPRESSED | _ARCHIVES


def path_text(path: PurePath) -> str:
    return str(path).encode(errors="surrogateescape").decode(errors="replace")


def unpack(path: Path) -> Iterator[tuple[str, bytes]]:
    """Each table in a file, with its path inside the archive; that is "" for a file that is no archive."""
    name = path_text(path)
    try:
        size = path.stat().st_size
        limits.check_size(name, size)
        limits.check_memory(name, _COPIES_IN_READING * size)
        with path.open("rb") as file:
            content = file.read(size) + _read_rest(name, file)  # A pipe has no size, and a file may have grown.
    except OSError as error:
        raise InputError(say("reading.file.unreadable", name=name, cause=error.strerror)) from None
    limits.check_size(name, len(content))
    try:
        yield from _unpack(name, content, _DEEPEST)
    except RuntimeError:
        raise InputError(say("reading.file.packing", name=name)) from None
    except _DAMAGE as error:
        raise InputError(say("reading.file.damaged", name=name, cause=error)) from None


def _in_both_forms(*paths: PurePath) -> list[PurePath]:
    """macOS writes ä and й in a name as two characters each, and a pattern may be written either way."""
    return [PurePath(unicodedata.normalize(form, str(path))) for path in paths for form in ("NFC", "NFD")]


def _files_at(path: Path) -> list[Path]:
    if not os.path.exists(path):
        raise InputError(say("reading.file.missing", name=path_text(path)))
    if not path.is_dir():
        return [path]
    found = [each for each in path.rglob("*") if _offered(each.relative_to(path)) and each.is_file()]
    found = [each for each in found if not (each.stem == "report" and each.with_name("results.json").exists())]
    if not found:
        raise InputError(say("reading.file.empty_folder", name=path_text(path)))
    return sorted(found, key=_natural_order)


def _offered(path: PurePath) -> bool:
    return is_log_name(path) and not any(part.startswith((".", "__MACOSX")) for part in path.parts)


def _natural_order(path: PurePath | str) -> str:
    return re.sub(r"\d+", lambda digits: digits[0].zfill(20), str(path).casefold())


def _unpack(name: str, content: bytes, depth: int) -> Iterator[tuple[str, bytes]]:
    members = _members(name, content)
    if members is None:
        yield "", content
        return
    if depth == 0:
        raise InputError(say("reading.file.nested", name=name))
    if not members:
        raise InputError(say("reading.file.empty_archive", name=name))
    for member in sorted(members, key=_natural_order):
        for inner, table in _unpack(str(PurePath(name, member)), members.pop(member), depth - 1):
            yield "/".join(filter(None, [member.lstrip("/"), inner])), table


def _members(name: str, content: bytes) -> dict[str, bytes] | None:
    """What an archive holds, told by its first bytes; None for any other file."""
    for magic, opener in _STREAMS.items():
        if re.match(magic, content):
            return {"": _read_rest(say("reading.file.unpacked", name=name), opener(io.BytesIO(content)))}
    if content.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            _check_members(name, [each.file_size for each in archive.infolist()])
            if _WORKBOOK_PARTS & set(archive.namelist()):
                return None
            named = zip(_member_names(archive.infolist()), archive.infolist(), strict=True)
            return {member: archive.read(each) for member, each in named if _offered(PurePath(member))}
    if content[257:263] in (b"ustar\x00", b"ustar "):
        with tarfile.open(fileobj=io.BytesIO(content)) as tape:
            files = [each for each in tape if each.isfile() and _offered(PurePath(each.name))]
            _check_members(name, [each.size for each in files])
            return {each.name: stream.read() for each in files if (stream := tape.extractfile(each))}
    return None


def _member_names(members: list[zipfile.ZipInfo]) -> list[str]:
    """A zip need not say how its names are written: macOS uses UTF-8, and Windows the DOS code page of its language."""
    names, unmarked = [each.filename for each in members], {}
    for index, each in enumerate(members):
        if not each.flag_bits & _NAME_IS_UTF8 and not each.filename.isascii():
            with suppress(UnicodeEncodeError):  # Python has found the name in another field.
                unmarked[index] = each.filename.encode("cp437")
    # Russian letters stand together, where a Western language's accented ones stand among plain ones.
    as_russian = b"/".join(unmarked.values()).decode("cp866").lower()
    together, among_plain = (len(re.findall(pairs, as_russian)) for pairs in ("[а-яё]{2}", "[a-z][а-яё]|[а-яё][a-z]"))
    for index, written in unmarked.items():
        try:
            names[index] = written.decode()
        except UnicodeDecodeError:
            names[index] = written.decode("cp866" if together > among_plain else "cp850")
    return [name.replace("\\", "/") for name in names]


def _read_rest(name: str, stream: io.BufferedIOBase) -> bytes:
    content = io.BytesIO()
    with stream:
        while chunk := stream.read(1 << 24):
            limits.check_size(name, content.tell() + len(chunk))
            limits.check_memory(name, (_COPIES_IN_READING - 1) * content.tell())
            content.write(chunk)
    return content.getvalue()


def _check_members(name: str, sizes: list[int]) -> None:
    if len(sizes) > limits.MOST_MEMBERS:
        raise InputError(say("reading.file.members", name=name, count=len(sizes), limit=limits.MOST_MEMBERS))
    limits.check_size(say("reading.file.unpacked", name=name), sum(sizes))
    limits.check_memory(name, sum(sizes))
