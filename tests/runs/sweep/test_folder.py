"""A sweep's folder: what it holds, and going on from it."""

import errno
import json
import os
import shutil

import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import h2opt
from h2opt import InputError
from h2opt.outputs.reports.sweep import document
from h2opt.results.folders import sweep_files
from h2opt.results.folders.folder import write_folder
from h2opt.results.plots.tables import Table
from h2opt.runs.engine import jobs as engine
from h2opt.runs.sweep import run
from h2opt.runs.sweep.sizer import SiteSizer
from tests.studies import RELEASED, built, write_series
from tests.sweep_inputs import dataset, plant, profiles, write_store

SCENARIOS = {"base": {}, "only_pv": {"components.wind": None}}


def sweep(study, out=None, **options):
    return h2opt.sweep(study, out, **{"workers": 0, "figures": False} | options)


@pytest.fixture
def study(tmp_path):
    return plant(write_store(dataset(), tmp_path / "a.nc") | {"keep": ["s0"]}, scenarios=SCENARIOS)


@pytest.fixture
def runs(monkeypatch):
    """The jobs that are run. Each gets a part of its own."""
    seen, size = [], SiteSizer.__call__
    monkeypatch.setattr(engine, "_SLICE_S", 0)
    monkeypatch.setattr(SiteSizer, "__call__", lambda self, job: seen.append(job) or size(self, job))
    return seen


def fill_disk_after(monkeypatch, folder, count):
    def fsync(_):
        if len(list(folder.glob("parts/part-*"))) >= count:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(os, "fsync", fsync)


def stopped_by_a_full_disk(study, folder, count):
    with pytest.MonkeyPatch.context() as patch, pytest.raises(InputError, match="No space left"):
        fill_disk_after(patch, folder, count)
        sweep(study, folder)


def test_the_folder_loads_without_its_inputs_and_its_study_runs_again(tmp_path, study):
    result = sweep(study, tmp_path / "out")
    assert_frame_equal(sweep(tmp_path / "out" / "study.yaml").table, result.table)
    (tmp_path / "a.nc").unlink()
    sweep_copy = tmp_path / "copy"
    h2opt.load_result(tmp_path / "out").save(sweep_copy, figures=False)
    loaded = h2opt.load_result(sweep_copy)
    assert_frame_equal(loaded.table, result.table)
    assert_frame_equal(pd.read_parquet(sweep_copy / "results.parquet"), result.table)
    assert loaded.summary == result.summary
    assert set(loaded.table["period_hours"]) == {72}
    assert loaded.summary["scenarios"]["base"]["lcoh_per_kg"]["min"] == result.table["lcoh_per_kg"][:4].min()
    kept = loaded.result("s0", "only_pv")
    assert kept.summary["lcoh_per_kg"] == result.table["lcoh_per_kg"][4]
    assert kept.network.generators.loc["pv", "p_nom_opt"] == pytest.approx(result.table["pv_size_kw"][4])
    assert not (tmp_path / "out" / "parts").exists()


def test_its_study_runs_again_without_the_users_catalog(tmp_path, study):
    dear = study["components"]["pv"] | {"capex_per_kw": 200}
    entries = {"currency": "EUR", "currency_year": 2020, "source": "Made up", "components": {"dear": dear}}
    (tmp_path / "mine.yaml").write_text(json.dumps(entries))
    scenarios = {"dear": {"components.pv": None, "components.dear": {"profile": 0.9}}}
    table = sweep(study | {"catalog": str(tmp_path / "mine.yaml"), "scenarios": scenarios}, tmp_path / "out").table
    (tmp_path / "mine.yaml").unlink()
    assert table["dear_size_kw"].min() > 0
    assert_frame_equal(sweep(tmp_path / "out" / "study.yaml").table, table)


def test_a_scenarios_own_file_is_stored_with_its_whole_path(tmp_path, study, monkeypatch):
    write_series(tmp_path, name="sun.csv", pv=profiles(1)[0, 0])
    monkeypatch.chdir(tmp_path)
    study["scenarios"] = {"own": {"components.pv.profile": {"file": "sun.csv", "timezone": "UTC"}}}
    table = sweep(study, "out").table
    assert_frame_equal(sweep("out/study.yaml").table, table)


