import pytest

from h2opt.runs.sweep import checksums


@pytest.mark.parametrize("place", [0, 7, 8, 20])
def test_a_change_in_any_piece_of_a_file_changes_its_checksum(tmp_path, monkeypatch, place):
    monkeypatch.setattr(checksums, "_PIECE_BYTES", 8)
    monkeypatch.setattr(checksums, "_READ_BYTES", 4)
    contents = {"first": bytes(21), "copy": bytes(21), "changed": bytes(place) + b"x" + bytes(20 - place)}
    for name, content in contents.items():
        (tmp_path / name).write_bytes(content)
    first, copy, changed = (checksums.FileChecksums().of(str(tmp_path / name)) for name in contents)
    assert first == copy != changed
