"""The memory and the cores of the machine or container that this process runs in."""

import ctypes
import os
import sys
from collections.abc import Callable
from pathlib import Path

# The limit, and where the usage is listed, under control groups version 2 and version 1.
_CONTAINER_FILES = (
    ("memory.max", "memory.stat", "anon"),
    ("memory/memory.limit_in_bytes", "memory/memory.stat", "total_rss"),
)
# The bytes of the largest array whose memory is used again, and of all that may lie free at the heap's end.
LARGEST_REUSED, MOST_KEPT_FREE = 2**27, 2**28
_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD, _M_ARENA_MAX = -1, -3, -8  # as in malloc.h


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


def reuse_free_memory() -> None:
    """Have glibc keep this process's freed arrays for its next ones, in a pool that all threads share.

    By default it hands them back to the system, and each new array is faulted in page by page.
    """
    mallopt = _of_glibc("mallopt")
    # Before 2.35, glibc refuses so high a threshold, and is then best left to adjust its own.
    if mallopt and mallopt(_M_MMAP_THRESHOLD, LARGEST_REUSED):
        mallopt(_M_TRIM_THRESHOLD, MOST_KEPT_FREE)
        mallopt(_M_ARENA_MAX, 1)


def return_free_memory() -> None:
    """Hand freed memory back to the system. glibc keeps it in small pieces, which no large array can use."""
    if trim := _of_glibc("malloc_trim"):
        trim(0)


def _of_glibc(name: str) -> Callable[..., int] | None:
    return getattr(ctypes.CDLL(None), name, None) if sys.platform == "linux" else None


def usable_cores() -> int:
    """How many threads to run. It is at most 16."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, 16)
