"""How fast weather files are read, against `pandas.read_csv` told each format; and the physics of one grid cell.

Run from the project's folder: python benchmarks/weather_reading.py
The files are pvlib's samples, and made-up clear weather in each provider's layout.
"""

import json
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pvlib

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from h2opt.inputs.generation.pv import AZIMUTHS_DEG, TILTS_DEG, pv_output
from h2opt.inputs.generation.samples import SAMPLES
from h2opt.inputs.generation.wind import wind_output
from h2opt.inputs.keys.physics import PvPhysics, WindPhysics
from h2opt.inputs.weather.files import read_weather
from tests import made_up_weather as made_up

# What pandas is told of each layout.
TOLD = {
    made_up.epw: {"skiprows": 3, "header": None},
    made_up.tmy3: {"skiprows": 1, "parse_dates": [0], "date_format": "%m/%d/%Y"},
    made_up.nsrdb: {"skiprows": 2},
    made_up.pvgis_hourly_csv: {"skiprows": 5, "parse_dates": [0], "date_format": "%Y%m%d:%H%M"},
    made_up.nasa_csv: {"skiprows": 9},
    made_up.open_meteo_csv: {"skiprows": 3, "nrows": 8760, "parse_dates": [0], "date_format": "%Y-%m-%dT%H:%M"},
    made_up.ninja: {"skiprows": 3, "parse_dates": [0], "date_format": "%Y-%m-%d %H:%M"},
    made_up.table: {"parse_dates": [0], "date_format": "%Y-%m-%d %H:%M%z"},
}
# Reads one file in a process of its own, and prints the seconds and the growth of its peak memory in MB.
ALONE = """
import re, sys, time
from h2opt.core.errors import InputError
from h2opt.inputs.weather.files import read_weather
def peak_mb():
    return int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]) / 1000
read_weather(sys.argv[2])
before, start = peak_mb(), time.perf_counter()
try:
    read_weather(sys.argv[1])
except InputError as error:
    assert "limit" in str(error), error
print(time.perf_counter() - start, peak_mb() - before, peak_mb())
"""


def best_s(run, prepare=lambda: None, repeats=7):
    seconds = []
    for _ in range(repeats):
        prepare()
        start = time.process_time()
        run()
        seconds.append(time.process_time() - start)
    return min(seconds)


def reading_s(path, repeats=7):
    return best_s(lambda: read_weather(path), path.touch, repeats)  # a touched file misses every cache


def alone(path, first):
    return map(float, subprocess.check_output([sys.executable, "-c", ALONE, path, first]).split())


def report(name, own_s, baseline_s, baseline="pandas"):
    print(f"  {name:<18}{own_s * 1000:7.1f} ms  {own_s / baseline_s:5.1f} x {baseline}")


def one_year(folder):
    print("An hourly year (target: at most 5 x)")
    year = made_up.Place(start="2019-01-01", days=365)
    for write, told in TOLD.items():
        path = Path(made_up.saved(folder, write(year), write.__name__))
        report(write.__name__, reading_s(path), best_s(lambda path=path, told=told: pd.read_csv(path, **told)))
    for write in (made_up.pvgis_json, made_up.nasa_json, made_up.open_meteo_json):
        path = Path(made_up.saved(folder, write(year), write.__name__))
        report(write.__name__, reading_s(path), best_s(lambda path=path: json.loads(path.read_text())), "json.loads")
    (path := folder / "sample").write_bytes(SAMPLES["sample:greensboro"].path.read_bytes())
    report("sample:greensboro", reading_s(path), best_s(lambda: pd.read_csv(path, **TOLD[made_up.tmy3])))


def ten_years(folder):
    print("Ten times the rows (target: at most 12 x the time and the memory)")
    places = [made_up.Place(start="2001-01-01", days=days) for days in (2, 365, 3652)]
    for write in (made_up.epw, made_up.open_meteo_csv, made_up.table):
        first, one, ten = (Path(made_up.saved(folder, write(place), f"{place.days} days")) for place in places)
        line = f"  {write.__name__:<18}{reading_s(ten, 3) / reading_s(one):5.1f} x the time"
        if sys.platform == "linux":
            (_, one_mb, _), (_, ten_mb, _) = alone(one, first), alone(ten, first)
            line += f"  {ten_mb / one_mb:5.1f} x the memory ({one_mb:.0f} and {ten_mb:.0f} MB)"
        print(line)


def past_the_limits(folder):
    print("Refusal of a file past a limit (target: under 10 s and 1,000 MB)")
    text = made_up.nsrdb(made_up.Place(days=2))
    first, path = made_up.saved(folder, text, "small"), folder / "large"
    for name, block, count in (
        ("2.1 million rows", "2019,3,10,0,30,0,0,0,20,950,5\n" * 1000, 2100),
        ("510 MB", "0" * 999_999 + "\n", 510),
    ):
        with path.open("w") as file:
            file.writelines([text, *[block] * count])
        seconds, _, peak_mb = alone(path, first)
        print(f"  {name:<18}{seconds:7.2f} s  {peak_mb:5.0f} MB")


def one_cell():
    print("One cell-year: sun, split of GHI, best of 80 orientations, two turbines (target: 10 ms)")
    sample = read_weather(SAMPLES["sample:greensboro"].path)
    winds = {10: sample.wind_m_per_s[10], 50: 1.3 * sample.wind_m_per_s[10]}
    cell = replace(sample, dni_w_per_m2=None, dhi_w_per_m2=None, wind_m_per_s=winds, displacement_m=np.ones(8760))
    turbines = [WindPhysics(turbine="E-115/3000", hub_height_m=140), WindPhysics(turbine="E-82/3000", hub_height_m=80)]
    times = pd.date_range("2019-01-01 05:30", periods=8760, freq="h", tz="UTC")

    def with_pvlib():
        sun = pvlib.solarposition.spa_python(times, cell.latitude, cell.longitude)
        angles = sun["zenith"].to_numpy(), sun["azimuth"].to_numpy()
        parts = pvlib.irradiance.erbs(cell.ghi_w_per_m2, angles[0], times.day_of_year.to_numpy())
        light = parts["dni"], cell.ghi_w_per_m2, parts["dhi"]
        for tilt in TILTS_DEG:
            for azimuth in AZIMUTHS_DEG:
                pvlib.irradiance.get_total_irradiance(tilt, azimuth, *angles, *light, 1366, model="haydavies")

    own_s = best_s(lambda: (pv_output(cell, PvPhysics()), [wind_output(cell, each) for each in turbines]), repeats=30)
    print(f"  {own_s * 1000:.1f} ms, {best_s(with_pvlib, repeats=3) / own_s:.0f} times faster than pvlib's PV alone")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        one_year(Path(name))
        ten_years(Path(name))
        if sys.platform == "linux":
            past_the_limits(Path(name))
    one_cell()
