"""The most that one file may hold. Each limit is far above what plants bring, and is checked before the costly work."""

from ...errors import InputError
from ..memory import spare_bytes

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
        raise InputError(f"{name} holds over {MOST_BYTES // 10**6:,} MB, the limit for one file. Split it by year.")


def check_shape(name: str, rows: int, columns: int, text_bytes: int = 0) -> None:
    """`text_bytes` is for the copies of the file's text that are yet to be made."""
    if rows > MOST_ROWS:
        raise InputError(f"{name} has {rows:,} rows, and the limit is {MOST_ROWS:,}. Split it by year.")
    if columns > MOST_COLUMNS:
        raise InputError(f"{name} has {columns:,} columns, and the limit is {MOST_COLUMNS:,}. Delete the unused ones.")
    if rows * columns > MOST_CELLS:
        raise InputError(
            f"{name} spans {rows:,} rows by {columns:,} columns, and the limit is {MOST_CELLS:,} cells. "
            "Delete the unused columns and any stray cell far from the table, or split it by year."
        )
    check_memory(name, text_bytes + rows * (_BYTES_A_ROW + columns * _BYTES_A_CELL))


def check_memory(name: str, needed: int) -> None:
    if needed > _SURELY_SPARE_BYTES and needed > (spare := spare_bytes()):
        raise InputError(
            f"{name} needs about {needed / 1e9:.1f} GB of memory to be read, and {spare / 1e9:.1f} GB is left. "
            "Split it by year, delete the unused columns, or allow more memory."
        )
