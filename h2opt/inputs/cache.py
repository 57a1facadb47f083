"""A small cache on disk. One that is read-only, full or corrupt only makes h2opt slower."""

import contextlib
import hashlib
import os
import tempfile
from pathlib import Path

import platformdirs

_VERSION = 1
_SUFFIX = ".h2opt-cache"
MAX_BYTES = 2 * 10**9
MAX_ENTRIES = 20_000


def cache_folder() -> Path:
    """`$H2OPT_CACHE_DIR`, or the user's cache folder."""
    return Path(os.environ.get("H2OPT_CACHE_DIR") or platformdirs.user_cache_dir("h2opt"))


def _path(topic: str, key: str) -> Path:
    return cache_folder() / topic / (hashlib.sha256(f"{_VERSION} {key}".encode()).hexdigest()[:40] + _SUFFIX)


def recall(topic: str, key: str) -> bytes | None:
    """What was kept under the key, if it is whole. An entry is its content's SHA-256, then the content."""
    path = _path(topic, key)
    try:
        stored = path.read_bytes()
    except OSError:
        return None
    if hashlib.sha256(stored[32:]).digest() != stored[:32]:
        return None
    with contextlib.suppress(OSError):
        os.utime(path)  # entries are dropped in the order of their last use
    return stored[32:]


def keep(topic: str, key: str, content: bytes) -> None:
    """Store an entry atomically, and drop the topic's least recently used ones beyond the limits."""
    path = _path(topic, key)
    with contextlib.suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        handle, draft = tempfile.mkstemp(_SUFFIX, dir=path.parent)
        try:
            with os.fdopen(handle, "wb") as file:
                file.write(hashlib.sha256(content).digest() + content)
            Path(draft).replace(path)
        finally:
            Path(draft).unlink(missing_ok=True)
        entries, total = {entry: entry.stat() for entry in path.parent.glob("*" + _SUFFIX)}, 0
        for number, entry in enumerate(sorted(entries, key=lambda entry: -entries[entry].st_mtime_ns)):
            total += entries[entry].st_size
            if total > MAX_BYTES or number >= MAX_ENTRIES:
                entry.unlink(missing_ok=True)
