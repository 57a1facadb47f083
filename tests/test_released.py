"""A program written against the first release. It uses only what that made public, and all of it.

Each test names its rows of tests/data/released/interface.md, and fails if it leaves anything in them unused.
"""

import inspect
import json
import re
import runpy
import shutil
import socket
import sqlite3
import sys
from contextlib import closing
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
import yaml
from matplotlib.figure import Figure
from pytest import approx

import h2opt
from h2opt.outputs.reports.formats import make_report
from tests.studies import RELEASED, built, study, table_rows, write_series

SECOND_FORMAT = ("export-result", "village-result")
PAGE = (RELEASED / "interface.md").read_text(encoding="utf-8")
SIGNATURES = {cells[0][0].partition("(")[0]: cells[0][0] for cells in table_rows(PAGE, "Function")}
PUBLIC = {" ".join(usage[0].split()[:2]): set(flags) for usage, _, flags in table_rows(PAGE, "Command")}
PUBLIC |= {name: set(re.findall(r"[( ](\w+)", text)) for name, text in SIGNATURES.items()}
for kind, (_, names, figures) in zip(
    ("a result", "a comparison", "a sweep", "a sensitivity", "years"), table_rows(PAGE, "Object"), strict=True
):
    PUBLIC[kind] = {*names, *(f"plot.{name}" for name in figures)}
COVERED = set()
WIND, EFFICIENCY = "components.wind.capex_per_kw", "components.electrolyser.efficiency"
NO_SCHEDULER = "no address"  # the engine refuses it when the first job is due; its own tests run real clusters


def covers(*rows):
    COVERED.update(rows)
    return pytest.mark.parametrize("use", [rows], indirect=True, ids=[""])


class Watched:
    def __init__(self, value, used, prefix=""):
        self._value, self._used, self._prefix = value, used, prefix

    def __getattr__(self, name):
        self._used.add(self._prefix + name)
        value = getattr(self._value, name)
        return Watched(value, self._used, "plot.") if name == "plot" else value


class User:
    """Calls h2opt, and notes what it has used."""

    def __init__(self, monkeypatch, capsys):
        self.used, self._monkeypatch, self._capsys = {row: set() for row in PUBLIC}, monkeypatch, capsys

    def call(self, name, **arguments):
        self.used[name] |= set(arguments)
        return getattr(h2opt, name)(**arguments)

    def watch(self, kind, value):
        return Watched(value, self.used[kind])

    def run(self, line, *more, status=0):
        """What a command prints: its summary with --json, and its error if it fails."""
        words = [*line.split(), *map(str, more)]
        self.used.get(f"h2opt {words[0]}", set()).update(words)
        self._monkeypatch.setattr(sys, "argv", ["h2opt", *words])
        with pytest.raises(SystemExit) as ended:
            runpy.run_module("h2opt", run_name="__main__")
        printed = self._capsys.readouterr()
        assert (ended.value.code or 0) == status, printed.err
        return printed.err if status else json.loads(printed.out) if "--json" in words else printed.out


