"""Each way of listing sites gives the rows of single runs."""

import shutil

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import h2opt
from h2opt import InputError
from h2opt.core.section import Files
from h2opt.inputs.generation.samples import SAMPLES
from h2opt.runs.examples import copy_example, example_files
from h2opt.runs.sweep.plan import describe_sweep
from h2opt.runs.sweep.site_table import read_site_table
from h2opt.runs.sweep.summary import warnings as warnings_of
from tests.studies import built, write_series
from tests.sweep_inputs import HOURS, PLACES, dataset, plant, profiles, write_store


def sweep(study, **options):
    return h2opt.sweep(study, workers=0, **options)


def assert_row_equals(row, summary):
    assert row["status"] == "optimal", row["message"]
    for key in ("lcoh_per_kg", "lcoe_per_kwh", "annual_cost"):
        assert row[key] == pytest.approx(np.nan if summary[key] is None else summary[key], rel=1e-6, nan_ok=True)
    for name, figures in summary["components"].items():
        for key in {"size_kw", "size_kwh", "size_kg"}.intersection(figures):
            assert row[f"{name}_{key}"] == pytest.approx(figures[key], rel=1e-6, abs=1e-4)


def alone(folder, number, sun_ahead_h=0, **sections):
    """The study of one site of the made-up store."""
    pv, wind = profiles(4)[:, number]
    columns = write_series(folder, name=f"alone{number}.csv", pv=np.roll(pv, -sun_ahead_h), wind=wind)
    site = dict(zip(("country", "latitude", "longitude"), PLACES[number], strict=True))
    return plant(site=site, **{key: keys | {"timezone": "UTC"} for key, keys in columns.items()}, **sections)


@pytest.mark.parametrize(("name", "order"), [("a.nc", "site"), ("a.nc", "time"), ("a.zarr", "time")])
def test_a_plain_xarray_store_equals_single_runs(tmp_path, name, order):
    scenarios = {"base": {}, "dear": {"components.pv.capex_per_kw": 200}, "only_pv": {"components.wind": None}}
    result = sweep(plant(write_store(dataset().transpose(order, ...), tmp_path / name), scenarios=scenarios))
    assert result.table["country"].tolist() == ["NOR", "NAM", "AUS", "CHL"] * 3
    assert result.table["scenario"].unique().tolist() == list(scenarios)
    for _, row in result.table.iterrows():
        study = h2opt.load_study(alone(tmp_path, int(row["site"][1])), scenarios[row["scenario"]])
        assert_row_equals(row, h2opt.size(study).summary)
    assert result.table.query("scenario == 'only_pv'")["wind_size_kw"].isna().all()


def test_sites_of_one_rate_share_nothing_that_is_their_own(tmp_path):
    data = dataset(8).assign_coords(country=("site", ["NA"] * 8), wind_barred=("site", [0, 1, 0, 0, 1, 0, 0, 0]))
    data = data.assign_coords(latitude=("site", -22.0 - np.arange(8)), longitude=("site", [18.0] * 8))
    data["pv"][2, :20] = 0.0
    keys = plant(write_store(data, tmp_path / "a.nc"), delivery={"to": "Rotterdam"})
    keys["components"]["battery"] = built("battery", 30, capex_per_kwh=10)
    keys["scenarios"] = {
        "contract": {"components.pv.ppa_price_per_kwh": 0.02},
        "autonomy": {"limits.battery_autonomy_days": "estimate", "demand.electricity.kw": 5},
    }
    together = sweep(keys).table.drop(columns="series").set_index("site")
    assert (together["status"] == "optimal").all(), together["message"].tolist()
    assert together["delivery_from_port"].nunique() > 1
    for site in data["site"].values.tolist():
        own = sweep(h2opt.load_study(keys, {"sites.only": [site]})).table.drop(columns="series").set_index("site")
        pd.testing.assert_frame_equal(together.loc[[site], own.columns], own, check_exact=True)


