"""A workbook's error values, such as `#VALUE!`. Calamine reads the old ones as blanks, and fails on the new ones."""

import io
import re
import zipfile

_XLSX_ERROR = re.compile(rb'(<(?:\w+:)?c\b[^<>]*? t=")e(")')
_ODS_ERROR = re.compile(rb'<table:table-cell\b[^<>]*calcext:value-type="error"[^<>]*>')
_ODS_VALUE = re.compile(rb' office:(?:string-)?value(?:-type)?="[^"]*"')
# The BIFF8 records BOOLERR and FORMULA, up to the byte that tells an error from a truth value.
_ERROR_CODE = rb"[\x00\x07\x0f\x17\x1d\x24\x2a\x2b]"
_XLS_ERROR = re.compile(rb"(\x05\x02\x08\x00.{3}\x00.{2}" + _ERROR_CODE + rb")\x01", re.DOTALL)
_XLS_FORMULA_ERROR = re.compile(rb"(\x06\x00.{5}\x00.{2})\x02(\x00" + _ERROR_CODE + rb"\x00{3}\xff\xff)", re.DOTALL)


def errors_as_text(content: bytes, parts: dict[str, bytes]) -> bytes:
    """An xlsx or ods file whose error cells are text cells. `parts` are the members that hold its cells."""
    changed = {name: _as_text(xml) for name, xml in parts.items() if b' t="e"' in xml or b'type="error"' in xml}
    if not changed:
        return content
    copy = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(copy, "w") as new:
        for name in dict.fromkeys(old.namelist()):
            new.writestr(name, changed.get(name) or old.read(name))
    return copy.getvalue()


def errors_as_truth_values(content: bytes) -> bytes | None:
    """An xls file in which error cells are not blank, to be compared with the file itself; None if it has none."""
    marked = _XLS_FORMULA_ERROR.sub(b"\\1\x01\\2", _XLS_ERROR.sub(b"\\1\x00", content))
    return None if marked == content else marked


def _as_text(xml: bytes) -> bytes:
    def string_cell(cell: re.Match[bytes]) -> bytes:
        return _ODS_VALUE.sub(b"", cell[0]).replace(b" ", b' office:value-type="string" ', 1)

    return _ODS_ERROR.sub(string_cell, _XLSX_ERROR.sub(rb"\1str\2", xml))
