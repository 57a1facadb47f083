"""Figures and GIS files, of made-up sweeps."""

import io
import itertools
import json
import subprocess
import sys
from dataclasses import replace

import matplotlib as mpl
import numpy as np
import pandas as pd
import pytest
import shapely
import xarray as xr

from h2opt.core.errors import InputError
from h2opt.results.maps import files, gis, maps
from h2opt.results.plots.chart import png_bytes
from h2opt.results.plots.palette import DIVERGING
from h2opt.results.sweep import Sweep
from tests.results.maps.made_up import made_up_atlas


class Views(Sweep):
    def __init__(self, atlas):
        self._atlas = atlas


def cells(west=5.0, rows=4, columns=5):
    y, x = (each.ravel() for each in np.meshgrid(48 + 0.5 * np.arange(rows), west + 0.625 * np.arange(columns)))
    table = {"site": np.arange(len(y)), "country": np.where(y < 49, "FRA", "LUX"), "area_km2": 2500.0}
    return pd.DataFrame(table | {"latitude": y, "longitude": (x + 180) % 360 - 180})[1:]


@pytest.fixture(scope="module")
def grid():
    atlas = made_up_atlas(cells(), (0.5, 0.625))
    atlas.table.loc[0, ["status", "lcoh_per_kg"]] = "unsolved", np.nan
    return atlas


def texts(chart):
    return " ".join(" ".join(text.get_text().split()) for text in chart.texts_shown())


def test_every_figure_fits_its_page_and_leaves_matplotlib_alone(grid):
    settings, left_out, seen = dict(mpl.rcParams), {}, set()
    for stem, title, chart in files.all_figures(grid, left_out):
        seen.add(stem)
        if stem in (*files.FIGURES, "difference_map_only_pv"):
            chart.draw_without_rendering()
            box = chart.get_tightbbox()
            assert min(box.x0, box.y0) >= 0 and box.x1 <= 7.001 and box.y1 <= chart.get_figheight() + 0.001, stem
            assert title in texts(chart)
            assert ("Germany's view" in texts(chart)) == ("map" in stem)
    assert seen >= set(files.FIGURES) - {"difference_map"} and "cost_map_only_wind" in seen and not left_out
    assert dict(mpl.rcParams) == settings


@pytest.mark.parametrize("west", [5.0, 178.75])
def test_each_cell_is_painted_at_its_place_in_its_value_s_colour(west):
    atlas = made_up_atlas(cells(west), (0.5, 0.625))
    costs = atlas.costs["only_pv"] - atlas.costs["base"]
    chart = Views(atlas).difference_map("only_pv")
    chart.canvas.draw()
    pixels, axes = np.asarray(chart.canvas.buffer_rgba())[::-1], chart.axes[0]
    top = axes.child_axes[0].get_ylim()[1]
    widest = atlas.costs.sub(atlas.costs["base"], axis=0).abs().max().max()  # all scenarios share the scale
    assert np.ptp(axes.get_xlim()) < 6 and costs.median() < top <= widest
    for site, place in atlas.sites.iterrows():
        x, y = axes.transData.transform((place.longitude % 360, place.latitude)).astype(int)
        colour = np.median(pixels[y - 8 : y + 8, x - 8 : x + 8], axis=(0, 1))
        np.testing.assert_allclose(
            colour, 255 * np.array(mpl.colormaps[DIVERGING](0.5 + costs[site] / top / 2)), atol=2
        )


def test_a_map_says_what_it_does_not_show(grid):
    table = grid.table.copy()
    table.loc[table["site"] == "2", "latitude"] = np.nan
    words = texts(Views(replace(grid, table=table, cell_deg=None)).map())
    assert "Grey crosses: 1 with no result" in words and "1 with no coordinates" in words and "LCOH (EUR/kg)" in words


@pytest.mark.parametrize(
    ("hours", "words"),
    [
        ((8784, 17_520), ""),
        ((72, 72), "Sized on 72 hours, scaled to a year."),
        ((4380, 72), "Sized on 72 to 4,380 hours, scaled to a year."),
        ((8760, 72), "Partly sized on 72 hours, scaled to a year."),
    ],
)
def test_a_figure_says_if_its_period_is_no_whole_year(grid, hours, words):
    table = grid.table.assign(period_hours=np.resize(hours, len(grid.table)))
    shown = texts(Views(replace(grid, table=table)).figure("tank_hours"))
    assert words in shown and ("scaled to a year" in shown) == bool(words)


def test_the_maps_of_all_scenarios_share_a_scale_and_name_a_few_sites():
    names = ["Antofagasta", "Mejillones", "Calama", "Punta $Arenas$"]
    places = {"latitude": [-23.65, -23.1, -22.46, -53.16], "longitude": [-70.4, -70.45, -68.93, -70.9]}
    atlas = made_up_atlas(
        pd.DataFrame({"site": names, "country": "CHL"} | places), None, ("base", "only_pv", "only_wind")
    )
    charts = [maps.cost_map(atlas, name) for name in atlas.scenarios]
    scales = [chart.axes[0].child_axes[0].get_ylim() for chart in charts]
    assert scales == [pytest.approx((atlas.table.lcoh_per_kg.min(), atlas.table.lcoh_per_kg.max()))] * 3
    assert len({maps.difference_map(atlas, name).axes[0].child_axes[0].get_ylim() for name in atlas.scenarios[1:]}) == 1
    charts[0].draw_without_rendering()
    labels = charts[0].axes[0].texts
    assert [label.get_text() for label in labels] == names
    for one, other in itertools.combinations(labels, 2):
        assert not one.get_window_extent().overlaps(other.get_window_extent())


