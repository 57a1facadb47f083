"""The command, the store, and what a stop or a change does to it."""

import errno
import json
import os
import subprocess
import sys
from pathlib import Path

import netCDF4
import numpy as np
import pytest
import xarray as xr
import yaml
from typer.testing import CliRunner

import h2opt
from h2opt.cli import app
from h2opt.core.errors import InputError
from h2opt.inputs.reanalysis import staging
from h2opt.inputs.reanalysis.profile_format import check_store, check_version, variable_for
from h2opt.runs.prepare import run as module
from h2opt.runs.prepare import unfinished as work
from h2opt.runs.prepare.run import prepare
from tests.inputs.reanalysis.made_up import load_store, merra2, study, truth, write_merra2


@pytest.fixture(scope="module")
def weather(tmp_path_factory):
    return write_merra2(tmp_path_factory.mktemp("weather [2012]"), merra2(truth()))


@pytest.fixture(scope="module")
def whole(weather, tmp_path_factory):
    path = tmp_path_factory.mktemp("whole") / "store.nc"
    prepare(study(), weather, path)
    return load_store(path)


@pytest.fixture
def small_blocks(monkeypatch):
    monkeypatch.setattr(staging, "_MAX_BLOCK_CELLS", 2)
    monkeypatch.setattr(module, "_RECORD_EVERY_S", 0)


def spy(monkeypatch, owner, name, fail_at=None, error=KeyboardInterrupt):
    """The arguments of each call of a function, which may fail once."""
    calls, original = [], getattr(owner, name)

    def watched(*arguments, **keys):
        calls.append(arguments)
        if len(calls) == fail_at:
            raise error
        return original(*arguments, **keys)

    monkeypatch.setattr(owner, name, watched)
    return calls


def test_the_command_takes_many_files_and_a_study_whose_store_is_yet_to_come(tmp_path, weather, whole):
    (path := tmp_path / "s.yaml").write_text(yaml.safe_dump(study(sites={"store": "out/store.zarr"})))
    files, out = sorted(map(str, weather.iterdir())), str(tmp_path / "out/store.zarr")
    run = CliRunner().invoke(app, ["prepare", str(path), "--weather", *files, "--out", out, "--json"])
    summary = json.loads(run.stdout)
    assert (summary["cells"], summary["hours"], summary["start"]) == (6, 72, "2012-06-01T00:00:00+00:00")
    assert summary["generators"]["pv"]["capacity_factor"]["mean"] == pytest.approx(float(whole.pv.mean()))
    xr.testing.assert_equal(load_store(Path(out)), whole)
    assert "Credit NASA" in whole.attrs["license"]
    pattern = f"{weather.parent}/weather*/*.nc4"
    words = ["prepare", "--weather", pattern, "--box", "-1,49.2,10,50", "--out", str(tmp_path / "b.nc"), str(path)]
    assert "6 with land, 4 stored" in CliRunner().invoke(app, words).stdout


def test_each_file_is_opened_twice(tmp_path, weather, monkeypatch, small_blocks):
    opened = spy(monkeypatch, netCDF4, "Dataset")
    prepare(study(), [weather, *weather.iterdir()], tmp_path / "store.zarr")
    assert sorted(path for (path,) in opened) == sorted([*weather.iterdir()] * 2)


def test_a_killed_run_resumes_without_repeating_its_work(tmp_path, weather, whole, monkeypatch, small_blocks):
    out = tmp_path / "store.nc"
    script = f"""
import os
from h2opt.runs.prepare import run as prepare
from h2opt.inputs.reanalysis import staging
staging._MAX_BLOCK_CELLS, compute = 2, prepare.compute_block
prepare.compute_block = lambda scratch, number, *rest: compute(scratch, number, *rest) if number < 2 else os._exit(9)
prepare.prepare({study()!r}, {str(weather)!r}, {str(out)!r})
"""
    assert subprocess.run([sys.executable, "-c", script]).returncode == 9
    with pytest.raises(InputError, match="is not finished"):
        check_store(out)
    first = tmp_path / "store.nc.partial/data/0.npz"
    first.write_bytes(first.read_bytes()[:-300])
    copied, computed = spy(monkeypatch, staging.Scratch, "_copy"), spy(monkeypatch, module, "compute_block")
    prepare(study(), weather, out)
    assert not copied and [call[1] for call in computed] == [0, 2]
    xr.testing.assert_identical(load_store(out), whole)
    assert list(tmp_path.iterdir()) == [out]


@pytest.mark.parametrize(
    ("owner", "name", "fail_at", "calls"),
    [(staging.Scratch, "_copy", 10, 3 * 7 + 1), (work.Work, "keep", 2, 3 + 1), (module, "write_store", 1, 2)],
)
def test_a_full_disk_costs_only_the_piece_at_hand(
    tmp_path, weather, whole, monkeypatch, small_blocks, owner, name, fail_at, calls
):
    seen = spy(monkeypatch, owner, name, fail_at, OSError(errno.ENOSPC, "No space left on device"))
    with pytest.raises(InputError, match=r"No space left .* resumes"):
        prepare(study(), weather, tmp_path / "store.nc")
    assert not (tmp_path / "store.nc").exists()
    prepare(study(), weather, tmp_path / "store.nc")
    assert len(seen) == calls
    xr.testing.assert_identical(load_store(tmp_path / "store.nc"), whole)


