"""Each source's cell equals the same weather run as one site, and faulty files are named."""

import json

import numpy as np
import pytest
import xarray as xr

import h2opt
from h2opt.core.errors import InputError
from h2opt.inputs.reanalysis import staging
from h2opt.runs.prepare.run import prepare
from tests.inputs.reanalysis import made_up
from tests.inputs.reanalysis.made_up import as_one_site, assert_same_profiles, load_store, study, truth, write_merra2


def prepared(folder, weather, source=None, name="store.nc"):
    prepare(source or study(), weather, folder / name)
    return load_store(folder / name)


def cells_of(store, weather, numbers=(0, 3, -1)):
    for cell in (store.isel(site=number) for number in numbers):
        yield cell, weather.sel(lat=float(cell.latitude), lon=float(cell.longitude))


def notes_of(store):
    return " ".join(json.loads(store.attrs["warnings"]))


def test_merra2_equals_one_site_with_heat_and_air_density(tmp_path, monkeypatch):
    monkeypatch.setattr(staging, "_MAX_BLOCK_CELLS", 4)  # two blocks, the last not full
    source, weather = study(), truth()
    source["components"] |= {
        "pv": {"model": "derating", "noct_c": 45},
        "wind_very_weak": {"air_density_kg_per_m3": "auto"},
    }
    store = prepared(tmp_path, write_merra2(tmp_path / "m", made_up.merra2(weather)), source)
    assert store.site.values.tolist() == [107496, 107497, 107498, 107857, 107858, 107859]
    for cell, own in cells_of(store, weather):
        columns = {"ghi": own.ghi, "wind speed 50 m (m/s)": own.high, "wind speed 10 m (m/s)": own.low}
        columns |= {"temperature (K)": own.kelvin, "pressure (Pa)": own.pascal}
        system = as_one_site(tmp_path, columns, own.time, own.lat, own.lon, source)
        assert_same_profiles(cell, system)
        assert (cell.pv_tilt_deg, cell.timezone) == (system.components[0].details["tilt_deg"], system.site["timezone"])


def test_a_spare_file_is_skipped_with_a_note(tmp_path):
    folder = write_merra2(tmp_path / "m", data := made_up.merra2(truth(days=1)))
    clean = prepared(tmp_path, folder, name="clean.nc")
    data[["T2M"]].rename(T2M="T2MDEW").to_netcdf(folder / "T2MDEW.nc4")
    store = prepared(tmp_path, folder)
    assert store.pv.equals(clean.pv)
    notes = json.loads(store.attrs["notes"])
    assert "no weather in them that h2opt uses: T2MDEW.nc4" in notes[0]
    assert ("No losses" in notes_of(store), "No losses" in " ".join(notes)) == (True, False)


def test_era5_may_lack_the_first_hours_of_radiation_of_1940(tmp_path):
    data = made_up.era5(truth(start="1940-01-01"))
    (folder := tmp_path / "e").mkdir()
    data.drop_vars(["ssrd", "fdir"]).to_netcdf(folder / "instant.nc")
    data[["ssrd", "fdir"]].isel(time=slice(7, None)).to_netcdf(folder / "accumulated.nc")
    store = prepared(tmp_path, folder)
    assert (store.sizes["time"], "first hours of 1940" in notes_of(store)) == (72, True)


def test_no_variable_has_a_name_that_windows_forbids_for_a_folder(tmp_path):
    source = study()
    source["components"] |= {
        name: {"type": "pv", "capex_per_kw": 1, "lifetime_years": 9} for name in ("aux", "COM1", "a?")
    }
    store = prepared(tmp_path, write_merra2(tmp_path / "m", made_up.merra2(truth(days=1))), source, "store.zarr")
    variables = {each.attrs["component"]: name for name, each in store.items() if "component" in each.attrs}
    assert [variables[name] for name in ("aux", "COM1", "a?")] == ["generator_aux", "generator_COM1", "generator"]


def write_old(path, data):
    packing = {}
    for name, values in data.items():
        low, high = float(values.min()), float(values.max())
        packing[name] = {"dtype": "int16", "scale_factor": (high - low) / 65000, "add_offset": (high + low) / 2}
        packing[name]["_FillValue"] = -32767
    data.to_netcdf(path, format="NETCDF3_64BIT", encoding=packing | {"time": {"dtype": "int32"}})


