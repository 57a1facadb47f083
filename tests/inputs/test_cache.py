import hashlib
import os

import pytest

from h2opt.inputs import cache


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("H2OPT_CACHE_DIR", str(tmp_path))
    return tmp_path


def test_an_entry_of_version_1_is_read(folder):
    (folder / "topic").mkdir()
    name = hashlib.sha256(b"1 key").hexdigest()[:40] + ".h2opt-cache"
    (folder / "topic" / name).write_bytes(hashlib.sha256(b"content").digest() + b"content")
    assert cache.recall("topic", "key") == b"content"


def test_a_corrupt_entry_is_a_miss(folder):
    cache.keep("topic", "key", b"content")
    (entry,) = (folder / "topic").iterdir()
    entry.write_bytes(entry.read_bytes()[:-1])
    assert cache.recall("topic", "key") is None


def test_a_cache_that_cannot_be_written_is_a_miss(folder):
    (folder / "topic").write_text("in the way")
    cache.keep("topic", "key", b"content")
    assert cache.recall("topic", "key") is None


def test_the_least_recently_used_entries_go_and_others_files_stay(folder, monkeypatch):
    monkeypatch.setattr(cache, "MAX_BYTES", 300)
    for key in "ab":
        cache.keep("topic", key, bytes(100))
    (folder / "topic" / "notes.txt").write_bytes(bytes(1000))
    for entry in (folder / "topic").iterdir():
        os.utime(entry, (0, 0))
    cache.recall("topic", "a")
    cache.keep("topic", "c", bytes(100))
    assert [cache.recall("topic", key) is not None for key in "abc"] == [True, False, True]
    assert (folder / "topic" / "notes.txt").exists()
