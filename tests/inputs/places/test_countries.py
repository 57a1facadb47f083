import csv
import json

import openpyxl
import pycountry
import pytest

from h2opt.core.errors import InputError
from h2opt.inputs.generation.site import load_site
from h2opt.inputs.keys.countries import find_country
from h2opt.inputs.keys.site import Site
from h2opt.inputs.places.borders import load_borders
from h2opt.inputs.places.premiums import premium_for


@pytest.mark.parametrize(
    ("latitude", "longitude", "code", "zone", "rate"),
    [
        (59.91, 10.75, "NO", "Europe/Oslo", 0),
        (48.85, 2.35, "FR", "Europe/Paris", 0.0049),
        (-22.56, 17.08, "NA", "Africa/Windhoek", 0.0356),
        (4.9, -52.4, "GF", "America/Cayenne", 0.0379),
        (-16.8, 179.99, "FJ", "Pacific/Fiji", 0.0445),
        (-23.65, 289.6, "CL", "America/Santiago", 0.007),
    ],
)
def test_a_place_gets_its_own_premium_from_coordinates_and_from_its_code(latitude, longitude, code, zone, rate):
    site = load_site(Site(latitude=latitude, longitude=longitude))
    assert (str(site.timezone), site.warnings) == (zone, ())
    assert site.country == Site(country=code).country
    assert (premium_for(site.country).rate, premium_for(code).warnings) == (rate, ())


@pytest.mark.parametrize(
    ("country", "rate", "rule"),
    [
        ("Nepal", (0.007 + 0.0218) / 2, "the mean of its neighbours (China, India)"),
        ("Lesotho", 0.0297, "its neighbour South Africa"),
        ("New Caledonia", 0.0049, "France, which governs it"),
        ("Tonga", 0.0445, "nearest country in it, Fiji"),
    ],
)
def test_a_country_without_a_premium_takes_one_by_a_named_rule(country, rate, rule):
    premium = premium_for(country)
    assert premium.rate == pytest.approx(rate)
    assert rule in premium.source
    assert rule in premium.warnings[0]


def test_every_country_gets_a_premium():
    assert all(0 <= premium_for(country.alpha_3).rate <= 0.2034 for country in pycountry.countries)


def test_the_printed_table_reads_like_the_built_in_one(shared):
    path = shared / "data" / "tables" / "country_risk_premiums_2022.csv"
    rows = [row for row in csv.DictReader(path.read_text().splitlines()) if row["iso3"]]
    for row in rows:
        expected = pytest.approx(float(row["country_risk_premium_pct"]) / 100)
        assert premium_for(row["country"]).rate == expected
        assert premium_for(row["iso3"], path).rate == expected
    assert len(rows) == 185


@pytest.mark.parametrize(
    "text",
    [
        "country,premium\nNA,0.035\nNO,0\n",
        "Premiums of 2025\n\nCountry;Country risk premium [%]\nNamibia;3,5\nNorway;0\n",
        "name\tiso3\tCRP\nSouth West\tNAM\t3.50%\n\tNOR\t0%\n",
        'country,premium\nNO,0\nNA,"0,035"\nChad,NA\n',
    ],
)
def test_a_users_table(text, tmp_path):
    path = tmp_path / "own.csv"
    path.write_text(text, encoding="utf-16")
    assert (premium_for("NAM", path).rate, premium_for("NOR", path).rate) == (0.035, 0)
    assert premium_for("NAM", path).source == "own.csv"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("country,premium\nNA,3.5\n", r'line 2: "3.5" would be a premium of 350%'),
        ("country,premium\nNA,0,035\nNO,0,01\n", "line 2 has a cell too many"),
        ("country,premium\nNA,0.03\nNamibia,0.04\n", "line 3: NAM has a second"),
        ("country,premium\nNA,high\n", "line 2.* not a number"),
        ("country,total equity risk premium\nNA,0.08\n", "has no premiums"),
    ],
)
def test_a_faulty_table(text, message, tmp_path):
    (tmp_path / "own.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        premium_for("NAM", tmp_path / "own.csv")


def test_damodarans_name_for_yemen_is_known():
    assert find_country("Yemen, Republic") == "YEM"


def test_a_made_up_workbook_in_damodarans_layout(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Country", "Country Risk Premium"])
    book.active.append(["Albania", 0.3])
    sheet = book.create_sheet("ERPs by country")
    headings = (
        "Country|Africa|Moody's rating|Rating-based Default Spread|Total Equity Risk Premium|Country Risk Premium"
    )
    for row in (
        ["Country and Equity Risk Premiums"],
        ["Premium for a mature market", None, None, None, 0.046],
        [],
        [*headings.split("|"), "Sovereign CDS, net of US", "Total Equity Risk Premium2", "Country Risk Premium3"],
        ["Abu Dhabi", "Middle East", "Aa2", 0.005, 0.053, 0.007, "NA", "NA", "NA"],
        ["Albania", "Eastern Europe", "B1", 0.04904, 0.11183, 0.06583, 0.01, 0.06, 0.014, "A1", 77],
        ["Korea (updated in May)", "Asia", "Aa2", 0.005, 0.053, 0.007, "NA", "NA", "NA"],
        ["Frontier Markets (no sovereign ratings)"],
        ["Country", "PRS Composite Risk Score", "ERP", "CRP", "Default Spread"],
        ["Algeria", 67, 0.11, 0.064, 0.049],
        [],
        ["Rating", "Default spread in basis points"],
        ["A1", 77],
    ):
        sheet.append(row)
    sheet["F6"].number_format = "0.00%"
    book.save(path := tmp_path / "ctryprem.xlsx")
    assert [premium_for(code, path).rate for code in ("ALB", "KOR", "DZA")] == [0.06583, 0.007, 0.064]
    assert premium_for("ALB", path).warnings == (
        'ctryprem.xlsx: these rows name no known country, and are left out: "Abu Dhabi".',
    )


def test_a_users_borders(tmp_path):
    def written(ring, fields):
        feature = {"properties": fields, "geometry": {"type": "Polygon", "coordinates": [ring]}}
        (path := tmp_path / "borders.geojson").write_text(json.dumps({"features": [feature]}))
        return str(path)

    square = [[0, 45], [5, 45], [5, 50], [0, 50], [0, 45]]
    borders = written(square, {"ISO_A3": "-99", "NAME": "Belgium"})
    assert load_site(Site(latitude=48.85, longitude=2.35, borders=borders)).country == "BEL"
    assert load_borders(borders).country_at(51, 2) == ("BEL", pytest.approx(111.2))
    for ring, fields, message in (
        (square, {"id": 1}, "no polygon with a country"),
        ([[1e5 * x, 1e5 * y] for x, y in square], {"iso3": "BEL"}, "not in degrees"),
        ("text", {"iso3": "BEL"}, "cannot be read as borders"),
    ):
        with pytest.raises(InputError, match=message):
            load_borders(written(ring, fields))
