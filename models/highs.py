"""Keeps the HiGHS solver off standard output."""

import ctypes
import os
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

_OUTPUT_LOCK = threading.Lock()


@contextmanager
def output_to_stderr() -> Iterator[None]:
    """HiGHS now and then prints a debugging line whatever its options, which would spoil `--json`."""
    with _OUTPUT_LOCK, ExitStack() as undo:
        with suppress(OSError):  # A service may run with no standard streams.
            saved = os.dup(1)
            undo.callback(os.close, saved)
            undo.callback(os.dup2, saved, 1)
            os.dup2(2, 1)
        with suppress(OSError):
            # What waits in the C library's buffer would otherwise be written later, to standard output.
            undo.callback(ctypes.CDLL("ucrtbase" if sys.platform == "win32" else None).fflush, None)
        yield
