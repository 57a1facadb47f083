"""What `prepare` takes for a cell-year beside sizing it, and whether its memory grows with the cells.

The weather is made up: Greensboro's typical year, shifted and scaled from cell to cell, in compressed daily files
laid out like MERRA-2's. Times are processor seconds.

Run: python benchmarks/prepare.py [CELLS_A_SIDE]
"""

import json
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import netCDF4
import numpy as np
import pandas as pd

import h2opt
from h2opt.inputs.generation.site import load_site
from h2opt.inputs.keys.site import Site
from h2opt.inputs.places.borders import load_borders
from h2opt.inputs.reanalysis.cells import Choice, choose_cells, land_cells
from h2opt.inputs.reanalysis.files import describe_files
from h2opt.inputs.reanalysis.staging import Scratch
from h2opt.inputs.reanalysis.survey import survey
from h2opt.runs.prepare.run import prepare

PARTS = ("pv", "wind_very_weak", "wind_very_strong", "electrolyser", "battery", "tank")
STUDY = {
    "catalog": "hydrogen-2020",
    "demand": {"hydrogen": {"kg_per_h": 1}},
    "components": {name: {} for name in PARTS},
}
WORLD_DAYS, SIZED, THESIS_CELLS = 2, 200, 51_677


def write_days(folder, latitudes, longitudes, days):
    sample, random = load_site(Site(weather="sample:greensboro")).sun, np.random.default_rng(0)
    shape = (len(latitudes), len(longitudes))
    windy, sunny, lag = (
        random.uniform(0.9, 1.8, shape),
        random.uniform(0.8, 1.1, shape),
        random.integers(0, 8760, shape),
    )
    solar_shift = np.rint((longitudes - sample.longitude) / 15).astype(int) - sample.start_s // 3600 % 24
    folder.mkdir()
    for day, date in enumerate(pd.date_range("2012", periods=days)):
        hours = 24 * day + np.arange(24)[:, None, None]
        noise = random.uniform(0.97, 1.03, (24, *shape))
        wind = sample.wind_m_per_s[10][(hours + lag) % 8760] * windy * noise
        ghi = sample.ghi_w_per_m2[(hours + solar_shift) % 8760] * sunny * noise
        single = {"U10M": 0.6 * wind, "V10M": 0.8 * wind, "U50M": 0.8 * wind, "V50M": wind, "DISPH": 2 * noise}
        single |= {"T2M": 288 * noise, "PS": 100_000 * noise}
        for collection, fields in (("rad", {"SWGDN": ghi, "ALBEDO": 0.2 * noise}), ("slv", single)):
            with netCDF4.Dataset(folder / f"made_up.{collection}.{date:%Y%m%d}.nc4", "w") as data:
                for name, values in (("time", 60 * np.arange(24)), ("lat", latitudes), ("lon", longitudes)):
                    data.createDimension(name, len(values))
                    data.createVariable(name, "f8", (name,))[:] = values
                data["time"].units = f"minutes since {date:%Y-%m-%d} 00:30:00"
                for name, values in fields.items():
                    data.createVariable(name, "f4", ("time", "lat", "lon"), zlib=True, complevel=1)[:] = values


def prepare_apart(weather, store, cells):
    """In a process of its own, for its memory."""
    run = subprocess.run(
        [sys.executable, __file__, "--one", weather, store, str(cells)], stdout=subprocess.PIPE, check=True
    )
    return json.loads(run.stdout)


def prepare_here(weather, store, cells):
    summary = prepare(STUDY, weather, store, sample=int(cells))
    # ru_maxrss would count the memory of the process that started this one.
    status = Path("/proc/self/status")
    peak_kb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    peak_kb = int(status.read_text().split("VmHWM:")[1].split()[0]) if status.exists() else peak_kb
    print(json.dumps([summary["cells"], time.process_time(), peak_kb / 1024]))


def sizing_ms(weather, folder):
    prepare(STUDY, weather, folder / "few.nc", sample=SIZED)
    # The few cells that build a battery take seconds, and would flatter the ratio. So it is offered, but too dear.
    dear = {"sites.store": str(folder / "few.nc"), "components.battery.capex_per_kwh": 5000}
    study = h2opt.load_study(STUDY, dear)
    for _ in range(2):  # the first compiles and imports
        start = time.process_time()
        table = h2opt.sweep(study, workers=0, figures=False).table
    assert (table["method"] == "cuts").all()
    return 1000 * (time.process_time() - start) / SIZED


def world_reading(folder):
    """The land cells, and what it takes to read their year from files that hold the oceans too."""
    write_days(folder / "world", np.arange(361) * 0.5 - 90, np.arange(576) * 0.625 - 180, WORLD_DAYS)
    files = [file for path in sorted((folder / "world").iterdir()) for file in describe_files(path, folder, {})]
    weather = survey(files, sun=True, wind=True, heat=False)
    land = land_cells(weather.grid, load_borders())
    cells = choose_cells(land, Choice(box=(-180, -60, 180, 75.75)))[0]
    start = time.process_time()
    list(Scratch(folder / "scratch", weather, cells).fill(0))
    reading_ms = 1000 * (time.process_time() - start) * 366 / WORLD_DAYS / len(cells)
    print(f"Land cells from 60 S to 75.75 N: {len(cells):,} (the thesis: {THESIS_CELLS:,})")
    print(f"Land cells without Antarctica: {len(choose_cells(land, Choice())[0]):,}")
    return reading_ms


def main(side=48):
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_days(folder / "year", 28 + 0.5 * np.arange(side), 60 + 0.625 * np.arange(side), 366)
        runs = [prepare_apart(folder / "year", folder / f"{n}.nc", n) for n in (side**2 // 4, side**2)]
        sizing, reading = sizing_ms(folder / "year", folder), world_reading(folder)
    for cells, seconds, megabytes in runs:
        print(f"{cells:,} cell-years: {seconds:.1f} s, {megabytes:.0f} MB at most (target: flat, under 1,000)")
    whole = 1000 * runs[1][1] / runs[1][0]
    further = 1000 * (runs[1][1] - runs[0][1]) / (runs[1][0] - runs[0][0])
    print(f"Sizing a cell-year in a sweep: {sizing:.1f} ms")
    for words, milliseconds in (
        ("with start-up and the opening of 732 files", whole),
        ("each further cell", further),
        (f"that, plus reading world files (from {WORLD_DAYS} days)", further + reading),
    ):
        print(f"Preparing it, {words}: {milliseconds:.1f} ms, {milliseconds / sizing:.2f} times (target: at most 2)")


if __name__ == "__main__":
    prepare_here(*sys.argv[2:]) if sys.argv[1:2] == ["--one"] else main(*map(int, sys.argv[1:]))