def test_workers_that_start_during_the_plan_give_the_same_rows(tmp_path, monkeypatch):
    monkeypatch.setattr("h2opt.runs.sweep.run._LARGE_BYTES", 0)
    keys = plant(write_store(dataset(), tmp_path / "a.nc"))
    for _ in range(2):  # the second time, nothing is left for them
        assert h2opt.sweep(keys, tmp_path / "out", workers=2, figures=False).table.equals(sweep(keys).table)


def test_a_demand_follows_each_sites_own_clock(tmp_path):
    shift = write_series(tmp_path, name="day.csv", kg=[8 <= hour < 16 for hour in range(24)])["kg"] | {"unit": "kg/h"}
    demand = {"hydrogen": {"kg_per_h": shift}}
    data, offsets_h = dataset(), [1, 2, 11, -3]
    data["pv"].values = [np.roll(pv, -hours) for pv, hours in zip(data["pv"].values, offsets_h, strict=True)]
    result = sweep(plant(write_store(data, tmp_path / "a.nc") | {"keep": "all"}, demand=demand))
    for number, offset_h in enumerate(offsets_h):
        series = result.result(f"s{number}").timeseries
        local_hours = (np.arange(HOURS) + offset_h) % 24
        assert series["hydrogen_demand_kg_per_h"].tolist() == pytest.approx([float(8 <= h < 16) for h in local_hours])
        assert_row_equals(
            result.table.iloc[number], h2opt.size(alone(tmp_path, number, offset_h, demand=demand)).summary
        )


def test_a_kept_result_can_be_run_again_from_its_own_study(tmp_path):
    result = sweep(plant(write_store(dataset(), tmp_path / "a.nc") | {"keep": ["s1"]}))
    again = sweep(result.result("s1").study).table
    assert again[["site", "lcoh_per_kg"]].to_numpy().tolist() == [["s1", result.table["lcoh_per_kg"][1]]]
    with pytest.raises(InputError, match=r'Add "s0" to sites\.keep'):
        result.result("s0")


def test_faulty_sites_of_a_store_fail_alone_and_repairs_are_told(tmp_path):
    data = dataset(8).assign_coords(wind_barred=("site", [0, 0, 0, 0, 0, 0, 1, 0]), site=np.arange(8) + 100)
    data["pv"][0, 5:30] = np.nan
    data["pv"][1] *= 100
    data["wind"][2, 7] = data["wind"][3, 9] = np.nan
    data["country"] = data["country"].astype(object).where(data["site"] != 104, "Atlantis").astype(str)
    data["wind"][6] = 0.9
    result = sweep(plant(write_store(data, tmp_path / "a.nc")))
    table = result.table.set_index("site")
    assert table["status"].tolist() == ["invalid"] * 2 + ["optimal"] * 2 + ["invalid"] + ["optimal"] * 3
    assert "2019-01-01 05:00 UTC: this is the first of 25 missing" in table.loc["100", "message"]
    assert "no capacity factor" in table.loc["101", "message"]
    assert "Atlantis" in table.loc["104", "message"]
    assert table.loc["106", ["wind_size_kw", "wind_barred"]].tolist() == [0, 1]
    assert table.loc[["100", "101", "104"], "lcoh_per_kg"].isna().all()
    assert sum(note.startswith("At 2 sites (102, 103)") and "gap" in note for note in result.summary["warnings"]) == 1
    assert len(result.summary["failures"]) == 3


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda data: data.drop_vars("wind"), 'no profile for "wind"'),
        (lambda data: data.rename(site="cell"), "no variable along the dimensions site and time"),
        (lambda data: data.drop_isel(time=5), "must rise and be of one length"),
        (lambda data: data.assign_coords(site=list("abca")), '"a" is taken'),
    ],
)
def test_a_faulty_store_is_refused(tmp_path, spoil, words):
    with pytest.raises(InputError, match=words):
        sweep(plant(write_store(spoil(dataset()), tmp_path / "a.nc")))


def joined_years(data):
    """What `xr.concat` makes of a site's own variables."""
    data = data.reset_coords()
    return xr.concat([data.isel(time=slice(30)), data.isel(time=slice(30, None))], "time", data_vars="all")


