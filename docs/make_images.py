"""Draws the manual's pictures into docs/images: python -m docs.make_images

The report's page needs poppler, and the app's needs Chromium and the `test` extra.
"""

import io
import re
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import pvlib
import xarray as xr
import yaml
from matplotlib.figure import Figure
from PIL import Image

import h2opt
from h2opt.outputs.reports.formats import make_report
from h2opt.runs.prepare.run import prepare
from tests.app.browsing import Tab, chromium, running_app

DOCS = Path(__file__).parent
CONFIGS = DOCS.parent / "configs"


def study_in(page: str) -> dict:
    """The first study that a page shows."""
    text = (DOCS / page).read_text(encoding="utf-8")
    return yaml.safe_load(re.findall(r"(?s)```yaml\n(.*?)```", text)[0])


def made_up_cutout() -> xr.Dataset:
    """A year over South America on a coarse grid: clearest at the tropic, and windier towards the south."""
    time = pd.date_range("2019-01-01", periods=8760, freq="h")
    y, x = np.arange(-55.5, 13, 1.5), np.arange(-81, -34, 1.5)
    latitude, longitude = np.meshgrid(y, x, indexing="ij")
    day, hour = (values.to_numpy()[:, None, None] for values in (time.day_of_year, time.hour))
    angle = np.radians(15 * (hour - 12.5) + longitude)  # a cutout's sunlight is that of the hour before its stamp
    declination = pvlib.solarposition.declination_cooper69(day)
    zenith = pvlib.solarposition.solar_zenith_analytical(np.radians(latitude), angle, declination)
    clearness = 0.6 + 0.4 * np.exp(-(((latitude + 23) / 14) ** 2) - ((longitude + 69) / 14) ** 2)
    ghi = 1050 * np.maximum(np.cos(zenith), 0) ** 1.15 * clearness
    gusts = np.random.default_rng(1).weibull(2.5, 730).repeat(12)[:, None, None]
    wind = gusts * (5 + 6 * (latitude / 55) ** 2 + 3 * np.exp(-(((longitude + 38) / 8) ** 2)))
    fields = {
        "influx_direct": (0.8 * clearness * ghi, "W m**-2"),
        "influx_diffuse": ((1 - 0.8 * clearness) * ghi, "W m**-2"),
        "wnd100m": (wind, "m s**-1"),
    }
    variables = {name: (("time", "y", "x"), a.astype("f4"), {"units": unit}) for name, (a, unit) in fields.items()}
    return xr.Dataset(variables, {"time": time, "y": y, "x": x}, {"module": "era5"})


def cost_map() -> Figure:
    study = study_in("world-map.md") | {"sites": None, "scenarios": {"made_up_weather": {}}}
    study["components"]["wind"] = {}  # this weather has no pressure
    with tempfile.TemporaryDirectory() as folder:
        weather, store = Path(folder) / "weather.nc", Path(folder) / "store.nc"
        made_up_cutout().to_netcdf(weather)
        prepare(h2opt.load_study(study), [str(weather)], store)
        figure = h2opt.sweep(study | {"sites": {"store": store}}, workers=0).map()
    figure.axes[0].set_title("LCOH, on made-up weather", loc="left", fontweight="bold")
    return figure


def figures() -> Iterator[tuple[str, Figure]]:
    project = h2opt.size(CONFIGS / "project-100mw.yaml")
    yield "system", project.plot.system()
    yield "costs", project.plot.costs()
    yield "business-case", project.plot.business_case()
    risk = h2opt.sensitivity(CONFIGS / "project-100mw.yaml", samples=200, workers=0)
    yield "tornado", risk.plot.tornado("npv")
    yield "spread", risk.plot.spread()
    plant = h2opt.size(CONFIGS / "hydrogen-plant.yaml")
    yield "hydrogen-plant", plant.plot.dispatch("2019-06-22", "2019-07-05")
    yield "storage", plant.plot.storage()
    yield "sankey", plant.plot.sankey()
    yield "tutorial-week", h2opt.size(CONFIGS / "tutorial.yaml").plot.dispatch("2023-06-12")
    yield "mini-grid-week", h2opt.size(CONFIGS / "village.yaml").runnable.plot.dispatch("2019-12-09")
    yield "export-system", h2opt.size(study_in("export-chain.md")).plot.system()
    yield "map", cost_map()


def report_page() -> bytes:
    pdf = make_report(h2opt.size(CONFIGS / "project-100mw.yaml"), "pdf").content
    command = ["pdftoppm", "-png", "-r", "95", "-singlefile", "-"]
    return subprocess.run(command, input=pdf, stdout=subprocess.PIPE, check=True).stdout


def app_pages() -> Iterator[tuple[str, bytes]]:
    with tempfile.TemporaryDirectory() as folder, running_app(Path(folder)) as (_, url), chromium() as browser:
        tab = Tab(browser, url)
        tab.page.get_by_role("button", name="Make hydrogen").click()
        for page in ("Site", "Components"):
            tab.go(page)
            tab.lcoh.wait_for()
            tab.page.wait_for_timeout(2000)  # pictures fade in
            yield f"app-{page.lower()}", tab.page.screenshot()


def pictures() -> Iterator[tuple[str, bytes]]:
    for name, figure in figures():
        figure.savefig(png := io.BytesIO(), dpi=110)
        yield name, png.getvalue()
    yield "report", report_page()
    yield from app_pages()


if __name__ == "__main__":
    for name, png in pictures():
        picture = Image.open(io.BytesIO(png)).convert("RGB")
        picture = picture.quantize(256, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE)
        picture.save(DOCS / "images" / f"{name}.png", optimize=True)
        print(f"{name}.png")
