"""The one place where users' files become text."""

import codecs
import os
import re
import stat
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from h2opt.core.errors import InputError
from h2opt.core.notes import Note

MAX_COLUMNS = 100_000
MAX_CELLS = 100_000_000
_BLOCK_BYTES = 4_000_000
_CLOCK_TICK_NS = 12_000_000  # file times advance in ticks of up to 10 ms
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NOT_TEXT = {
    b"PK\x03\x04": "a zip archive or an office document",
    b"\x1f\x8b": "a gzip archive",
    b"\xd0\xcf\x11\xe0": "an old or password-protected office document",
    b"%PDF-": "a PDF",
    b"\x89HDF": "netCDF or HDF data",
    b"CDF\x01": "netCDF data",
    b"CDF\x02": "netCDF data",
    b"{\\rtf": "rich text",
}
# The code pages in which Windows saves scripts other than Latin.
_CODE_PAGES = ["cp1251", "cp1253", "cp1255", "cp1256", "cp874", "cp932", "gb18030", "cp949", "cp950"]


@contextmanager
def open_file(path: Path, limit_bytes: int) -> Iterator[BinaryIO]:
    """Open an ordinary file of bounded size, or say why that cannot be done."""
    try:
        status = path.stat()
        if stat.S_ISDIR(status.st_mode):
            raise InputError(f"{path} is a folder. Name a file in it.")
        if not stat.S_ISREG(status.st_mode):
            raise InputError(f"{path} is a device or a pipe. Save the data as a file, and name that.")
        if status.st_size > limit_bytes:
            raise InputError(
                f"{path.name} holds {status.st_size / 1e6:,.1f} MB, above the limit of {limit_bytes / 1e6:,.3g} MB "
                "for this kind of file. Check that it is the right file, or cut it down."
            )
        with path.open("rb") as stream:
            yield stream
    except FileNotFoundError as error:
        raise InputError(f"{path} does not exist. Check its name and folder.") from error
    except OSError as error:
        raise InputError(
            f"{path} cannot be read ({error.strerror or error}). Check its permissions, and close other programs "
            "that use it."
        ) from error


def file_version(path: Path) -> tuple[int, ...]:
    """What changes when a file is written: the part of a cache's key that keeps it fresh."""
    try:
        status = path.stat()
        age_ns = time.time_ns() - status.st_ctime_ns
        if 0 <= age_ns < _CLOCK_TICK_NS:  # a second write within this tick would leave the times as they are
            time.sleep((_CLOCK_TICK_NS - age_ns) / 1e9)
            status = path.stat()
    except OSError:
        return ()
    return status.st_size, status.st_mtime_ns, status.st_ctime_ns, status.st_ino


def read_text(
    path: Path, limit_bytes: int, *, limit_lines: int | None = None, encoding: str | None = None
) -> tuple[str, tuple[str, ...]]:
    """A file's text, with `\\n` for every line end, and a warning if its encoding had to be guessed.

    `limit_lines` says that the file is a table, to which the limits on columns and cells apply too.
    """
    with open_file(path, limit_bytes) as stream:
        head = stream.read(4096)
        marked = _marked_encoding(head, path.name)
        if limit_lines is not None:
            _check_extent(stream, limit_lines, path.name)
        stream.seek(0)
        data = stream.read(limit_bytes)
    text, warnings = _decode(data, marked or encoding, path.name)
    del data
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    # Joined files carry byte-order marks inside; DOS ends a file with Ctrl-Z.
    text = text.replace("\ufeff", "").rstrip("\x1a\0")
    if "\0" in text:
        raise InputError(f"{path.name} holds binary data, not text. Save it as text in UTF-8.")
    return text, warnings


def _marked_encoding(head: bytes, name: str) -> str | None:
    for mark, kind in _NOT_TEXT.items():
        if head.startswith(mark):
            raise InputError(f"{name} is {kind}, not plain text. Unpack it, or save it as text in UTF-8.")
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 5 and min(even, odd) < len(head) / 20:  # digits in UTF-16 are half zeros
        return "utf-16-be" if even > odd else "utf-16-le"
    if b"\0" in head.rstrip(b"\0") or (head and not any(head)):
        raise InputError(f"{name} holds binary data, not text. Save it as text in UTF-8.")
    return None


def _check_extent(stream: BinaryIO, limit_lines: int, name: str) -> None:
    """Refuse a table that is too long or too wide before it is in memory."""
    lines = cells = 0
    large = stream.seek(0, os.SEEK_END) > MAX_CELLS  # a smaller file fits in memory, however it is split
    stream.seek(0)
    while block := stream.read(_BLOCK_BYTES):
        breaks = block.count(b"\n") or block.count(b"\r")
        if not breaks and len(block) == _BLOCK_BYTES:
            raise InputError(f"{name} has a line above the limit of 4 MB. Save it with one row a line.")
        lines += breaks
        if lines > limit_lines:
            raise InputError(
                f"{name} has more than the limit of {limit_lines:,} lines. Shorten it, or use longer steps."
            )
        if large:
            lone_spaces = block.count(b" ") - 2 * block.count(b"  ")
            cells += max(lone_spaces, *(block.count(separator) for separator in (b",", b";", b"\t", b"|")))
            check_width(cells // (lines + 1), cells, name)


def check_width(columns: int, cells: int, name: str) -> None:
    if columns > MAX_COLUMNS or cells > MAX_CELLS:
        raise InputError(
            f"{name} is above the limit of {MAX_COLUMNS:,} columns or {MAX_CELLS:,} cells. Split it into several files."
        )


def _decode(data: bytes, encoding: str | None, name: str) -> tuple[str, tuple[str, ...]]:
    try:
        return data.decode(encoding or "utf-8"), ()
    except UnicodeError as error:
        if encoding:
            raise InputError(f"{name} is damaged, or is not in {encoding}. Save it again as UTF-8.") from error
    except LookupError as error:
        raise InputError(f'"{encoding}" is not an encoding. Write one such as utf-8, cp1252 or shift_jis.') from error
    mended = data[:100_000].decode("utf-8", errors="replace")
    if len(re.findall(r"[^\x00-\x7f\ufffd]", mended)) > 3 * mended.count("\ufffd"):
        return data.decode("utf-8", errors="replace"), (f"{name} has bytes that are not UTF-8, which read as \ufffd.",)
    guess = _guess_code_page(data[:100_000])
    text = data.decode(guess, errors="replace")
    word = re.search(r"\w{0,20}[^\x00-\x7f]\w{0,20}", text)
    example = f', which gives "{word[0]}"' if word else ""
    return text, (Note(f"{name} is not UTF-8 and was read as {guess}{example}. If that is wrong, save it as UTF-8."),)


def _guess_code_page(data: bytes) -> str:
    # Latin scripts have accents here and there; the others have whole words beyond ASCII.
    lines = [line for line in data.splitlines() if re.search(rb"[\x80-\xff]{4}|(?:[\x81-\x9f][\x40-\xfc]){2}", line)]
    if lines:
        from charset_normalizer import from_bytes

        if best := from_bytes(b"\n".join(lines[:200]), cp_isolation=_CODE_PAGES).best():
            return best.encoding
    return "cp1252"
