"""How much memory this process may still take. Polars aborts the process when it gets none, so we ask beforehand."""

import atexit
import gc
import os
import sys
from contextlib import suppress
from pathlib import Path

_M_ARENA_MAX = -8
_OBJECTS_BETWEEN_COLLECTIONS = 500_000
_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def spare_bytes() -> int:
    """By the computer, a container and `ulimit -v`. Other programs' memory counts as spare, since it can be swapped."""
    import psutil

    used = psutil.Process().memory_info()
    limits = [psutil.virtual_memory().total]
    for path in _CONTAINER_LIMITS:
        with suppress(OSError, ValueError):
            limits.append(int(Path(path).read_text()))
    spare, cap = min(limits) - used.rss, _address_space_cap()
    return max(spare if cap is None else min(spare, cap - used.vms), 0)


def save_address_space() -> None:
    """Under `ulimit -v`, keep the allocators from reserving gigabytes that they never fill. Polars must load later."""
    if _address_space_cap() is None:
        return
    import ctypes

    # Polars adds this to its own settings for jemalloc, and leaves the result for child processes.
    os.environ.setdefault("_RJEM_MALLOC_CONF", "retain:false")
    with suppress(AttributeError):
        ctypes.CDLL(None).mallopt(_M_ARENA_MAX, 1)


def collect_rarely() -> None:
    """For our own processes. Modules and results are millions of lasting objects, which Python would keep searching."""
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS, 20, 20)
    atexit.register(gc.freeze)


def _address_space_cap() -> int | None:
    if sys.platform != "linux":
        return None
    import resource

    cap, _ = resource.getrlimit(resource.RLIMIT_AS)
    return None if cap == resource.RLIM_INFINITY else cap
