"""A lock on an output folder, held only for the few renames that publish a result."""

import json
import os
import socket
import time
from collections.abc import Iterator
from contextlib import contextmanager

import psutil

from score_spark.errors import InputError
from score_spark.io.files import Files

LOCK = "_lock"
# A lock from another machine that is older than this was left by a run that died.
STALE_SECONDS = 600
WAIT_SECONDS = 60


@contextmanager
def locked(files: Files, folder: str) -> Iterator[None]:
    path, started = f"{folder}/{LOCK}", time.time()
    while not files.create_exclusive(path, _signature()):
        try:
            holder = files.read_text(path)
        except FileNotFoundError:
            continue
        if _is_stale(holder, waited=time.time() - started):
            files.delete(path)
        elif time.time() - started > WAIT_SECONDS:
            raise InputError(f"Another run is publishing to {folder}. If there is none, delete {path}.")
        else:
            time.sleep(0.2)
    try:
        yield
    finally:
        files.delete(path)


def _signature() -> str:
    return json.dumps({"host": socket.gethostname(), "pid": os.getpid(), "time": time.time()})


def _is_stale(text: str, waited: float) -> bool:
    try:
        holder = json.loads(text)
    except ValueError:  # its holder is about to write it, or died before it could
        return waited > 5
    is_dead = holder["host"] == socket.gethostname() and not psutil.pid_exists(holder["pid"])
    return is_dead or time.time() - holder["time"] > STALE_SECONDS
