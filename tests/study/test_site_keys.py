import pytest
from pydantic import ValidationError

from h2opt.core.section import Files
from h2opt.inputs.keys.physics import PvPhysics, WindPhysics
from h2opt.inputs.keys.site import Site


@pytest.mark.parametrize(
    ("written", "code"),
    [
        ("NO", "NOR"),
        (False, "NOR"),
        ("NA", "NAM"),
        ("usa", "USA"),
        ("Cote d’Ivoire", "CIV"),
        ("the Netherlands", "NLD"),
        ("Korea", "KOR"),
        ("Korea, D.P.R.", "PRK"),
        ("Kosovo", "XKX"),
        ("Congo (Democratic Republic of)", "COD"),
        ("Congo (DRC)", "COD"),
        ("Congo (Kinshasa)", "COD"),
        ("Korea (North)", "PRK"),
        ("Russia (updated in March)", "RUS"),
    ],
)
def test_countries_by_code_or_name(written, code):
    assert Site(country=written).country == code


@pytest.mark.parametrize(
    ("section", "keys", "message"),
    [
        (Site, {"country": "Germny"}, 'Did you mean "Germany"'),
        (Site, {"country": "XY"}, "Write its ISO code"),
        (Site, {"latitude": 151, "longitude": -33}, "Is it the longitude"),
        (Site, {"latitude": 10}, "go together"),
        (Site, {"timezone": "Europe/Berln"}, 'Did you mean "Europe/Berlin"'),
        (Site, {"weather": "sample:paris"}, "The samples are"),
        (Site, {"weather": "https://example.org/weather.csv"}, "cannot name a web address"),
        (Site, {"weather": {"provider": "pvgis", "url": "https://example.org"}}, "Extra inputs"),
        (Site, {"weather": {"provider": "pvgis", "year": 2020, "last_year": 2019}}, "not after it"),
        (PvPhysics, {"azimuth_deg": -10}, "clockwise from north"),
        (PvPhysics, {"performance_ratio": 80}, "write 0.8"),
        (PvPhysics, {"temperature_coefficient_per_k": -0.4}, "write -0.004"),
        (WindPhysics, {"roughness": "watr"}, 'Did you mean "water"'),
        (WindPhysics, {"air_density_kg_per_m3": True}, "Write auto"),
        (WindPhysics, {"turbine": {"speeds_m_per_s": [5, 3], "power_kw": [1, 0]}}, "must rise"),
    ],
)
def test_a_fault_names_its_repair(section, keys, message):
    with pytest.raises(ValidationError, match=message):
        section(**keys)


@pytest.mark.parametrize(
    ("section", "keys"),
    [
        (Site, {"weather": "../a.csv"}),
        (Site, {"weather": ["pvgis", {"file": "../a.csv"}]}),
        (Site, {"borders": "../a.csv"}),
        (WindPhysics, {"turbine": {"file": "../a.csv"}}),
    ],
)
def test_every_file_stays_inside_a_confined_folder(section, keys, tmp_path):
    with pytest.raises(ValidationError, match="lies outside"):
        section.model_validate(keys, context=Files(tmp_path, confined=True))
