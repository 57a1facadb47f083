import numpy as np
import pandas as pd
import pytest
import shapely

from h2opt.core.errors import InputError
from h2opt.inputs.places.borders import Borders, load_borders
from h2opt.inputs.reanalysis.cells import Choice, Grid, cell_ids, choice_of, choose_cells, country_shares, land_cells

MERRA2 = Grid(np.arange(361) * 0.5 - 90, np.arange(576) * 0.625 - 180, 0.5, 0.625)


@pytest.fixture(scope="module")
def world():
    return land_cells(MERRA2, load_borders())


def test_the_thesis_s_border_cell_is_french(world):
    cell = world.set_index("site").loc[107858]
    assert (cell.country, cell.latitude, cell.longitude) == ("FRA", 49.5, 6.25)
    assert cell.area_km2 == pytest.approx(0.5 * 0.625 * 111.195**2 * np.cos(np.radians(49.5)), rel=1e-4)


def test_published_cells_get_their_ids_and_countries(world, shared):
    published = pd.read_csv(shared / "data/tables/published_cells.csv")
    ours = choose_cells(world, Choice())[0].set_index("site").loc[published["cell"]]
    np.testing.assert_array_equal(ours[["latitude", "longitude"]], published[["latitude", "longitude"]])
    assert (ours["country"].to_numpy() == published["iso3"].to_numpy()).sum() >= 46


def test_the_thesis_s_world_has_about_its_51677_cells(world):
    cells, _ = choose_cells(world, choice_of([], "-180,-60,180,75.75", None, 0))
    assert len(cells) == pytest.approx(51_677, rel=0.04)
    assert cells["site"].is_unique and cells["site"].is_monotonic_increasing
    default, notes = choose_cells(world, Choice())
    assert "ATA" not in set(default["country"]) and "Antarctica" in notes[0]


@pytest.mark.parametrize("west", [4.0, 177.5])  # the Low Countries' tangle of borders; Fiji on the date line
def test_shares_equal_shapely_s_intersections(west):
    borders = load_borders()
    grid = Grid((49 if west < 90 else -19) + 0.5 * np.arange(7), west + 0.625 * np.arange(7), 0.5, 0.625)
    found = country_shares(grid, borders).set_index(["column", "row", "country"])["share"]
    expected = {}
    for code in ("BEL", "NLD", "LUX", "FRA", "DEU") if west < 90 else ("FJI",):
        shape = borders.shapes[borders.codes.index(code)]
        shape = shapely.transform(shape, lambda points: np.where(points < -170, points + 360, points))
        shape = shape.buffer(0).intersection(shapely.box(west - 1, -90, west + 5, 90))
        for column, x in enumerate(grid.longitudes):
            for row, y in enumerate(grid.latitudes):
                if area := shape.intersection(shapely.box(x - 0.3125, y - 0.25, x + 0.3125, y + 0.25)).area:
                    expected[column, row, code] = area / 0.3125
    assert found.to_dict() == pytest.approx(expected, abs=1e-7)


def test_a_hole_is_not_land_and_edges_on_grid_lines_count_once():
    ring = shapely.Polygon(shapely.box(-0.5, -0.5, 2.5, 2.5).exterior, [shapely.box(0.5, 0.5, 1.5, 1.25).exterior])
    borders = Borders(("ZAF",), np.array([ring], dtype=object))
    shares = country_shares(Grid(np.arange(-1.0, 4), np.arange(-1.0, 4), 1, 1), borders)
    assert sorted(shares["share"]) == pytest.approx([0.25] + [1] * 8)


def test_ids_are_unique_on_a_grid_that_lies_between_the_world_s_lines():
    grid = Grid(np.array([52.125, 52.375]), np.array([13.125, 13.375, 179.875, -179.875]), 0.25, 0.25)
    y, x = (each.ravel() for each in np.meshgrid(grid.latitudes, grid.longitudes))
    assert len(set(cell_ids(y, x, grid))) == 8


def test_filters(world):
    def chosen(countries=(), box=None, sample=None, seed=0):
        return choose_cells(world, choice_of(countries, box, sample, seed))[0]

    assert set(chosen(["NA,Norway", "Korea, Republic of"])["country"]) == {"NAM", "NOR", "KOR"}
    assert chosen(box="6.25,49.5,6.25,49.5")["site"].tolist() == [107858]
    across = chosen(box="177,-20,-178,-15")["longitude"]
    assert across.min() < -179 and across.max() > 179 and across.abs().min() >= 177
    first, again, other = (chosen(["DE"], sample=10, seed=seed) for seed in (1, 1, 2))
    assert len(first) == 10 and first.equals(again) and not first.equals(other)
    with pytest.raises(InputError, match="No cell is left"):
        chosen(["DE"], box="0,0,10,10")


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ((["Germny"], None, None, 0), "Germany"),
        (([], "1,2,3", None, 0), "WEST,SOUTH,EAST,NORTH"),
        (([], "0,50,10,40", None, 0), "WEST,SOUTH,EAST,NORTH"),
        (([], None, 0, 0), "from 1 up"),
    ],
)
def test_bad_filters(arguments, words):
    with pytest.raises(InputError, match=words):
        choice_of(*arguments)