def write_with_expver(path, data):
    final = data.time < data.time[30]
    both = xr.concat([data.where(final), data.where(~final)], "expver").assign_coords(expver=np.int32([1, 5]))
    write_old(path, both.transpose("time", "expver", ...))


def write_by_variable(path, data):
    path.mkdir()
    for name in data:
        for number, hours in enumerate((slice(30, None), slice(30))):
            own = made_up.new_layout(data[[name]].isel(time=hours))
            (own.sortby("latitude") if number else own).to_netcdf(path / f"{name}{number}.nc")


@pytest.mark.parametrize(
    ("write", "tolerance"),
    [
        (write_old, 2e-4),  # packing keeps 16 bits
        (write_with_expver, 2e-4),
        (lambda path, data: made_up.new_layout(data).to_netcdf(path), 1e-6),
        (lambda path, data: made_up.write_cds_zip(path, made_up.new_layout(data)), 1e-6),
        (write_by_variable, 1e-6),
        (lambda path, data: data.transpose("longitude", "time", "latitude").to_netcdf(path), 1e-6),
    ],
    ids=["old", "expver", "new", "zip", "by variable", "transposed"],
)
def test_era5_equals_one_site_across_greenwich(tmp_path, monkeypatch, write, tolerance):
    monkeypatch.setattr(staging, "_SLAB_VALUES", 100)  # several slabs, bands and strips
    monkeypatch.setattr(staging, "_MAX_BLOCK_CELLS", 2)
    weather = truth((47.0, 47.25), (-0.25, 0.0, 0.25))
    write(tmp_path / "download.nc", made_up.era5(weather))
    store = prepared(tmp_path, tmp_path / "download.nc")
    assert store.longitude.values.tolist() == [-0.25, -0.25, 0, 0, 0.25, 0.25]
    for cell, own in cells_of(store, weather, (0, -1)):
        columns = {"ghi": own.ghi, "dhi": own.ghi - own.beam, "wind speed 100 m (m/s)": own.high, "z0": own.roughness}
        assert_same_profiles(cell, as_one_site(tmp_path, columns, own.time, own.lat, own.lon), tolerance=tolerance)


def test_a_cutout_equals_one_site_in_a_zarr_store(tmp_path):
    source, weather = study(), truth((-25.0, -24.75), (133.0, 133.25), start="2012-06-01 14:00")
    source["components"]["wind_very_weak"] = {"air_density_kg_per_m3": "auto"}
    made_up.cutout(weather).to_netcdf(tmp_path / "cutout.nc")
    store = prepared(tmp_path, tmp_path / "cutout.nc", source, "store.zarr")
    assert set(store.country.values) == {"AUS"} and np.cos(np.radians(store.pv_azimuth_deg)).min() > 0.9
    for cell, own in cells_of(store, weather):
        columns = {"ghi": own.ghi, "dhi": own.ghi - own.beam, "wind speed 100 m (m/s)": own.high, "z0": own.roughness}
        columns["temperature (K)"] = own.kelvin
        assert_same_profiles(cell, as_one_site(tmp_path, columns, own.time, own.lat, own.lon, source, elevation_m=300))


def test_a_sarah_cutout_s_light_stays_centred_on_noon(tmp_path):
    weather = truth((40.0,), (-3.75,), days=1, start="2012-06-13")  # solar noon is at 12:15
    hours = np.arange(24.0)[:, None, None]
    light = 0 * weather.ghi + 400 * np.maximum(np.cos(np.radians(15 * (hours + 0.25 - 12.25))), 0)
    data = made_up.cutout(weather).assign_attrs(module=["sarah", "era5"])
    data["influx_direct"] = data["influx_diffuse"] = light.rename(lat="y", lon="x")
    data.to_netcdf(tmp_path / "cutout.nc")
    pv = prepared(tmp_path, tmp_path / "cutout.nc").pv.values[0]
    assert np.average(np.arange(24) + 0.5, weights=pv) == pytest.approx(12.25, abs=0.02)