def test_a_far_island_does_not_shrink_the_mainland():
    sites = cells(rows=12, columns=12)
    sites.loc[1, ["latitude", "longitude"]] = 10.5, -109.375
    chart = Views(made_up_atlas(sites, (0.5, 0.625), scenarios=["base"])).map()
    assert chart.axes[0].get_xlim()[0] > 0 and "1 far beyond the map" in texts(chart)


def test_many_sites_become_a_density_that_counts_them_all():
    chart = Views(made_up_atlas(cells(rows=40, columns=30), scenarios=["base"])).figure("pv_share_density")
    beyond = int(texts(chart).partition("of which ")[2].split()[0]) if "of which" in texts(chart) else 0
    assert chart.axes[0].collections[0].get_array().sum() + beyond == 1199


def test_electricity_without_places_gets_lcoe_and_reasons(monkeypatch):
    monkeypatch.setattr(files, "png_bytes", lambda chart, _: texts(chart).encode())
    table = pd.DataFrame({"scenario": "base", "site": ["=1+1", "b"], "status": "optimal", "lcoe_per_kwh": [0.2, 0.3]})
    table = table.assign(pv_size_kw=10.0, pv_lcoe_per_kwh=table["lcoe_per_kwh"], lcoh_per_kg=np.nan, country=None)
    written, notes = files.atlas_files(files.Atlas(table, {"pv": "pv"}, "USD"))
    assert b"LCOE (USD/kWh)" in written["figures/cost_by_component.png"]
    assert not [name for name in written if "map" in name or "geojson" in name]
    assert pd.read_csv(io.BytesIO(written["tables/sites.csv"]))["site"].tolist() == ["'=1+1", "b"]
    for reason in ("no coordinates", "no countries", "no areas", "both PV and wind", "only one scenario", "no tank"):
        assert sum(reason in note for note in notes) == 1, reason


def test_a_sweep_that_solved_nothing_still_gets_its_tables(grid):
    table = grid.table[["scenario", "site", "country", "latitude", "longitude"]].assign(status="failed")
    written, notes = files.atlas_files(replace(grid, table=table))
    assert pd.read_csv(io.BytesIO(written["tables/scenarios.csv"]))["solved"].tolist() == [0] * 4
    assert not [name for name in written if name.endswith(".png")] and any("no site was solved" in n for n in notes)


def test_users_names_stay_text():
    names = [r"$\frac{$", "../../x", "_A/b", "_a:b"]
    atlas = made_up_atlas(cells().assign(site=lambda rows: [f"$^{n}^$" for n in rows["site"]]), scenarios=names)
    for name in ("scenarios", "cost_by_component"):
        chart = Views(atlas).figure(name)
        assert png_bytes(chart, 40).startswith(b"\x89PNG") and names[0] in texts(chart)
    assert list(gis.safe_names(names).values()) == ["frac", "x", "A_b", "a_b_2"]


def test_geojson_has_each_cell_s_outline_and_is_cut_at_the_date_line():
    atlas = made_up_atlas(cells(178.75), (0.5, 0.625))
    features = Views(atlas).to_geojson("only_pv")["features"]
    for feature, (site, row) in zip(features, atlas.rows("only_pv").iterrows(), strict=True):
        shape = shapely.from_geojson(json.dumps(feature))
        assert shape.area == pytest.approx(0.3125) and shape.covers(shapely.Point(row.longitude, row.latitude))
        assert max(np.abs(shape.bounds)) <= 180 and shapely.is_ccw(shapely.get_parts(shape)[0].exterior)
        own = feature["properties"]
        assert (own["site"], own["wind_size_kw"], own["lcoh_per_kg"]) == (site, None, pytest.approx(row.lcoh_per_kg))
    point = Views(replace(atlas, cell_deg=None)).to_geojson()["features"][0]["geometry"]
    assert point == {"type": "Point", "coordinates": [178.75, 48.5]}


@pytest.mark.parametrize("gridded", [True, False])
def test_netcdf_reads_back_by_place(tmp_path, grid, gridded):
    (tmp_path / "a.nc").write_bytes(gis.netcdf_bytes(grid if gridded else replace(grid, cell_deg=None)))
    data = xr.load_dataset(tmp_path / "a.nc")
    for row in grid.table[::7].itertuples():
        place = {"latitude": row.latitude, "longitude": row.longitude} if gridded else {"site": row.site}
        own = data.sel(scenario=row.scenario, **place)
        np.testing.assert_equal((own.lcoh_per_kg.item(), own.country.item()), (row.lcoh_per_kg, row.country))
        assert (own.site.item(), own.latitude.item()) == (row.site, row.latitude)
    assert data.lcoh_per_kg.units == "EUR/kg" and data.lcoh_per_kg.count() == 4 * 19 - 1


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda sweep: sweep.figure("rankings"), 'Did you mean "ranking"'),
        (lambda sweep: sweep.figure("clusters", "base"), "takes none"),
        (lambda sweep: sweep.map("pv_size"), 'Did you mean "pv_size_kw"'),
        (lambda sweep: sweep.ranking("only-pv"), 'Did you mean "only_pv"'),
        (lambda sweep: sweep.statistics("technologies", "nope"), "no scenario"),
        (lambda sweep: sweep.cost_potential_curves("Chile"), "no site in Chile"),
        (lambda sweep: sweep.figure("premium_map", "constant_rate"), "has no premium_map, as no site has"),
    ],
)
def test_what_does_not_exist_is_named(grid, call, words):
    with pytest.raises(InputError, match=words):
        call(Views(grid))


def test_a_sweep_s_methods_load_no_plotting_until_they_draw():
    script = "import sys, h2opt.results.sweep; assert not {'matplotlib', 'shapely', 'xarray'} & set(sys.modules)"
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0