@pytest.mark.parametrize("damage", ["none", "truncated", "garbled"])
def test_a_full_disk_or_a_damaged_part_loses_nothing_else(tmp_path, study, runs, damage):
    expected, out = sweep(study).table, tmp_path / "out"
    stopped_by_a_full_disk(study, out, 5)
    with pytest.raises(InputError, match="not finished"):
        h2opt.load_result(out)
    part = sorted(out.glob("parts/part-*"))[3]
    content = part.read_bytes()
    garbled = content.replace(b"optimal", b"optimum")
    part.write_bytes({"none": content, "truncated": content[: len(content) // 2], "garbled": garbled}[damage])
    runs.clear()
    assert_frame_equal(sweep(study, out).table, expected)
    assert len(runs) == (3 if damage == "none" else 4)


def test_a_full_disk_at_the_very_end_loses_nothing(tmp_path, study, runs):
    stopped_by_a_full_disk(study, tmp_path / "out", 8)
    assert sweep(study, tmp_path / "out").summary["status"] == "finished"
    assert len(runs) == 8


def test_parts_are_merged_as_they_mount_up(tmp_path, study, runs, monkeypatch):
    expected = sweep(study).table
    monkeypatch.setattr(sweep_files, "_MERGE_AT", 3)
    monkeypatch.setattr(sweep_files.Parts, "clear", lambda self: None)
    assert_frame_equal(sweep(study, tmp_path / "out").table, expected)
    assert len(list(tmp_path.glob("out/parts/*"))) == 4


def test_a_finished_sweep_repeats_only_the_sites_that_are_newly_kept(tmp_path, study, runs):
    first = sweep(study, tmp_path / "out").table
    runs.clear()
    assert_frame_equal(sweep(study, tmp_path / "out").table, first)
    assert not runs
    study["sites"]["keep"] = ["s0", "s2"]
    assert len(sweep(study, tmp_path / "out").result("s2").timeseries) == 72
    assert [job.entry.name for job in runs] == ["s2", "s2"]


@pytest.mark.parametrize("finished", [False, True])
def test_changed_inputs_are_refused_until_a_restart(tmp_path, study, runs, finished):
    out = tmp_path / "out"
    sweep(study, out) if finished else stopped_by_a_full_disk(study, out, 3)
    with pytest.raises(InputError, match="What changed: finance in the scenario base"):
        sweep(h2opt.load_study(study, {"finance.wacc": 0.04}), out)
    data = dataset()
    data["pv"][3, 12] = 0.123
    write_store(data, tmp_path / "a.nc")
    with pytest.raises(InputError, match=r"What changed: the file a\.nc"):
        sweep(study, out)
    study["sites"]["keep"] = []
    assert_frame_equal(sweep(study, out, restart=True).table, sweep(study).table)
    assert not list(out.rglob("summary.json"))


def files_in(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.parametrize("finished", [False, True])
def test_a_restart_that_sizes_no_site_changes_nothing(tmp_path, runs, finished):
    (tmp_path / "sites.csv").write_text("site,country\na,Chile\nb,Chile\n")
    sites, out = {"table": str(tmp_path / "sites.csv"), "keep": "all"}, tmp_path / "out"
    study = plant(sites, pv=write_series(tmp_path, name="pv.csv", pv=[0.3] * 24)["pv"], wind=0.2)
    sweep(study, out) if finished else stopped_by_a_full_disk(study, out, 1)
    before = files_in(out)
    with pytest.raises(InputError, match=r"No site could be sized\. The earlier sweep .* is kept"):
        sweep(h2opt.load_study(study, {"components.pv.profile.column": "nope"}), out, restart=True)
    assert files_in(out) == before


@pytest.mark.parametrize("restart", [False, True])
def test_a_restart_that_is_stopped_leaves_the_old_sweep_and_goes_on(tmp_path, study, runs, restart):
    out, dearer = tmp_path / "out", h2opt.load_study(study, {"finance.wacc": 0.1})
    old, new = sweep(study, out), sweep(dearer)
    with pytest.MonkeyPatch.context() as patch, pytest.raises(InputError, match="No space left"):
        fill_disk_after(patch, out / ".h2opt-restart", 5)
        sweep(dearer, out, restart=True)
    assert_frame_equal(h2opt.load_result(out).table, old.table)
    assert h2opt.load_result(out).result("s0").summary["lcoh_per_kg"] == old.table["lcoh_per_kg"][0]
    runs.clear()
    assert_frame_equal(sweep(dearer, out, restart=restart).table, new.table)
    assert len(runs) == 3
    assert h2opt.load_result(out).result("s0").summary["lcoh_per_kg"] == new.table["lcoh_per_kg"][0]
    assert not (out / ".h2opt-restart").exists()


def test_a_restart_with_the_same_inputs_runs_everything_again(tmp_path, study, runs):
    for _ in range(3):
        sweep(study, tmp_path / "out", restart=True)
    assert len(runs) == 3 * 8


def test_a_project_that_was_moved_goes_on(tmp_path, runs):
    (tmp_path / "old").mkdir()
    stopped_by_a_full_disk(plant(write_store(dataset(), tmp_path / "old/a.zarr")), tmp_path / "old/out", 3)
    shutil.copytree(tmp_path / "old", tmp_path / "new")
    runs.clear()
    sweep(plant({"store": str(tmp_path / "new/a.zarr")}), tmp_path / "new/out")
    assert len(runs) == 1


def test_a_mended_site_is_run_again_but_a_changed_one_is_refused(tmp_path, runs):
    (tmp_path / "sites.csv").write_text("site,country\na,DE\nb,FR\n")
    pv = profiles(2)[0]
    write_series(tmp_path, name="a.csv", pv=pv[0])
    study = plant({"table": str(tmp_path / "sites.csv")}, pv={"file": str(tmp_path / "{site}.csv")}, wind=0.2)
    assert sweep(study, tmp_path / "out").table["status"].tolist() == ["optimal", "invalid"]
    write_series(tmp_path, name="b.csv", pv=pv[1])
    assert sweep(study, tmp_path / "out").table["status"].tolist() == ["optimal", "optimal"]
    assert [job.entry.name for job in runs] == ["a", "b", "b"]
    write_series(tmp_path, name="a.csv", pv=pv[1])
    with pytest.raises(InputError, match="the files of the site a"):
        sweep(study, tmp_path / "out")


def test_a_file_that_changes_during_the_sweep_stops_it(tmp_path, study, monkeypatch):
    demand = write_series(tmp_path, name="kg.csv", kg=[1] * 72)["kg"] | {"unit": "kg/h"}
    size = SiteSizer.__call__

    def meddle(self, job):
        write_series(tmp_path, name="kg.csv", kg=[2] * 72)
        return size(self, job)

    monkeypatch.setattr(SiteSizer, "__call__", meddle)
    with pytest.raises(InputError, match="changed while the sweep ran"):
        sweep(study | {"demand": {"hydrogen": {"kg_per_h": demand}}}, tmp_path / "out")
    assert not list(tmp_path.glob("out/parts/*"))


def test_other_peoples_files_and_other_kinds_of_folder_are_safe(tmp_path, study):
    (tmp_path / "out").mkdir()
    (tmp_path / "out" / "results.parquet").write_text("mine")
    with pytest.raises(InputError, match=r"did not write results\.parquet"):
        sweep(study, tmp_path / "out", restart=True)
    sweep(study).result("s0").save(tmp_path / "single")
    with pytest.raises(InputError, match="holds a result"):
        sweep(study, tmp_path / "single")


def test_names_that_file_systems_confuse_get_folders_of_their_own(tmp_path):
    names = ["a", "A", "../a", "NUL"]
    sites = write_store(dataset().assign_coords(site=names), tmp_path / "a.nc") | {"keep": "all"}
    result = sweep(plant(sites, scenarios={"..": {}}), tmp_path / "out")
    assert len({name.casefold() for name in result.table["series"]}) == 4
    assert len(list(tmp_path.glob("out/series/*/*/summary.json"))) == 4
    assert [result.result(name).summary["lcoh_per_kg"] for name in names] == result.table["lcoh_per_kg"].tolist()


def test_figures_that_fail_lose_no_results(tmp_path, study, monkeypatch):
    monkeypatch.setattr("h2opt.runs.sweep.folder.write_figures", lambda *_: 1 / 0)
    sweep(study, tmp_path / "out", figures=True)
    loaded = h2opt.load_result(tmp_path / "out")
    assert len(loaded.table) == 8
    assert "could not be written" in loaded.summary["warnings"][-1]


def test_the_stored_sample_of_format_1(tmp_path):
    folder = shutil.copytree(RELEASED / "sweep", tmp_path / "sample")
    loaded = h2opt.load_result(folder)
    # By hand: 1 kg/h at 50% takes 66.66 kW. At capacity factors of 0.5 and 0.25, PV at 100 and the electrolyser at 50
    # a kW and year cost 16,665 and 29,997 a year.
    assert loaded.table["lcoh_per_kg"].tolist() == pytest.approx([16_665 / 8760, 29_997 / 8760])
    assert loaded.study.components["pv"].capex_per_kw == 100
    assert loaded.result("sunny").timeseries["pv_kw"].tolist() == pytest.approx([66.66] * 2)
    record = json.loads((folder / "sweep.json").read_text())
    (folder / "sweep.json").write_text(json.dumps(record | {"format_version": 2}))
    with pytest.raises(InputError, match="Upgrade h2opt"):
        h2opt.load_result(folder)


def test_the_same_sweep_again_leaves_its_report(tmp_path, study, runs):
    first = sweep(study, tmp_path / "out")
    write_folder(tmp_path / "out", {"report.html": b"of these results"})
    runs.clear()
    assert sweep(study, tmp_path / "out").summary == first.summary
    assert (runs, (tmp_path / "out" / "report.html").exists()) == ([], True)
    sweep(study | {"sites": study["sites"] | {"potential": {"usable_land_share": 0.5}}}, tmp_path / "out")
    assert (runs, (tmp_path / "out" / "report.html").exists()) == ([], False)


def test_an_edited_table_stays_and_the_other_files_are_written(tmp_path, study, monkeypatch):
    monkeypatch.setattr(
        "h2opt.results.maps.files.atlas_files", lambda _: ({"a.csv": b"a", "b.csv": b"b"}, ["Left out: c"])
    )
    out = tmp_path / "out"
    sweep(study, out, figures=True)
    (out / "a.csv").write_text("mine")
    (out / "b.csv").unlink()
    notes = [text[:15] for text in sweep(study, out, figures=True).summary["warnings"] if text.startswith("Left")]
    assert notes == ["Left out: c", "Left out: a.csv"]
    assert [(out / name).read_text() for name in ("a.csv", "b.csv")] == ["mine", "b"]


def test_no_kept_result_passes_for_another_sweeps(tmp_path, study):
    first = sweep(study, tmp_path / "out")
    first.save(tmp_path / "copy", figures=False)
    other = study | {"scenarios": {"base": {"finance.wacc": 0.1}}}
    sweep(other, tmp_path / "out", restart=True).save(tmp_path / "copy", figures=False)
    assert [path.parts[-3:-1] for path in tmp_path.glob("copy/series/*/*/summary.json")] == [("base", "s0")]
    for use in (lambda: first.result("s0"), lambda: first.save(tmp_path / "late")):
        with pytest.raises(InputError, match="now holds another sweep"):
            use()


def test_the_weathers_terms_reach_the_summary_the_kept_result_and_the_report(tmp_path):
    terms = "Made up, CC BY-NC 4.0."
    sites = write_store(dataset(1).assign_attrs(license=terms), tmp_path / "a.nc") | {"keep": "all"}
    result = sweep(plant(sites))
    assert result.summary["weather"] == "a.nc, 72 hours from 2019-01-01"
    assert result.summary["weather_terms"] == result.result("s0").summary["site"]["weather_terms"] == terms
    assert f"Terms of the weather data: {terms}" in result.summary["warnings"]
    blocks = [block for section in document(result).sections for block in section.blocks]
    assert ["Weather's terms of use", terms] in [row for block in blocks if type(block) is Table for row in block.rows]


def test_a_wide_table_with_caverns(tmp_path):
    study = plant(write_store(dataset(2), tmp_path / "a.nc"))
    study["components"]["tank"]["type"] = "cavern"
    study["components"] |= {f"pv{n}": built("pv", 9000 + n, profile=0.1) for n in range(8)}
    result = sweep(study | {"scenarios": {"base": {}, "fewer": {"components.pv0": None}}})
    assert "tank_size_kw" not in result.table
    assert result.statistics("technologies", "base").set_index("component")["sites_built"]["tank"] == 2
    hours = result.to_xarray()["tank_hours"].to_numpy().ravel()
    assert hours == pytest.approx(result.table["tank_size_kg"].to_numpy())  # of 1 kg an hour


def test_rows_that_wait_for_the_check_of_a_large_store_are_saved_at_ctrl_c(tmp_path, runs, monkeypatch):
    study, size = plant(write_store(dataset(), tmp_path / "a.zarr")), SiteSizer.__call__

    def interrupted(self, job):
        if job.entry.name == "s3":
            raise KeyboardInterrupt
        return size(self, job)

    monkeypatch.setattr(run, "_FILES_A_SECOND", 0.01)
    monkeypatch.setattr(SiteSizer, "__call__", interrupted)
    with pytest.raises(KeyboardInterrupt):
        sweep(study, tmp_path / "out")
    assert [pd.read_parquet(part)["site"].tolist() for part in tmp_path.glob("out/parts/*")] == [["s0", "s1", "s2"]]