@pytest.mark.parametrize(
    "respell",
    [
        lambda data: data.rename(latitude="lat", longitude="Lon", country="Country"),
        lambda data: data.assign_coords(time=[f"{t:%Y-%m-%dT%H:%M}+01:00" for t in data.indexes["time"].shift(1, "h")]),
        lambda data: data.convert_calendar("noleap"),
        lambda data: data.assign_coords(country=("site", ["-99", "nan"])),
        lambda data: data.expand_dims(height=[100]),
        lambda data: data.isel(site=1),
        joined_years,
    ],
)
def test_a_store_as_xarray_leaves_it(tmp_path, respell):
    data = dataset(2).assign(wind_barred=("site", [0, 1]))
    columns = ["site", "country", "latitude", "longitude", "lcoh_per_kg", "wind_barred"]
    demand = {"hydrogen": {"kg_per_h": write_series(tmp_path, kg=np.arange(24))["kg"] | {"unit": "kg/h"}}}
    plain, other = (
        sweep(plant(write_store(each, tmp_path / name), demand=demand)).table[columns].to_numpy().tolist()
        for name, each in (("plain.nc", data), ("other.nc", respell(data)))
    )
    assert other == plain[-len(other) :]
    assert (other[-1][:4], other[-1][-1]) == (["s1", "NAM", -22.56, 17.08], 1)


def test_a_store_in_local_time_or_with_misplaced_countries_is_doubted(tmp_path):
    data = dataset(3).assign_coords(country=("site", ["NA", "NO", "AU"]), area_km2=("site", [-1, 1, 1]))
    demand = {"hydrogen": {"kg_per_h": write_series(tmp_path, kg=np.arange(24))["kg"] | {"unit": "kg/h"}}}
    sites = write_store(data, tmp_path / "a.nc")
    result = sweep(plant(sites, demand=demand))
    assert "area_km2: -1 is below 0" in result.table["message"][0]
    assert "1 of 2 sites that were checked. s1 has Norway, which is used, but lies in Namibia" in str(result.summary)
    # The made-up sun is highest at noon UTC, when it is night in Sydney.
    assert result.table["warnings"].str.contains("far from noon").tolist() == [False, False, True]
    assert "far from noon" not in str(sweep(plant(sites)).summary)


@pytest.mark.parametrize(
    ("latitude", "longitude"),
    [
        ("-22.512", "-17.125"),
        ("−22,512", "-17,125"),
        ("(22.512)", "17.125-"),
        ("22.512 S", "17.125 W"),
        ("22º30’43,2″ s", "－１７.１２５"),
        ("S 22.512°", "W17.125"),
        ("22°30'43.2''S", "17° 7.5′ W"),
        ("-22 30 43.2", "-17:07:30"),
    ],
)
def test_coordinates_as_people_write_them(tmp_path, latitude, longitude):
    (tmp_path / "sites.csv").write_text(f"site;lat;lon\na;{latitude};{longitude}\n", encoding="utf-8")
    (entry,), warnings = read_site_table(tmp_path / "sites.csv", None, Files(tmp_path))
    assert (entry.latitude, entry.longitude, warnings) == (pytest.approx(-22.512), pytest.approx(-17.125), [])


@pytest.mark.parametrize(
    ("column", "cell", "words"),
    [
        ("lat", "17 E", "is not a latitude"),
        ("lat", "-22 S", "is not a latitude"),
        ("lon", "17°70'", "is not a longitude"),
        ("lon", "17.5 30", "is not a longitude"),
        ("area_km2", "12 kW", "its cells are in kW"),
        ("area_km2", "1.200", "Set decimal"),
    ],
)
def test_a_cell_that_could_be_misread_is_refused(tmp_path, column, cell, words):
    (tmp_path / "sites.csv").write_text(f"site;{column}\na;{cell}\n", encoding="utf-8")
    with pytest.raises(InputError, match=words):
        read_site_table(tmp_path / "sites.csv", None, Files(tmp_path))


