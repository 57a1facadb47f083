import errno
import os

import pandas as pd
import pytest

from h2opt.core.errors import InputError
from h2opt.results.folders.folder import write_folder
from h2opt.results.folders.tables import csv_bytes


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.name != ".h2opt.json"}


def test_a_new_run_replaces_the_old_with_its_report_and_leaves_the_users_files(tmp_path):
    write_folder(tmp_path, {"a": b"1"}, "result")
    write_folder(tmp_path, {"report": b"of 1"})
    (tmp_path / "notes").write_bytes(b"mine")
    write_folder(tmp_path, {"a": b"2"}, "result")
    assert contents(tmp_path) == {"a": b"2", "notes": b"mine"}


@pytest.mark.parametrize("written_before", [False, True])
def test_a_file_that_the_user_wrote_or_edited_is_kept(tmp_path, written_before):
    if written_before:
        write_folder(tmp_path, {"study.yaml": b"ours"}, "result")
    (tmp_path / "study.yaml").write_bytes(b"mine")
    with pytest.raises(InputError, match=r"study\.yaml"):
        write_folder(tmp_path, {"b": b"1", "study.yaml": b"new"}, "result")
    assert contents(tmp_path) == {"study.yaml": b"mine"}


def test_another_kind_of_run_is_not_replaced(tmp_path):
    write_folder(tmp_path, {"a": b"1"}, "sweep")
    with pytest.raises(InputError, match="holds a sweep"):
        write_folder(tmp_path, {"b": b"2"}, "result")


def test_a_full_disk_changes_nothing(tmp_path, monkeypatch):
    write_folder(tmp_path, {"a": b"1", "b": b"1"}, "result")
    room = iter([True, True, False])

    def fill_up(_):
        if not next(room):
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(os, "fsync", fill_up)
    with pytest.raises(InputError, match="No space left"):
        write_folder(tmp_path, {"a": b"2", "b": b"2"}, "result")
    assert contents(tmp_path) == {"a": b"1", "b": b"1"}


def test_text_is_no_formula_in_a_spreadsheet():
    table = pd.DataFrame({"=1+1_kw": [-0.1], "site": ['@a,"b"']})
    assert csv_bytes(table).decode() == '\'=1+1_kw,site\n-0.1,"\'@a,""b"""\n'


def test_a_report_of_an_inner_run_goes_with_that_run(tmp_path):
    write_folder(tmp_path, {"optimum/a": b"1"}, "comparison")
    write_folder(tmp_path / "optimum", {"report": b"of 1", "edited": b"of 1"})
    (tmp_path / "optimum" / "edited").write_bytes(b"mine")
    write_folder(tmp_path, {"optimum/a": b"2"}, "comparison")
    assert contents(tmp_path / "optimum") == {"a": b"2", "edited": b"mine"}