def test_displacement_albedo_and_the_wind_class(tmp_path):
    weather = truth(days=1)
    weather["high"][:], weather["low"][:] = 6.0, 4.0
    weather["high"][5, 1, 1], weather["low"][5, 1, 1] = 33.0, 26.0
    data = made_up.merra2(weather)
    data["DISPH"], data["ALBEDO"] = 0 * data.PS + 15, (0 * data.PS + 0.7).where(data.SWGDN > 0)
    store = prepared(tmp_path, write_merra2(tmp_path / "m", data))
    at_hub = 4 + 2 * np.log(125 / 10) / np.log(35 / 10)  # heights above the displacement
    assert store.wind_very_weak_reference_wind_m_per_s[0] == pytest.approx(1.35 * at_hub, abs=0.005)
    assert store.site[store.wind_very_weak_barred == 1].values.tolist() == [107858]
    assert not store.wind_very_strong_barred.any() and "1 of 6 cells (107858)" in notes_of(store)
    cell, own = next(cells_of(store, weather))
    snowy = study(components={"pv": {"albedo": 0.7}, "electrolyser": {}})
    assert_same_profiles(cell, as_one_site(tmp_path, {"ghi": own.ghi}, own.time, own.lat, own.lon, snowy), ["pv"])


def real_merra2(files):
    data = xr.merge([xr.concat(map(xr.load_dataset, files[part]), "time") for part in (slice(3), slice(3, 6))]).astype(
        float
    )
    columns = {"ghi": data.SWGDN, "wind speed 50 m (m/s)": np.hypot(data.U50M, data.V50M)}
    columns["wind speed 10 m (m/s)"] = np.hypot(data.U10M, data.V10M)
    return xr.Dataset(columns).assign_coords(time=data.time - np.timedelta64(30, "m"))


def real_era5(files):
    data = xr.load_dataset(files[0]).rename(latitude="lat", longitude="lon")
    ghi, beam = (data[name].shift(time=-1, fill_value=0).clip(0) / 3600 for name in ("ssrd", "fdir"))
    columns = {"ghi": ghi, "dhi": (ghi - beam).clip(0), "z0": data.fsr}
    return xr.Dataset(columns | {f"wind speed {m} m (m/s)": np.hypot(data[f"u{m}"], data[f"v{m}"]) for m in (10, 100)})


@pytest.mark.parametrize(("pattern", "read", "cells"), [("MERRA2*", real_merra2, 425), ("ERA5*", real_era5, 6)])
def test_real_grids_are_prepared_and_swept_like_one_site(tmp_path, shared, pattern, read, cells):
    files = sorted((shared / "data/grids").glob(pattern))
    store, weather = prepared(tmp_path, files), read(files)
    assert store.sizes["site"] == cells
    prepare(study(), files, tmp_path / "few.zarr", sample=2)
    rows = h2opt.sweep(
        study(sites={"store": str(tmp_path / "few.zarr")}), out=tmp_path / "out", workers=0, figures=False
    )
    assert len(rows.table) == 2
    for row in rows.table.itertuples():
        own = weather.sel(lat=row.latitude, lon=row.longitude, method="nearest")
        system = as_one_site(tmp_path, dict(own), own.time, row.latitude, row.longitude)
        assert_same_profiles(store.sel(site=int(row.site)), system)
        assert row.lcoh_per_kg == pytest.approx(h2opt.size(system).summary["lcoh_per_kg"], rel=1e-6)


def test_short_gaps_are_filled_and_cells_with_long_ones_are_left_out(tmp_path):
    weather = truth()
    weather["high"][9:13], weather["low"][9:13] = 6.0, 4.0
    whole = prepared(tmp_path, write_merra2(tmp_path / "whole", made_up.merra2(weather)), name="whole.nc")
    data = made_up.merra2(weather)
    data["U50M"][10:12, 0, 0] = np.nan
    data["SWGDN"][30:40, 1, 1] = np.nan
    store = prepared(tmp_path, write_merra2(tmp_path / "gaps", data))
    assert set(whole.site.values) - set(store.site.values) == {107858}
    np.testing.assert_allclose(store.wind_very_weak, whole.wind_very_weak.sel(site=store.site), atol=1e-6)
    assert "leaves out 1 of 6 cells (107858): the weather: its global irradiance is missing for 10" in notes_of(store)
    assert "1 of 5 cells (107496): the weather: its wind speed at 50 m is missing in 2" in notes_of(store)


