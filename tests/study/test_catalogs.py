import csv
from pathlib import Path

import pytest

import h2opt
from h2opt.core.notes import Note
from h2opt.study.build import build_system
from h2opt.study.catalog import YEARS, built_in
from h2opt.study.load import standalone_tree
from h2opt.study.study import origin_of

SHARED = Path(__file__).parents[3] / "shared" / "data"
LOCAL = {"diesel": {"fuel_price_per_l": 1}, "wind_offshore": {"offshore": {"distance_km": 50}}}
ENTRIES = ("pv", "pv_tracking", "wind", "wind_offshore", "battery", "diesel", "electrolyser", "tank", "cavern")
ENTRIES += ("fuel_cell",)
NAMED = ("electrolyser_alkaline", "electrolyser_pem", "electrolyser_solid_oxide")
# Made-up values, in the form of technology-data's US files.
US_FILE = """technology,parameter,value,unit,source,further description,currency_year,financial_case,scenario
solar-utility,investment,1340,USD/kW,NREL/ATB,,2022,Market,Moderate
solar-utility,investment,900,USD/kW,NREL/ATB,,2022,Market,Advanced
solar-utility,investment,1200,USD/kW,NREL/ATB,,2022,R&D,Moderate
solar-utility,FOM,2,%/year,NREL/ATB,,2022,Market,Moderate
solar-utility,VOM,0.01,USD/MWh,made up,,2015,,
solar-utility,lifetime,30,years,,,,,
fuel cell,investment,1500000,USD/MW_e,"a, b",,2015,,
fuel cell,efficiency,0.5,per unit,,,,,
fuel cell,lifetime,10,years,,,,,
"""


def study(catalog, *entries, **own):
    components = {entry: LOCAL.get(entry, {}) for entry in entries} | own
    tree = {"catalog": str(catalog), "site": {"weather": "sample:sand-point"}, "components": components}
    return h2opt.load_study(tree | {"demand": {"hydrogen": {"kg_per_h": 100}}})


def flat(tree, prefix=""):
    items = (flat(v, f"{prefix}{k}.") if isinstance(v, dict) else {prefix + k: v} for k, v in tree.items())
    return {key: value for item in items for key, value in item.items()}


@pytest.mark.parametrize("year", YEARS)
def test_every_entry_has_a_source_and_loads_again_from_a_saved_study(year):
    assert [name for name, keys in built_in(f"costs-{year}")["components"].items() if not keys.get("source")] == []
    first = study(f"costs-{year}", *ENTRIES, *NAMED)
    assert h2opt.load_study(standalone_tree(first)).components == first.components


def test_the_values_are_the_published_ones():
    early, late = (study(name, *ENTRIES, *NAMED).components for name in ("costs-2030", "costs-2050"))
    capex = [early[name].capex_per_kw for name in ("pv", "wind", "electrolyser", "electrolyser_pem")]
    assert capex == pytest.approx([386, 1383, 1886, 817.3])
    assert late["electrolyser"].capex_per_kw == 1257
    assert 33.333 / early["electrolyser_pem"].efficiency == pytest.approx(56.9, abs=0.05)
    assert early["electrolyser"].stack.efficiency_loss == pytest.approx(0.00115 * 92.5, abs=5e-4)


def test_a_plain_plant_has_a_turbine_and_losses_and_is_sized_by_cuts():
    summary = h2opt.size(study("costs-2030", "pv", "wind", "electrolyser", "tank")).summary
    assert (summary["status"], summary["solver"]["method"]) == ("optimal", "cuts")
    assert (summary["components"]["wind"]["turbine"], summary["components"]["wind"]["losses"]) == ("E-141/4200", 0.15)


def test_the_inverter_and_the_link_to_shore_have_their_own_lives():
    parts = build_system(study("costs-2030", "battery", "wind_offshore", "electrolyser")).components
    (inverter,), (cells,) = (parts[0].sizes[key].costs for key in ("size_kw", "size_kwh"))
    assert (inverter.capex, inverter.lifetime_years, cells.lifetime_years) == (213.9, 10, 25)
    link = parts[1].sizes["size_kw"].costs[1]
    assert (link.capex, link.lifetime_years) == (pytest.approx(850 + 50 * 4.51), 40)


@pytest.mark.parametrize(
    ("catalog", "entry", "words"),
    [("hydrogen-2020", "electrolyser", "only repeats"), ("costs-2030", "electrolyser_pem", "optimistic")],
)
def test_a_note_on_a_cost_is_repeated_only_where_that_cost_is_taken(catalog, entry, words):
    taken, own = (origin_of(study(catalog, **{entry: keys})).warnings for keys in ({}, {"capex_per_kw": 900}))
    assert [type(remark) for remark in taken if words in remark] == [Note]
    assert not any(words in remark for remark in own)


def test_a_profile_is_said_to_lack_the_catalogs_losses():
    assert "without the catalog's losses" in " ".join(origin_of(study("costs-2030", wind={"profile": 0.4})).warnings)


@pytest.mark.skipif(not SHARED.exists(), reason="technology-data's file is not here")
def test_technology_datas_file_gives_the_built_in_catalog_of_its_year():
    read, ours = (study(name, *ENTRIES) for name in (SHARED / "costs" / "costs_2030.csv", "costs-2030"))
    assert "EUR of 2025" in " ".join(origin_of(read).warnings)
    for name in ENTRIES:
        expected = flat(ours.components[name].model_dump())
        if name == "battery":
            expected |= dict.fromkeys(("charge_efficiency", "discharge_efficiency"), 0.96**0.5)
        if name == "wind_offshore":
            expected["offshore.opex_share"] = (850 * 0.015 + 225.5 * 0.025) / 1075.5
        near = {k: pytest.approx(v, rel=6e-4) if isinstance(v, float) else v for k, v in expected.items()}
        assert flat(read.components[name].model_dump()) == near, name


@pytest.mark.parametrize("separator", [",", ";"])
def test_a_us_file_gives_its_moderate_case_in_dollars_for_a_kw_dc(tmp_path, separator):
    with (path := tmp_path / "costs.csv").open("w", newline="") as file:
        rows = [
            [cell.replace(".", "." if separator == "," else ",") for cell in row]
            for row in csv.reader(US_FILE.splitlines())
        ]
        csv.writer(file, delimiter=separator).writerows(rows)
    loaded = study(path, "pv", "fuel_cell")
    pv, cell = loaded.components.values()
    assert (loaded.finance.currency, pv.opex_share, pv.opex_per_kwh) == ("USD", 0.02, 0)
    assert [type(text) for text in origin_of(loaded).warnings if 'no row FOM for "fuel cell"' in text] == [str]
    assert (pv.capex_per_kw, cell.capex_per_kw, cell.efficiency) == pytest.approx((1000, 1500, 0.5))


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("USD/MW_e", "EUR/MW_e", "line 8.*not USD for each kW"),
        ("USD/MW_e", "USD/MWh", "line 8.*not USD for each kW"),
        ("1340", "n/a", "line 2.*not a number"),
        ("Advanced", "Moderate", "lines 2 and 3: two values"),
        ("parameter", "what", "only in the form of"),
        ("lifetime", "life", "none of the technologies"),
    ],
)
def test_a_faulty_cost_file_is_refused(tmp_path, old, new, words):
    (tmp_path / "costs.csv").write_text(US_FILE.replace(old, new))
    with pytest.raises(h2opt.InputError, match=words):
        study(tmp_path / "costs.csv", "pv")
