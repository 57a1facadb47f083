"""Lets processes and threads take turns at a folder. The system frees a lock when its process ends, however it ends."""

import hashlib
import os
import sys
import tempfile
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import locket

from h2opt.core.errors import refusing

_held: set[tuple[int, int, Path]] = set()  # by process, thread and folder


def _lock(folder: Path, stack: ExitStack) -> None:
    """It leaves no file in the folder, which may be one that can only be read."""
    if sys.platform == "win32":  # it cannot lock a folder itself
        name = hashlib.sha256(os.fsencode(os.path.normcase(folder))).hexdigest()[:24]
        stack.enter_context(locket.lock_file(str(Path(tempfile.gettempdir(), f"h2opt-{name}.lock"))))
    else:
        import fcntl

        handle = os.open(folder, os.O_RDONLY | os.O_DIRECTORY)
        stack.callback(os.close, handle)
        fcntl.flock(handle, fcntl.LOCK_EX)
        stack.callback(fcntl.flock, handle, fcntl.LOCK_UN)  # a forked child would keep it beyond the closing


def _holder(folder: Path) -> tuple[int, int, Path]:
    return os.getpid(), threading.get_ident(), Path(os.path.realpath(folder))


def holds(folder: Path) -> bool:
    return _holder(folder) in _held


@contextmanager
def turn_at(folder: Path) -> Iterator[None]:
    """Wait until no other holds the folder, and hold it. A holder may ask again."""
    holder = _holder(folder)
    with ExitStack() as stack:
        if holder not in _held:
            with suppress(OSError):  # there is no such folder yet, or its file system has no locks
                _lock(holder[2], stack)
                stack.callback(_held.discard, holder)
                _held.add(holder)
        yield


def take_alone(lock_file: Path, stack: ExitStack, busy: str) -> None:
    """Hold a lock for long work, or refuse at once with the words `busy`."""
    with refusing(locket.LockError, lambda _: busy):
        stack.enter_context(locket.lock_file(str(lock_file.resolve()), timeout=0))