def test_only_a_plain_na_is_namibia(tmp_path):
    (tmp_path / "sites.csv").write_text("site;country;area_km2\na;NA;1.200\nb;N/A;\nc;#N/A;\nd;n.a.;\n")
    sites = {"table": str(tmp_path / "sites.csv"), "decimal": ","}
    result = sweep(plant(sites, pv=0.2, wind=0.3, time={"hours": 2}))
    assert result.table["country"].fillna("").tolist() == ["NAM", "", "", ""]
    assert result.table["area_km2"][0] == 1200
    assert "All sites of sites.csv have the same weather" in result.summary["warnings"][0]
    assert [text[:20] for text in result.summary["failures"]] == ["At 3 sites (b, c, d)"]


def test_a_file_that_is_no_store(tmp_path):
    (tmp_path / "a.nc").write_text("site,pv\n")
    with pytest.raises(InputError, match="cannot be read as netCDF or Zarr"):
        sweep(plant({"store": str(tmp_path / "a.nc")}))


def test_a_table_with_a_file_and_a_column_for_each_site(tmp_path):
    names = ["{0}", "NA", "São Tomé", "../up", "missing", "lost"]
    pv, wind = profiles(4)
    (tmp_path / "pv").mkdir()
    for name, values in zip(names, pv, strict=False):
        write_series(tmp_path / "pv", name=f"{name}.csv", pv=values)
    write_series(tmp_path, name="wind.csv", **dict(zip(names, wind, strict=False)))
    rows = [(name, *place) for name, place in zip(names, [*PLACES, PLACES[0], ("DE", 123, 10)], strict=True)]
    table = pd.DataFrame(rows, columns=["Site", "Country", "lat", "lon"]).assign(owner="us")
    table.to_csv(tmp_path / "sites.csv", index=False, sep=";", decimal=",")
    result = sweep(
        plant(
            {"table": str(tmp_path / "sites.csv"), "keep": "all"},
            pv={"file": str(tmp_path / "pv" / "{site}.csv"), "timezone": "UTC"},
            wind={"file": str(tmp_path / "wind.csv"), "column": "{site}", "timezone": "UTC"},
        )
    )
    assert result.table["site"].tolist() == names
    for number in range(3):
        assert_row_equals(result.table.iloc[number], h2opt.size(alone(tmp_path, number)).summary)
        assert_row_equals(result.table.iloc[number], h2opt.size(result.result(names[number]).study).summary)
    messages = result.table["message"].tolist()
    assert "cannot be part of a file's name" in messages[3]
    assert "missing.csv does not exist" in messages[4]
    assert "sites.csv, line 7, latitude: 123 is not a latitude" in messages[5]
    assert 'not used: "owner"' in result.summary["warnings"][0]


def test_each_site_picks_its_rows_and_a_stored_profile_is_described(tmp_path):
    store = dataset(2)
    names, times = store["site"].to_numpy().astype(str), pd.to_datetime(store["time"].to_numpy())
    rows = [(f"{time:%Y-%m-%dT%H:%M}Z", name, 1 + number) for time in times for number, name in enumerate(names)]
    pd.DataFrame(rows, columns=["time", "zone", "kg/h"]).to_csv(tmp_path / "demand.csv", index=False)
    study = plant(write_store(store, tmp_path / "a.nc") | {"keep": "all"})
    series = {"file": str(tmp_path / "demand.csv"), "column": "kg/h", "rows": {"zone": "{site}"}}
    result = sweep(study | {"demand": {"hydrogen": {"kg_per_h": series}}})
    for number, name in enumerate(names):
        described = result.result(name).summary["series"]
        assert described["demand.hydrogen.kg_per_h"]["peak"] == 1 + number
        assert described["components.pv.profile"]["mean"] == pytest.approx(float(store["pv"][number].mean()))


