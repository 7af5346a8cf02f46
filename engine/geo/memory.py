"""Refuses work that cannot fit in memory before it starts."""

import sys
from contextlib import suppress
from pathlib import Path

import psutil

from ..errors import InputError

ALWAYS_FITS = 32e6  # bytes; not worth asking the system about
MOST_ROWS = 50_000_000
BYTES_PER_ROW = 300  # of an output table, in the worker and in QGIS
CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def free_bytes() -> float:
    """What this process can still take, given the machine, its container and `ulimit`."""
    used = psutil.Process().memory_info()
    free = [float(psutil.virtual_memory().available)]
    if sys.platform == "linux":
        import resource

        for kind, taken in ((resource.RLIMIT_AS, used.vms), (resource.RLIMIT_DATA, used.data)):
            limit = resource.getrlimit(kind)[0]
            if limit != resource.RLIM_INFINITY:
                free.append(limit - taken)
        for path in CONTAINER_LIMITS:
            with suppress(OSError, ValueError):  # absent, or "max"
                free.append(int(Path(path).read_text()) - used.rss)
    return max(0.0, min(free))


def require_rows(count: float, advice: str) -> None:
    """Raise unless an output table of about `count` rows can be written."""
    what = f"A table of about {count:,.0f} rows"
    if count > MOST_ROWS:
        raise InputError(f"{what} is too large; the limit is {MOST_ROWS:,}. {advice}")
    require_memory(count * BYTES_PER_ROW, what, advice)


def require_memory(size: float, what: str, advice: str) -> None:
    """Raise unless `size` bytes are free. `what` begins the message and `advice` ends it."""
    if size > ALWAYS_FITS and size > (free := free_bytes()):
        raise InputError(
            f"{what} would need about {size / 1e9:,.2f} GB of memory, and {free / 1e9:,.2f} GB "
            f"is free. {advice}"
        )
