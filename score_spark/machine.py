"""The memory and the cores of the machine or container that this process runs in."""

import ctypes
import os
import sys
from pathlib import Path

# The limit, and where the usage is listed, under control groups version 2 and version 1.
_CONTAINER_FILES = (
    ("memory.max", "memory.stat", "anon"),
    ("memory/memory.limit_in_bytes", "memory/memory.stat", "total_rss"),
)


def total_memory() -> int:
    """The bytes that all processes here may use together."""
    import psutil  # executors, which import this module, need not have it

    return min([psutil.virtual_memory().total, *(limit for limit, _ in _container())])


def available_memory() -> int:
    """The bytes that are not yet in use."""
    import psutil

    return min([psutil.virtual_memory().available, *(limit - used for limit, used in _container())])


def _container(root: Path = Path("/sys/fs/cgroup")) -> list[tuple[int, int]]:
    found = []
    for limit_file, usage_file, field in _CONTAINER_FILES:
        try:
            usage = dict(line.split() for line in (root / usage_file).read_text().splitlines())
            found.append((int((root / limit_file).read_text()), int(usage[field])))
        except (OSError, ValueError, KeyError):
            continue  # no such group, or no limit
    return found


def return_free_memory() -> None:
    """Hand freed memory back to the system. glibc keeps it in small pieces, which no large array can use."""
    if sys.platform == "linux":
        trim = getattr(ctypes.CDLL(None), "malloc_trim", None)
        if trim is not None:
            trim(0)


def usable_cores() -> int:
    """How many threads to run. It is at most 16."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, 16)