def test_flows_are_given_only_where_they_were_worked_out(tmp_path):
    sites = write_store(dataset(1), tmp_path / "a.nc")
    study = plant(sites, scenarios={"only_pv": {"components.wind": None}})
    single = alone(tmp_path, 0)
    del single["components"]["wind"]
    for each in (study, single):
        each["components"]["battery"] = built("battery", 1, capex_per_kwh=1, charge_efficiency=0.9, duration_h=4)
    expected = h2opt.size(single).summary
    quick = sweep(study)
    assert quick.table["battery_size_kwh"][0] > 1
    assert_row_equals(quick.table.iloc[0], expected)
    assert quick.table["pv_curtailed_kwh"].isna().all()
    assert "sites.clean_dispatch" in quick.summary["warnings"][-1]
    clean = sweep(study | {"sites": sites | {"clean_dispatch": True}}).table
    assert quick.table["warnings"][0] == clean["warnings"][0]
    assert clean["pv_curtailed_kwh"][0] == pytest.approx(expected["components"]["pv"]["curtailed_kwh"], rel=1e-5)


def test_a_site_without_a_design_is_unsolved(tmp_path):
    data = dataset(2)
    data["pv"][0] = data["wind"][0] = 0
    sites = write_store(data, tmp_path / "a.nc")
    table = sweep(plant(sites)).table
    assert table["status"].tolist() == ["unsolved", "optimal"]
    assert "No design" in table["message"][0]
    with pytest.raises(h2opt.SolveError, match="No site could be sized"):
        sweep(plant(sites | {"only": "s0"}))


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"scenarios": {"a": {"components.pv.capx_per_kw": 1}}}, r"scenarios\.a: components\.pv\.capx_per_kw"),
        ({"scenarios": {"a": {"sites.only": ["s0"]}}}, "the same in every scenario"),
        ({"scenarios": {"a": {"finance.currency": "USD"}}}, "Use one currency"),
        ({"sites": None}, "neither sites nor scenarios"),
        ({"sites": {}}, "sites: it needs table or store. Add one"),
    ],
)
def test_a_faulty_study_is_refused(tmp_path, change, words):
    with pytest.raises(InputError, match=words):
        sweep(plant(write_store(dataset(1), tmp_path / "a.nc")) | change)


def test_an_unknown_site_to_keep(tmp_path):
    with pytest.raises(InputError, match=r'sites\.keep: there is no site "S0". Did you mean "s0"'):
        sweep(plant(write_store(dataset(1), tmp_path / "a.nc") | {"keep": ["S0"]}))


def test_a_check_reads_the_first_site_and_every_row(tmp_path):
    description = describe_sweep(plant(write_store(dataset(), tmp_path / "a.nc"), finance={"wacc": 0.05}))
    assert (description["sites"], description["site"]["country"], description["finance"]["rate"]) == (4, "NOR", 0.05)
    (tmp_path / "sites.csv").write_text("site,country\na,DE\nb,Frnace\n")
    with pytest.raises(InputError, match=r'line 3, country: .*Did you mean "France"'):
        describe_sweep(plant({"table": str(tmp_path / "sites.csv")}, pv=0.2, wind=0.3))


def test_no_row_of_a_table_goes_missing_in_silence(tmp_path):
    (tmp_path / "sites.csv").write_text("site,country,latitude,longitude\nA,DE,,\n# Paris,FR,,\nW,ES,,\n")
    result = sweep(plant({"table": str(tmp_path / "sites.csv")}, pv=0.2, wind=0.3, time={"hours": 2}))
    assert result.table["site"].tolist() == ["A", "W"]
    assert "line 3: rows that start with # were left out" in result.summary["warnings"][0]


@pytest.mark.parametrize("kind", ["table", "store"])
def test_a_sites_own_country_beats_the_studys_but_not_a_scenarios(tmp_path, kind):
    (tmp_path / "sites.csv").write_text("site,country\ns0,NO\ns1,\n")
    data = dataset(2).assign_coords(country=("site", ["NO", ""]))
    sites = {"table": str(tmp_path / "sites.csv")} if kind == "table" else write_store(data, tmp_path / "a.nc")
    scenarios = {"base": {}, "moved": {"site.country": "KE"}}
    study = plant(sites, pv=0.2, wind=0.3, time={"hours": 2}, site={"country": "FR"}, scenarios=scenarios)
    assert sweep(study).table["country"].tolist() == ["NOR", "FRA", "KEN", "KEN"]