def test_other_inputs_do_not_resume_but_other_costs_do(tmp_path, whole, monkeypatch, small_blocks):
    weather, out = write_merra2(tmp_path / "m", merra2(truth())), tmp_path / "store.nc"
    spy(monkeypatch, module, "compute_block", 2)
    with pytest.raises(KeyboardInterrupt):
        prepare(study(), weather, out)
    with pytest.raises(InputError, match="other generators or physics"):
        prepare(h2opt.load_study(study(), {"components.pv.tilt_deg": 5}), weather, out)
    with pytest.raises(InputError, match="other filters"):
        prepare(study(), weather, out, sample=3)
    file = next(weather.iterdir())
    saved_ns = file.stat().st_mtime_ns
    os.utime(file, ns=(0, 0))
    with pytest.raises(InputError, match="other weather files"):
        prepare(study(), weather, out)
    os.utime(file, ns=(0, saved_ns))
    prepare(h2opt.load_study(study(), {"components.pv.capex_per_kw": 1}), weather, out)
    xr.testing.assert_equal(load_store(out), whole)


def test_nothing_is_overwritten(tmp_path, weather):
    (tmp_path / "mine.nc").write_text("mine")
    (tmp_path / "other.nc.partial").mkdir()
    (tmp_path / "other.nc.partial/data").write_text("mine")
    first = prepare(study(), weather, tmp_path / "store.nc")
    before = {path: path.stat().st_mtime_ns for path in tmp_path.rglob("*")}
    assert prepare(study(), weather, tmp_path / "store.nc") == first
    for name, words in (("mine.nc", "not h2opt's"), ("other.nc", "in the way"), ("store.nc", "made from other")):
        with pytest.raises(InputError, match=words):
            prepare(study(), weather, tmp_path / name, sample=1)
    with pytest.raises(InputError, match="made from other"):
        prepare(study(), weather, tmp_path / "store.nc", countries=["FR"])
    with pytest.raises(InputError, match="not h2opt's"):
        prepare(study(), weather, next(weather.iterdir()))
    assert {path: path.stat().st_mtime_ns for path in tmp_path.rglob("*")} == before


def test_two_runs_do_not_share_a_store(tmp_path):
    store = tmp_path / "store.nc"
    with work.open_work(store, {}), pytest.raises(InputError, match="another h2opt"), work.open_work(store, {}):
        pass


def test_too_little_disk_and_a_faulty_study_show_before_any_reading(tmp_path, weather, monkeypatch):
    copied = spy(monkeypatch, staging.Scratch, "_copy")
    with pytest.raises(InputError, match=r"components\.wind_very_weak: .* strike the ground"):
        prepare(h2opt.load_study(study(), {"components.wind_very_weak.hub_height_m": 20}), weather, tmp_path / "a.nc")
    with pytest.raises(InputError, match="nothing to prepare"):
        prepare(study(components={"pv": {"profile": 0.2}, "electrolyser": {}}), weather, tmp_path / "a.nc")
    with pytest.raises(InputError, match=r"ends in \.nc"):
        prepare(study(), weather, tmp_path / "a.csv")
    usage = module.shutil.disk_usage(tmp_path)
    monkeypatch.setattr(module.shutil, "disk_usage", lambda _: usage._replace(free=1000))
    with pytest.raises(InputError, match="GB free"):
        prepare(study(), weather, tmp_path / "a.nc")
    assert not copied and not list(tmp_path.iterdir())


@pytest.mark.parametrize("name", ["store.nc", "store.zarr"])
def test_scenarios_and_odd_names_get_variables_of_their_own(tmp_path, weather, whole, name):
    scenarios = {"flat": {"components.pv.tilt_deg": 0}, "cheap": {"components.pv.capex_per_kw": 1}}
    source = study(scenarios=scenarios | {"more": {"components.wind_weak": {}}})
    source["components"] |= {"../east": {"type": "pv", "azimuth_deg": 90}, "time": {"type": "pv", "azimuth_deg": 270}}
    prepare(source, weather, tmp_path / name)
    store = load_store(tmp_path / name)
    variables = {key: values.attrs for key, values in store.items() if values.ndim == 2}
    assert len(variables) == 7 and list(tmp_path.iterdir()) == [tmp_path / name]

    def found(component, overrides=None):
        return variable_for(variables, component, h2opt.load_study(source, overrides).components[component], name)

    assert found("pv") == found("pv", scenarios["cheap"]) == "pv"
    assert not store[f"{found('pv', scenarios['flat'])}_tilt_deg"].any()
    assert [store[f"{found(each)}_azimuth_deg"][0] for each in ("../east", "time")] == [90, 270]
    np.testing.assert_array_equal(store.pv, whole.pv)
    with pytest.raises(InputError, match=r"hub_height_m is 140\.0 there and 150\.0 in the study"):
        found("wind_very_weak", {"components.wind_very_weak.hub_height_m": 150})


def test_a_newer_format_is_refused():
    with pytest.raises(InputError, match="has format 2"):
        check_version({"h2opt_format_version": 2}, "store.nc")
