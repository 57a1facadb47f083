"""Made-up weather, in the files of each source and as a plain table."""

import zipfile

import numpy as np
import pandas as pd
import pvlib
import xarray as xr

from h2opt.study.build import build_system

GENERATORS = ("pv", "wind_very_weak", "wind_very_strong")


def study(**keys):
    parts = {name: {} for name in (*GENERATORS, "electrolyser", "tank")}
    return {"catalog": "hydrogen-2020", "demand": {"hydrogen": {"kg_per_h": 1}}, "components": parts} | keys


def truth(latitudes=(49.0, 49.5, 50.0), longitudes=(5.625, 6.25), days=3, start="2012-06-01"):
    """Weather that differs in every cell and hour. `time` is each hour's start."""
    random = np.random.default_rng(7)
    time = pd.date_range(start, periods=24 * days, freq="h")
    shape = (len(time), len(latitudes), len(longitudes))
    declination = pvlib.solarposition.declination_cooper69(time.day_of_year.to_numpy())[:, None, None]
    angle = np.radians(15 * (time.hour.to_numpy() - 11.5)[:, None, None] + np.array(longitudes))
    zenith = pvlib.solarposition.solar_zenith_analytical(np.radians(latitudes)[:, None], angle, declination)
    ghi = 950 * np.maximum(np.cos(zenith), 0) * random.uniform(0.6, 1, shape)
    wind = random.uniform(3, 12, shape)
    fields = {
        "ghi": ghi,
        "beam": ghi * random.uniform(0.2, 0.6, shape),
        "high": wind,
        "low": wind * random.uniform(0.6, 0.8, shape),
        "kelvin": random.uniform(280, 300, shape),
        "pascal": random.uniform(99_000, 101_000, shape),
        "roughness": random.uniform(0.05, 0.3, shape),
    }
    coordinates = {"time": time, "lat": list(latitudes), "lon": list(longitudes)}
    return xr.Dataset({name: (tuple(coordinates), values) for name, values in fields.items()}, coordinates)


def _dataset(**variables):
    return xr.Dataset({name: values.assign_attrs(units=unit) for name, (values, unit) in variables.items()})


def merra2(weather):
    data = _dataset(
        SWGDN=(weather.ghi, "W m-2"),
        U50M=(0.6 * weather.high, "m s-1"),
        V50M=(-0.8 * weather.high, "m s-1"),
        U10M=(0.8 * weather.low, "m s-1"),
        V10M=(0.6 * weather.low, "m s-1"),
        T2M=(weather.kelvin, "K"),
        PS=(weather.pascal, "Pa"),
    )
    return data.assign_coords(time=data.time + np.timedelta64(30, "m"))


def write_merra2(folder, data):
    """A file for each day and collection."""
    folder.mkdir(exist_ok=True)
    for day, part in data.groupby(data.time.dt.strftime("%Y%m%d")):
        radiation = [name for name in part if name in ("SWGDN", "ALBEDO")]
        for collection, own in (("rad", part[radiation]), ("slv", part.drop_vars(radiation))):
            encoding = {name: {"dtype": "float32", "_FillValue": 1e15, "zlib": True} for name in own}
            encoding["time"] = {"units": f"minutes since {own.time.values[0].astype('datetime64[s]')}"}
            own.to_netcdf(folder / f"MERRA2_400.tavg1_2d_{collection}_Nx.{day}.nc4", encoding=encoding)
    return folder


def _ending(values):
    return values.roll(time=1)


def era5(weather):
    """Radiation is summed over the hour before its stamp, latitudes fall, and longitudes run from 0 to 360."""
    data = _dataset(
        ssrd=(3600 * _ending(weather.ghi), "J m**-2"),
        fdir=(3600 * _ending(weather.beam), "J m**-2"),
        u100=(0.6 * weather.high, "m s**-1"),
        v100=(-0.8 * weather.high, "m s**-1"),
        fsr=(weather.roughness, "m"),
        t2m=(weather.kelvin, "K"),
        sp=(weather.pascal, "Pa"),
    )
    data = data.assign_coords(lon=data.lon % 360).sortby("lon").sortby("lat", ascending=False)
    return data.rename(lat="latitude", lon="longitude")


def new_layout(data):
    expver = ("valid_time", np.array(["0001"] * data.sizes["time"], dtype=object))
    return data.rename(time="valid_time").assign_coords(number=0, expver=expver)


def write_cds_zip(path, data):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for kind, part in (("accum", data[["ssrd", "fdir"]]), ("instant", data.drop_vars(["ssrd", "fdir"]))):
            part.to_netcdf(member := path.with_name("member"))
            archive.write(member, f"data_stream-oper_stepType-{kind}.nc")
            member.unlink()


def cutout(weather):
    data = _dataset(
        influx_direct=(_ending(weather.beam), "W m**-2"),
        influx_diffuse=(_ending(weather.ghi - weather.beam), "W m**-2"),
        wnd100m=(weather.high, "m s**-1"),
        roughness=(weather.roughness, "m"),
        temperature=(weather.kelvin, "K"),
        height=(0 * weather.high.isel(time=0, drop=True) + 300, "m"),
    ).rename(lat="y", lon="x")
    return data.assign_coords(lon=("x", data.x.values), lat=("y", data.y.values)).assign_attrs(module="era5")


def as_one_site(folder, columns, time, latitude, longitude, source=None, **site):
    """The system of a study whose weather is a plain table, which no code for grids touches."""
    path = folder / f"site_{float(latitude)}_{float(longitude)}.csv"
    stamps = pd.DatetimeIndex(time).strftime("%Y-%m-%dT%H:%M:%SZ")
    pd.DataFrame({"time": stamps} | {name: np.asarray(values, float) for name, values in columns.items()}).to_csv(
        path, index=False
    )
    place = {"weather": str(path), "latitude": float(latitude), "longitude": float(longitude), **site}
    return build_system((source or study()) | {"site": place})


def load_store(path):
    options = {"engine": "zarr", "consolidated": False} if path.is_dir() else {}
    return xr.load_dataset(path, **options)


def assert_same_profiles(cell, system, names=GENERATORS, tolerance=1e-6):
    factors = {part.name: part.capacity_factors for part in system.components if part.name in names}
    assert list(system.axis.starts.tz_convert(None)) == list(cell.time.to_index())
    for name in names:
        assert factors[name].max() > 0.05
        np.testing.assert_allclose(cell[name], factors[name], atol=tolerance, rtol=0)
