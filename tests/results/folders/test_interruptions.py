"""A save that is cut short, or that meets another, leaves the old run or the new one whole."""

import itertools
import json
import shutil
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import h2opt
from h2opt import InputError
from h2opt.results.comparison import RUN_TITLES, Comparison
from h2opt.results.folders.folder import write_folder
from h2opt.results.folders.journal import JOURNAL, settled
from tests.sweep_inputs import plant


def study(wacc, **sections):
    return plant(pv=0.3, wind=0.2, time={"hours": 2}, **sections) | {"finance": {"wacc": wacc}}


def comparison(wacc):
    result = h2opt.size(study(wacc))
    return Comparison(result, result, result, {"format_version": 1} | dict.fromkeys(RUN_TITLES, result.summary))


KINDS = {
    "result": lambda wacc: h2opt.size(study(wacc)),
    "comparison": comparison,
    "sensitivity": lambda wacc: h2opt.sensitivity(
        study(wacc, sensitivity={"components.pv.capex_per_kw": {"low": 50, "high": 70}}), workers=0
    ),
    "sweep": lambda wacc: h2opt.sweep(study(wacc, scenarios={"base": {}, str(wacc)[2:]: {}}), workers=0),
}


def save(run, folder):
    run.save(folder, **({"figures": False} if hasattr(run, "ranking") else {}))


def files_in(folder, pattern="[!.]*"):
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob(pattern) if path.is_file()}


def cut_short(patch, moves, *, for_good):
    """Stop after so many moves of files: once, as Ctrl+C does, or for good, as a kill does."""
    count, replace = itertools.count(), Path.replace

    def move(source, target):
        if (number := next(count)) == moves or (for_good and number > moves):
            raise KeyboardInterrupt
        return replace(source, target)

    patch.setattr(Path, "replace", move)


@pytest.mark.parametrize("kind", KINDS)
def test_a_save_that_stops_at_any_point(tmp_path, monkeypatch, kind):
    monkeypatch.setattr("os.fsync", lambda _: None)
    old, new = KINDS[kind](0.01), KINDS[kind](0.02)
    save(old, tmp_path / "old")
    write_folder(tmp_path / "old", {"report.html": b"of the old run"})
    save(new, tmp_path / "new")
    wholes, seen = [files_in(tmp_path / "old"), files_in(tmp_path / "new")], set()
    for moves, for_good in itertools.product((0, 1, 2, 3, 5), (False, True)):
        folder = shutil.copytree(tmp_path / "old", tmp_path / f"{moves}{for_good}")
        with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
            cut_short(patch, moves, for_good=for_good)
            save(new, folder)
        assert for_good or files_in(folder) in wholes
        loaded = h2opt.load_result(folder)
        seen.add(which := wholes.index(files_in(folder)))
        assert loaded.summary == (old, new)[which].summary
        assert not list(folder.rglob("*.h2opt-new"))
    assert seen == {0, 1}


def killed_while_saving(folder, files):
    with pytest.MonkeyPatch.context() as patch, pytest.raises(KeyboardInterrupt):
        cut_short(patch, 3, for_good=True)
        write_folder(folder, files, "comparison")


def test_an_inner_run_is_whole_too(tmp_path):
    write_folder(tmp_path, {"optimum/a": b"1", "optimum/b": b"1"}, "comparison")
    killed_while_saving(tmp_path, {"optimum/a": b"2", "optimum/b": b"2"})
    with settled(tmp_path / "optimum"):
        assert files_in(tmp_path / "optimum") == {"a": b"2", "b": b"2"}


def test_a_file_that_was_edited_after_the_kill_is_not_overwritten(tmp_path):
    write_folder(tmp_path, {"a": b"1", "b": b"1"}, "comparison")
    killed_while_saving(tmp_path, {"a": b"2", "b": b"2"})
    (tmp_path / "b").write_bytes(b"mine")
    with pytest.raises(InputError, match=r"b was edited.*Move it away"), settled(tmp_path):
        pass
    (tmp_path / "b").rename(tmp_path / "c")
    with settled(tmp_path):
        assert files_in(tmp_path) == {"a": b"2", "b": b"2", "c": b"mine"}


@pytest.mark.parametrize("journal", ["{", json.dumps([{"../a": None}, {}])])
def test_a_damaged_journal_is_named(tmp_path, journal):
    (tmp_path / JOURNAL).write_text(journal)
    with pytest.raises(InputError, match="damaged"):
        h2opt.load_result(tmp_path)


def test_saves_and_loads_at_the_same_time(tmp_path):
    results = [KINDS["result"](wacc) for wacc in (0.01, 0.02, 0.03)]

    def save_and_load(result):
        result.save(tmp_path / "out")
        return h2opt.load_result(tmp_path / "out").summary

    with ThreadPoolExecutor(3) as pool:
        loaded = list(pool.map(save_and_load, results * 5))
    assert all(summary in [result.summary for result in results] for summary in loaded)