@pytest.fixture
def use(request, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    user = User(monkeypatch, capsys)
    yield user
    assert {row: unused for row in request.param if (unused := PUBLIC[row] - user.used[row])} == {}


def plant(profile=0.5, **sections):
    """It is saved as plant.yaml, too."""
    parts = {"wind": built("wind", 100, profile=profile), "electrolyser": built("electrolyser", 60, efficiency=0.5)}
    tree = study(parts | sections.pop("parts", {}), kg_per_h=1, **{"time": {"hours": 4}, **sections})
    Path("plant.yaml").write_text(yaml.safe_dump(tree))
    return tree


def lcoh(wind=100, factor=0.5):
    """By hand: 1 kg/h takes 66.66 kW of electrolyser, and that over the capacity factor of wind."""
    return approx(66.66 * (wind / factor + 60) / 8760, rel=1e-5)


def draws_all(watched, kind):
    names = [name.removeprefix("plot.") for name in sorted(PUBLIC[kind]) if name.startswith("plot.")]
    return all(isinstance(getattr(watched.plot, name)(), Figure) for name in names)


def saves_whole(watched):
    watched.save("saved")
    return h2opt.load_result("saved").summary == watched.summary


def test_the_program_leaves_no_row_out():
    assert set(PUBLIC) == COVERED


@pytest.mark.parametrize("name", SIGNATURES)
def test_arguments_keep_their_places_and_defaults(name):
    parameters = inspect.signature(getattr(h2opt, name)).parameters.values()
    released = [each.replace(annotation=each.empty) for each in parameters if each.name in PUBLIC[name]]
    assert f"{name}{inspect.Signature(released)}" == SIGNATURES[name]
    by_place = [each.name for each in released if each.kind != each.KEYWORD_ONLY]
    assert [each.name for each in parameters][: len(by_place)] == by_place
    assert all(each.default is not each.empty for each in parameters if each.name not in PUBLIC[name])


@covers("load_study", "build_system", "size", "load_result", "a result")
def test_a_sizing(use):
    parts = {"tank": built("tank", capex_per_kg=1e-9, size_kg=1e-3)}
    plant(parts=parts, site={"weather": "sample:sand-point"}, time={"hours": 24})
    loaded = use.call("load_study", study="plant.yaml", overrides={WIND: 50}, confined=True)
    system = use.call("build_system", study=loaded)
    result = use.watch("a result", use.call("size", study=system, method="reference", time_limit_s=60))
    assert (result.summary["status"], result.summary["lcoh_per_kg"]) == ("optimal", lcoh(50))
    assert result.study.components["wind"].capex_per_kw == 50
    assert result.timeseries.hydrogen_price_per_kg.mean() == lcoh(50)
    assert result.cash_flow.present_value.sum() == approx(result.summary["net_present_cost"])
    assert result.network.generators.p_nom_opt["wind"] == approx(133.32)
    assert draws_all(result, "a result")
    result.save("saved")
    assert use.call("load_result", folder="saved").summary == result.summary


@covers("h2opt init", "h2opt check", "h2opt list", "h2opt app")
def test_the_commands_to_start_with(use):
    assert use.run("--version").split() == ["h2opt", h2opt.__version__]
    assert "hydrogen-plant" in use.run("init")
    use.run("init hydrogen-plant mine")
    assert h2opt.load_study("mine/hydrogen-plant.yaml").demand.hydrogen
    plant()
    checked = use.run("check --out checked --set time.hours=6 --json")
    assert (checked["period"]["steps"], checked) == (6, json.loads(Path("checked/check.json").read_bytes()))
    assert "E-82/2000" in str(use.run("list turbines E-82 --min-kw 1900 --max-kw 2100 --json"))
    pytest.importorskip("streamlit")
    with socket.create_server(("127.0.0.1", 0)) as taken:  # tests/app serves it in earnest
        port = taken.getsockname()[1]
        assert str(port) in use.run("app --no-browser --port", port, status=2)


@covers("h2opt size", "h2opt simulate", "simulate", "h2opt report", "h2opt export")
def test_a_design_is_sized_simulated_and_passed_on(use):
    tree = plant()
    sized = use.run(f"size plant.yaml --out sized --set {WIND}=50 --json --method barrier --time-limit 60")
    assert (sized["lcoh_per_kg"], sized["solver"]["method"]) == (lcoh(50), "barrier")
    assert use.run(f"simulate plant.yaml --out run --set {WIND}=70 --json --sizes sized")["lcoh_per_kg"] == lcoh(70)
    assert use.call("simulate", study=tree, sizes=h2opt.load_result("run")).summary["lcoh_per_kg"] == lcoh()
    use.run("report sized --format html")
    assert "<svg" in Path("sized/report.html").read_text(encoding="utf-8")
    use.run("export sized --to sqlite:///runs.db")
    with closing(sqlite3.connect("runs.db")) as database:
        assert database.execute("SELECT lcoh_per_kg FROM h2opt_results").fetchall() == [(lcoh(50),)]


@covers()
def test_errors_and_exit_statuses(use):
    with pytest.raises(h2opt.InputError) as caught:
        h2opt.load_study(plant(), {WIND: -1, "finance.wacc": 9})
    assert len(caught.value.faults) == 2
    assert WIND in use.run(f"size --set {WIND}=-1", status=2)
    with pytest.raises(h2opt.SolveError):
        h2opt.size(h2opt.load_study(plant(), {"components.wind.size_kw": 1}))
    use.run("size --set components.wind.size_kw=1", status=3)


@covers("compare", "h2opt compare", "a comparison")
def test_a_comparison(use):
    tree = plant(parts={"tank": built("tank", capex_per_kg=1, size_kg=1e-6)})
    compared = use.watch("a comparison", use.call("compare", study=tree, method="auto", time_limit_s=60))
    for run in (compared.optimum, compared.simulated, compared.resized):
        assert run.summary["lcoh_per_kg"] == lcoh()
    assert draws_all(compared, "a comparison")
    assert saves_whole(compared)
    summary = use.run(f"compare plant.yaml --out out --set {WIND}=50 --json --method auto --time-limit 60")
    assert (summary["optimum"]["lcoh_per_kg"], summary) == (lcoh(50), h2opt.load_result("out").summary)


@covers("sweep", "h2opt sweep", "a sweep")
def test_a_sweep(use):
    Path("sites.csv").write_text("site,country,latitude,longitude,area_km2\na,FR,47,2,10\nb,DE,51,10,10\n")
    profile = write_series(Path(), a=[0.5] * 4, b=[0.25] * 4)["a"] | {"column": "{site}", "timezone": "UTC"}
    tree = plant(profile, sites={"table": "sites.csv", "keep": ["a"]}, scenarios={"base": {}, "cheap": {WIND: 50}})
    options = {"method": "auto", "time_limit_s": 60, "figures": False, "restart": True}
    swept = use.watch("a sweep", use.call("sweep", study=tree, out="out", workers=0, **options))
    assert swept.table["lcoh_per_kg"].tolist() == [lcoh(), lcoh(100, 0.25), lcoh(50), lcoh(50, 0.25)]
    assert swept.result("a", "cheap").summary["lcoh_per_kg"] == lcoh(50)
    assert list(swept.study.scenarios) == ["base", "cheap"]
    assert swept.ranking()["country"].tolist() == ["FRA", "DEU"]
    assert swept.statistics("scenarios")["min_lcoh_per_kg"].tolist() == [lcoh(), lcoh(50)]
    assert swept.cost_potential()["site"].tolist() == ["a", "b"]
    assert swept.to_geojson()["features"][0]["geometry"]["coordinates"] == [2, 47]
    assert swept.to_xarray()["lcoh_per_kg"].sel(scenario="cheap", site="a").item() == lcoh(50)
    figures = swept.map(), swept.difference_map("cheap"), swept.figure("ranking"), swept.cost_potential_curves("FR")
    assert all(isinstance(figure, Figure) for figure in figures)
    swept.save("saved", figures=False)
    assert h2opt.load_result("saved").summary == swept.summary
    with pytest.raises(h2opt.InputError, match=NO_SCHEDULER):
        use.call("sweep", study=tree, scheduler=NO_SCHEDULER)

    line = f"sweep plant.yaml --out out --set {WIND}=70 --json --method auto --time-limit 60 --workers 0"
    use.run(line, status=2)  # the folder holds a sweep of other inputs
    assert use.run(line, "--restart", "--no-figures")["scenarios"]["base"]["lcoh_per_kg"]["min"] == lcoh(70)
    assert not Path("out/figures").exists()
    assert NO_SCHEDULER in use.run("sweep plant.yaml --scheduler", NO_SCHEDULER, status=2)
    plant(scenarios={"base": {}})  # without places, few figures are drawn
    use.run("sweep plant.yaml --out drawn --figures")
    assert Path("drawn/figures/scenarios.png").is_file()


@covers("h2opt prepare")
def test_a_profile_store_is_prepared_and_swept(use):
    axes = {"time": pd.date_range("2019-06-01 00:30", periods=24, freq="h"), "lat": [47, 47.5], "lon": [1.875, 2.5]}
    fields = {"U50M": 6, "V50M": 8, "U10M": 5, "V10M": 5, "T2M": 288, "PS": 1e5}
    units = {"T2M": "K", "PS": "Pa"}
    noise = np.random.default_rng(1).uniform(0.99, 1.01, (24, 2, 2))
    weather = {key: (tuple(axes), value * noise, {"units": units.get(key, "m s-1")}) for key, value in fields.items()}
    xr.Dataset(weather, axes).to_netcdf("merra.nc4")
    parts = {"wind_very_weak": {}, "electrolyser": {}}
    tree = {"catalog": "hydrogen-2020", "demand": {"hydrogen": {"kg_per_h": 1}}, "components": parts}
    Path("plant.yaml").write_text(yaml.safe_dump(tree))
    summary = use.run(
        "prepare plant.yaml --weather merra.nc4 --out store.nc --set components.wind_very_weak.hub_height_m=140 "
        "--json --country FR --box 1,46,2,48 --sample 1 --seed 3"
    )
    assert (summary["land_cells"], summary["countries"]) == (4, {"FRA": 1})
    parts["wind_very_weak"] = {"hub_height_m": 140}
    table = h2opt.sweep(tree | {"sites": {"store": "store.nc"}}).table
    assert table[["status", "longitude"]].to_numpy().tolist() == [["optimal", 1.875]]


@covers("sensitivity", "h2opt sensitivity", "a sensitivity")
def test_a_sensitivity(use):
    ranges = {WIND: {"low": 50, "high": 150}, EFFICIENCY: {"low": 0.4, "high": 0.6}}
    tree = plant(sensitivity=ranges, uncertainty={"grid_steps": 2})
    options = {"samples": 20, "seed": 2, "grid": list(ranges), "workers": 0, "time_limit_s": 60}
    varied = use.watch("a sensitivity", use.call("sensitivity", study=tree, method="auto", **options))
    assert varied.table["lcoh_per_kg"][:3].tolist() == [lcoh(), lcoh(50), lcoh(150)]
    assert (len(varied.table), varied.study.uncertainty.seed) == (1 + 4 + 4 + 20, 2)
    assert draws_all(varied, "a sensitivity")
    assert saves_whole(varied)
    with pytest.raises(h2opt.InputError, match=NO_SCHEDULER):
        use.call("sensitivity", study=tree, scheduler=NO_SCHEDULER)
    summary = use.run(
        f"sensitivity plant.yaml --out out --set {WIND}=70 --json --method auto --time-limit 60 --workers 0 "
        f"--samples 2 --seed 5 --grid {WIND} {EFFICIENCY}"
    )
    assert (summary["base"]["lcoh_per_kg"], summary["runs"], summary["monte_carlo"]["seed"]) == (lcoh(70), 11, 5)
    assert h2opt.load_result("out").summary == summary
    assert NO_SCHEDULER in use.run("sensitivity plant.yaml --scheduler", NO_SCHEDULER, status=2)


@covers("weather_years", "h2opt years", "years")
def test_weather_years(use):
    profile = write_series(Path(), 1440, "2018-01-01", wind=[0.5] * 365 + [0.4] * 365)["wind"]
    tree = plant(profile, time={"step_minutes": 1440})
    years = use.watch("years", use.call("weather_years", study=tree, method="auto", workers=0, time_limit_s=60))
    assert years.matrix().loc["2018", "2019"] == approx(1 - 0.4 / 0.5)
    assert (len(years.table), years.study.time.step_minutes) == (9, 1440)
    assert draws_all(years, "years")
    assert saves_whole(years)
    with pytest.raises(h2opt.InputError, match=NO_SCHEDULER):
        use.call("weather_years", study=tree, scheduler=NO_SCHEDULER)
    summary = use.run(f"years plant.yaml --out out --set {WIND}=50 --json --method auto --time-limit 60 --workers 0")
    assert (summary["designs"]["2019"]["lcoh_per_kg"], summary) == (lcoh(50, 0.4), h2opt.load_result("out").summary)
    assert NO_SCHEDULER in use.run("years plant.yaml --scheduler", NO_SCHEDULER, status=2)


def stored(name):
    return json.loads((RELEASED / name).read_bytes())


@pytest.mark.parametrize("name", ["result", "comparison/resized", "sweep/series/base/sunny", *SECOND_FORMAT])
def test_a_stored_result_opens_whole(name):
    result = h2opt.load_result(RELEASED / name)
    assert result.summary == stored(f"{name}/summary.json")
    assert set(result.study.components) == set(result.summary["components"])
    for file, table in (("timeseries", result.timeseries), ("cash_flow", result.cash_flow)):
        for column, values in pd.read_csv(RELEASED / name / f"{file}.csv", index_col=0).items():
            assert table[column].to_numpy() == approx(values.to_numpy(), rel=1e-9, abs=1e-9, nan_ok=True), column


def test_the_stored_comparison_and_sweep_open_whole():
    assert h2opt.load_result(RELEASED / "comparison").summary == stored("comparison/summary.json")
    swept, record = h2opt.load_result(RELEASED / "sweep"), stored("sweep/sweep.json")
    pd.testing.assert_frame_equal(swept.table, pd.read_parquet(RELEASED / "sweep" / "results.parquet"))
    assert swept.summary["scenarios"] == record["scenarios"]
    assert swept.result("sunny").summary == stored("sweep/series/base/sunny/summary.json")


@pytest.mark.parametrize("kind", ["sensitivity", "years"])
def test_a_stored_table_of_runs_opens_whole(kind):
    opened, record = h2opt.load_result(RELEASED / kind), stored(f"{kind}/{kind}.json")
    assert opened.summary == record["summary"]
    assert {name: own.to_numpy(object, na_value=None).tolist() for name, own in opened.table.items()} == record["table"]
    assert set(opened.study.components) == set(record["study"]["components"])


@pytest.mark.parametrize("name", ["result", "comparison", "sweep", "sensitivity", "years", *SECOND_FORMAT])
def test_a_stored_run_is_shown_and_reported(name):
    opened = h2opt.load_result(RELEASED / name)
    assert "<table" in opened._repr_html_()
    assert b"Inputs" in make_report(opened, "html").content


@covers()
def test_the_stored_profile_store_is_swept_into_the_stored_database(use):
    parts = {name: {} for name in ("pv", "wind_very_weak", "wind_very_strong", "electrolyser", "tank")}
    sites = {"store": shutil.copy(RELEASED / "profile_store.nc", "store.nc")}
    tree = {"catalog": "hydrogen-2020", "demand": {"hydrogen": {"kg_per_h": 1}}, "components": parts, "sites": sites}
    table = h2opt.sweep(tree, "out", figures=False).table
    with xr.open_dataset("store.nc") as store:
        assert table["pv_available_full_load_hours"].tolist() == approx([8760 * float(store.pv.mean())])
    with closing(sqlite3.connect("old.db")) as database:
        database.executescript((RELEASED / "database.sql").read_text())
        before = database.execute("SELECT * FROM h2opt_results").fetchall()
        for folder in (RELEASED / "sweep", "out"):  # it holds the first already
            use.run("export --to sqlite:///old.db", folder)
        *after, added = database.execute("SELECT * FROM h2opt_results").fetchall()
    assert (after, added[2]) == (before, "107858")
