"""The number of threads that a computation may use."""

import os
from typing import SupportsIndex

from sds_sage.model.errors import SdsError
from sds_sage.model.integers import as_integer

_MOST_THREADS = 4096


def thread_count(threads: SupportsIndex | None) -> int:
    """Return the number of threads asked for, by default one for each core."""
    if threads is None:
        has_affinity = hasattr(os, "sched_getaffinity")
        return len(os.sched_getaffinity(0)) if has_affinity else os.cpu_count() or 1
    count = as_integer(threads, "the number of threads")
    if not 1 <= count <= _MOST_THREADS:
        raise SdsError(f"the number of threads must be in 1..{_MOST_THREADS}, not {count}")
    return count