def test_a_weather_file_for_each_site(tmp_path):
    shutil.copy(SAMPLES["sample:sand-point"].path, tmp_path / "north.csv")
    (tmp_path / "sites.csv").write_text("site\nnorth\nsouth\n")
    single = example_files()["hydrogen-plant"]
    sites = {"table": tmp_path / "sites.csv", "keep": ["south"], "only": ["north"]}
    table = sweep(h2opt.load_study(single, {"site.weather": tmp_path / "{site}.csv", "sites": sites})).table
    assert table["latitude"].tolist() == [55.317]
    assert_row_equals(table.iloc[0], h2opt.size(single).summary)


def test_one_note_stands_for_every_sites_weather_file():
    rows = {"site": ["a", "b"], "weather": ["x.epw (EPW)", "y.csv (PVGIS)"], "status": "optimal"}
    notes = [f"{file} has wind only at 10 m.\nload.csv has a gap.\nprice.csv has a gap." for file in ("x.epw", "y.csv")]
    assert warnings_of(pd.DataFrame(rows | {"warnings": notes})) == [
        "At 2 sites (a, b), as at a: x.epw has wind only at 10 m.",
        "load.csv has a gap.",
        "price.csv has a gap.",
    ]


def test_scenarios_without_sites(tmp_path):
    study = alone(tmp_path, 1)
    result = sweep(study | {"scenarios": {"flat": {"finance.country_risk_premium": 0}}})
    expected = h2opt.size(h2opt.load_study(study, {"finance.country_risk_premium": 0})).summary
    assert_row_equals(result.table.iloc[0], expected)


@pytest.mark.parametrize("example", ["three-sites", "world", "turbines"])
def test_the_examples_run_as_copied(tmp_path, example):
    study = h2opt.load_study(copy_example(example, tmp_path)[0], {"sites.only": ["Sand Point"]})
    table = sweep(study).table
    assert table["status"].tolist() == ["optimal"] * len(study.scenarios)
    if example == "world":
        assert_row_equals(table.iloc[0], h2opt.size(example_files()["hydrogen-plant"]).summary)


@pytest.mark.parametrize(
    ("site", "country", "time"), [("MA", "MAR", {}), ("TCD", "TCD", {"start": "2019-06-01", "hours": 336})]
)
def test_real_regions_in_the_thesis_scenarios(shared, site, country, time):
    folder = shared / "data" / "profiles"

    def profile_keys(column):
        files = {"pv": "africa_pv.csv", "wind_very_weak": "africa_wind.csv"}
        keys = {name: {"file": folder / file, "column": column, "timezone": "UTC"} for name, file in files.items()}
        return {f"components.{name}.profile": each for name, each in keys.items()}

    sites = {"table": folder / "africa_sites.csv", "only": [site]}
    common = {"components.wind_very_strong.profile": 0, "time": time}
    study = h2opt.load_study(example_files()["world"], {"sites": sites} | common | profile_keys("{site}"))
    table = sweep(study).table.set_index("scenario")
    place = {"country": country, **table[["latitude", "longitude"]].iloc[0].to_dict()}
    single = h2opt.load_study(study, {"sites": None, "site": place} | profile_keys(site))
    for scenario, overrides in study.scenarios.items():
        assert_row_equals(table.loc[scenario], h2opt.size(h2opt.load_study(single, overrides)).summary)
    lcoh = table["lcoh_per_kg"]
    assert lcoh["base"] <= lcoh[["only_pv", "only_wind"]].min() * (1 + 1e-6)
    assert lcoh[["constant_rate", "half_battery_cost", "free_tank"]].max() <= lcoh["base"] * (1 + 1e-6)
    assert (table["battery_size_kwh"]["half_battery_cost"] > 1) == (site == "TCD")


def test_no_scenario_seems_to_change_the_physics_of_a_users_own_store(tmp_path):
    write_store(dataset(), tmp_path / "own.nc")
    scenarios = {"base": {}, "lossy": {"components.pv.losses": 0.3}}
    with pytest.raises(h2opt.InputError, match=r"scenarios\.lossy.*losses cannot change"):
        h2opt.sweep(plant({"store": str(tmp_path / "own.nc")}, scenarios=scenarios), workers=0)