def test_a_missing_hour_is_filled_and_a_reprocessed_day_wins(tmp_path):
    data = made_up.merra2(truth())
    folder = write_merra2(tmp_path / "m", data.drop_isel(time=40))
    calm = data.drop_vars("SWGDN").isel(time=slice(24))
    calm.assign({name: 0 * calm[name] for name in ("U50M", "V50M", "U10M", "V10M")}).to_netcdf(
        folder / "MERRA2_401.nc4"
    )
    store = prepared(tmp_path, folder)
    assert not store.wind_very_weak[:, :24].any() and store.wind_very_weak[:, 24:].min() > 0
    assert "MERRA2_401.nc4. The file whose name sorts last" in notes_of(store)
    assert "missing in 1 of its steps, the first at 2012-06-02 16:00" in notes_of(store)


def remove(pattern):
    return lambda folder: [path.unlink() for path in folder.glob(pattern)]


def cut(path, lost):
    path.write_bytes(path.read_bytes()[:-lost])


def only(data, write=xr.Dataset.to_netcdf, lost=0):
    def spoil(folder):
        remove("*")(folder)
        write(data, folder / "a.nc")
        if lost:
            cut(folder / "a.nc", lost)

    return spoil


ERA5, MERRA2 = made_up.era5(truth()), made_up.merra2(truth())
FAULTS = {
    "no file has SWGDN for 2012-06-02 00:00 to 2012-06-03 00:00": remove("*rad*0602*"),
    "no file has U50M, .* for 2012-06-03 00:00 to 2012-06-04 00:00": remove("*slv*0603*"),
    "PV needs SWGDN, which is in the collection M2T1NXRAD": remove("*rad*"),
    "Wind needs U50M": remove("*slv*"),
    "has no file that ends in": remove("*"),
    r"0602.nc4 is damaged, cut short": lambda folder: cut(next(folder.glob("*slv*0602*")), 900),
    "a.nc is cut short": only(ERA5, lambda data, path: write_old(path, data), 8),
    "a zip that cannot be unpacked": only(ERA5, lambda data, path: made_up.write_cds_zip(path, data), 900),
    "failed login": lambda folder: (folder / "b.nc4").write_text("<!DOCTYPE html>"),
    "is GRIB": lambda folder: (folder / "b.nc").write_text("GRIB"),
    "b.nc is damaged": lambda folder: (folder / "b.nc").touch(),
    "one source at a time": lambda folder: ERA5.to_netcdf(folder / "b.nc"),
    "3 × 2 cells .* but b.nc has 2 × 2": lambda folder: MERRA2.isel(lat=[0, 1]).to_netcdf(folder / "b.nc"),
    "has no variable of .* It has: SWGNT": only(MERRA2[["SWGDN"]].rename(SWGDN="SWGNT")),
    "Of U50M and V50M, one is missing": only(MERRA2.drop_vars("V50M")),
    "time-averaged collections": only(MERRA2.assign_coords(time=ERA5.time)),
    "steps of 3 hours": only(ERA5.isel(time=slice(None, None, 3))),
    "not evenly spaced": only(ERA5.assign_coords(latitude=[50, 49.5, 48])),
    "runs along number": only(ERA5.expand_dims(number=2)),
    "no axis of time": only(ERA5.isel(time=0)),
    '"furlongs" is not a unit': only(ERA5.assign(u100=ERA5.u100.assign_attrs(units="furlongs"))),
    "sunlight falls at night": only(MERRA2.assign_coords(time=MERRA2.time + np.timedelta64(8, "h"))),
    "ERA5-Land": only(ERA5.assign(ssrd=(ERA5.ssrd / 9).groupby("time.day").cumsum())),
    "every cell.* never exceeds": only(ERA5.assign(ssrd=ERA5.ssrd / 3600, fdir=ERA5.fdir / 3600)),
    "has no land": only(ERA5.assign_coords(longitude=[330, 330.25])),
}


@pytest.fixture(scope="module")
def sound(tmp_path_factory):
    return {path.name: path.read_bytes() for path in write_merra2(tmp_path_factory.mktemp("m"), MERRA2).iterdir()}


@pytest.mark.parametrize("words", FAULTS)
def test_faulty_weather_is_named_and_leaves_nothing_behind(tmp_path, sound, words):
    (folder := tmp_path / "m").mkdir()
    for name, content in sound.items():
        (folder / name).write_bytes(content)
    FAULTS[words](folder)
    with pytest.raises(InputError, match=words):
        prepare(study(), folder, tmp_path / "store.nc")
    assert list(tmp_path.iterdir()) == [folder]
