import os

import pytest

from h2opt.core.errors import InputError
from h2opt.inputs.text_files import file_version, read_text

TEXT = "name: Côte d'Ivoire\nkw: 12.5\n"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r", "\r\r\n"])
def test_unicode_and_line_ends_read_alike(tmp_path, encoding, line_end):
    (tmp_path / "a").write_bytes(TEXT.replace("\n", line_end).encode(encoding))
    assert read_text(tmp_path / "a", 1000) == (TEXT, ())


@pytest.mark.parametrize(
    ("text", "encoding"),
    [(TEXT, "cp1252"), ("Время;Нагрузка потребителей [кВт]\n", "cp1251"), ("日時,電力需要のデータ\n", "cp932")],
)
def test_a_code_page_is_guessed_and_reported(tmp_path, text, encoding):
    (tmp_path / "a").write_bytes(text.encode(encoding))
    found, (warning,) = read_text(tmp_path / "a", 1000)
    assert found == text
    assert f"read as {encoding}" in warning
    assert read_text(tmp_path / "a", 1000, encoding=encoding) == (text, ())


@pytest.mark.parametrize(
    ("content", "keys", "message"),
    [
        (b"x" * 1001, {}, "above the limit"),
        (b"1\n" * 11, {"limit_lines": 10}, "limit of 10 lines"),
        (b"1\r" * 11, {"limit_lines": 10}, "limit of 10 lines"),
        (b"\x1f\x8b\x08abc", {}, "gzip"),
        (bytes(range(256)), {}, "binary"),
        (b"\xff\xfea\x00b", {}, "damaged"),
        (b"abc", {"encoding": "klingon"}, "not an encoding"),
        (b"abc", {"encoding": "hex"}, "not an encoding"),
    ],
)
def test_what_is_not_usable_text_is_refused(tmp_path, content, keys, message):
    (tmp_path / "a").write_bytes(content)
    with pytest.raises(InputError, match=message):
        read_text(tmp_path / "a", 1000, **keys)


def test_a_stray_byte_does_not_spoil_utf_8(tmp_path):
    (tmp_path / "a").write_bytes("é é é é ".encode() + b"\xe9")
    text, warnings = read_text(tmp_path / "a", 1000)
    assert (text, len(warnings)) == ("é é é é \ufffd", 1)


def test_folders_and_missing_files_are_refused(tmp_path):
    with pytest.raises(InputError, match="is a folder"):
        read_text(tmp_path, 1000)
    with pytest.raises(InputError, match="does not exist"):
        read_text(tmp_path / "a", 1000)


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_a_pipe_is_refused_without_waiting(tmp_path):
    os.mkfifo(tmp_path / "a")
    with pytest.raises(InputError, match="pipe"):
        read_text(tmp_path / "a", 1000)


def test_every_write_gives_a_new_version(tmp_path):
    versions = set()
    for digit in "12345":
        (tmp_path / "a").write_text(digit)
        versions.add(file_version(tmp_path / "a"))
    assert len(versions) == 5
