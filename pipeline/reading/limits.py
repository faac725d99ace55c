"""The most that one file may hold. Each limit is far above what plants bring, and is checked before the costly work."""

from ...errors import InputError
from ..memory import spare_bytes
from .text.messages import say

MOST_BYTES = 1_000_000_000
"""Of a file, and of all that an archive or a workbook unpacks to."""
MOST_MEMBERS = 10_000
MOST_ROWS = 10_000_000
MOST_COLUMNS = 2_000
MOST_CELLS = 200_000_000
LONGEST_CELL = 100_000

_BYTES_A_ROW, _BYTES_A_CELL = 450, 40
"""The memory that an import takes beside the text itself, as measured on narrow and wide files."""
_SURELY_SPARE_BYTES = 100_000_000


def check_size(name: str, size: int) -> None:
    if size > MOST_BYTES:
        raise InputError(say("reading.file.bytes", name=name, limit=MOST_BYTES // 10**6))


def check_shape(name: str, rows: int, columns: int, text_bytes: int = 0) -> None:
    """`text_bytes` is for the copies of the file's text that are yet to be made."""
    if rows > MOST_ROWS:
        raise InputError(say("reading.file.rows", name=name, count=rows, limit=MOST_ROWS))
    if columns > MOST_COLUMNS:
        raise InputError(say("reading.file.columns", name=name, count=columns, limit=MOST_COLUMNS))
    if rows * columns > MOST_CELLS:
        raise InputError(say("reading.file.cells", name=name, rows=rows, columns=columns, limit=MOST_CELLS))
    check_memory(name, text_bytes + rows * (_BYTES_A_ROW + columns * _BYTES_A_CELL))


def check_memory(name: str, needed: int) -> None:
    if needed > _SURELY_SPARE_BYTES and needed > (spare := spare_bytes()):
        raise InputError(say("reading.file.memory", name=name, needed=needed / 1e9, spare=spare / 1e9))
