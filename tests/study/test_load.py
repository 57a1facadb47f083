import pytest
import yaml

import h2opt
from h2opt.study.load import resolved_tree
from h2opt.study.overrides import apply_overrides, parse_assignments
from h2opt.study.study import origin_of
from h2opt.study.yaml_text import dump_yaml, parse_yaml

PLANT = """\
name: Tromsø
catalog: hydrogen-2020
site: {country: NO}
demand:
  hydrogen: {kg_per_h: 1e3}
components:
  pv: {profile: 0.2}
  electrolyser:
  battery: {duration_h: null}
  tank: {capex_per_kg: 300}
"""


@pytest.fixture
def write(tmp_path):
    def write(text, name="plant.yaml", encoding="utf-8"):
        (tmp_path / name).write_bytes(text.encode(encoding))
        return tmp_path / name

    return write


def faults_of(source, overrides=None, **options):
    with pytest.raises(h2opt.InputError) as error:
        h2opt.build_system(h2opt.load_study(source, overrides, **options))
    return error.value.faults


def test_a_study_starts_from_its_catalog_and_overrides_it(write):
    study = h2opt.load_study(write(PLANT))
    parts = study.components
    assert (study.site.country, study.demand.hydrogen.kg_per_h, study.finance.currency) == ("NOR", 1000, "EUR")
    assert (parts["electrolyser"].efficiency, parts["battery"].duration_h) == (0.58, None)
    assert (parts["tank"].capex_per_kg, parts["tank"].capex_per_kwh, parts["tank"].capex_per_kw) == (300, 0, 1.25)


def test_a_component_starts_from_the_entry_of_its_name_else_of_its_type(write):
    added = {"components.roof": {"type": "pv"}, "components.hill": {"type": "wind_strong"}, "components.wind_weak": {}}
    parts = h2opt.load_study(write(PLANT), added).components
    assert [parts[name].capex_per_kw for name in ("roof", "hill", "wind_weak")] == [675.551, 934.4, 1769.6]


@pytest.mark.parametrize(
    ("encoding", "newline"), [("utf-8-sig", "\n"), ("utf-16", "\r\n"), ("utf-16-le", "\n"), ("cp1252", "\r\n")]
)
def test_a_study_saved_on_windows_is_the_same_study(write, encoding, newline):
    saved = h2opt.load_study(write(PLANT.replace("\n", newline), "saved.yaml", encoding))
    assert resolved_tree(saved) == resolved_tree(h2opt.load_study(write(PLANT)))


def test_the_resolved_study_loads_as_the_same_study(write):
    study = h2opt.load_study(write(PLANT), {"name": "1e6"})
    again = h2opt.load_study(write(dump_yaml(resolved_tree(study)), "again.yaml"))
    assert again.model_dump() == study.model_dump()


def test_all_faults_come_at_once_each_with_its_key_and_repair(write):
    write("time,sun\n2019-01-01 00:00,0.5\n2019-01-01 01:00,0.6\n", "sun.csv")
    write("time,wind\n2019-01-01 00:00,50\n2019-01-01 01:00,60\n", "wind.csv")
    faults = faults_of(
        write("""\
catalog: hydrogen-2020
site: {country: Germny}
finance: {wacc: 3.5}
demand:
  hydrogen: {kg_per_h: {file: demand.csv}}
components:
  pv: {profile: {file: sun.csv, column: son}}
  wind_weak: {profile: {file: wind.csv}}
  electrolyzer: {}
  tank: {capex_per_kwhh: 3, soc_min: 10%, soc_min: 10%}
""")
    )
    expected = {
        "site.country": "Germany",
        "finance.wacc": "write 0.035",
        "demand.hydrogen.kg_per_h.file": "does not exist",
        "components.pv.profile": '"sun"',
        "components.wind_weak.profile": "50",
        "components.electrolyzer": '"electrolyser"',
        "components.tank.capex_per_kwhh": '"capex_per_kwh"',
        "components.tank.soc_min": "write 0.1",
    }
    for key, words in expected.items():
        assert any(fault.startswith(f"plant.yaml, {key}:") and words in fault for fault in faults), (key, faults)
    assert any("repeated, on lines 10 and 10" in fault for fault in faults)
    assert len(faults) == len(expected) + 1


@pytest.mark.parametrize(
    ("overrides", "words"),
    [
        ({"components.electrolyser.efficiency": 58}, "write 0.58"),
        ({"components.pv.capex_per_kw": "1,420"}, "no thousands separator"),
        ({"components.pv.capex_per_kw": True}, "true is not a number"),
        ({"components.pv.capex_per_kw": float("nan")}, "not a number"),
        ({"components.pv.capex_per_kw": -1}, "at least 0"),
        ({"components.pv.size_kw": {"min": 5, "max": 2}}, "min (5) is above max (2)"),
        ({"components.pv": 100}, "not a set of keys"),
        ({"components.pv.type": "solar"}, "no type of component"),
        ({"components.batery.capex_per_kwh": 5}, 'Did you mean "battery"'),
        ({"components.battery": {"duration_h": 4, "size_kw": 1, "size_kwh": 1}}, "not 4 hours of size_kw"),
        ({"components.tank": {"size_kg": 1, "size_kwh": 1}}, "disagree"),
        ({"components.tank": {"capex_per_kg": 1, "capex_per_kwh": 1}}, "costed twice"),
        ({"components.tank.soc_min": 1}, "not below soc_max"),
        ({"components.pv_available": {"type": "pv"}}, 'a part of "pv"'),
        ({"components.fuel_cell": {"efficiency": 0.5}}, "no cost"),
        ({"components.fuel_cell": {"efficiency": 0.5, "capex_per_kw": 1}}, "lifetime_years"),
        ({"components.pv.losses": 0.1}, "components.pv.losses: a profile is used as it is"),
        ({"components.grid": {}}, "no price for imports"),
        ({"components.pv.area_km2": 1}, "power_density_mw_per_km2"),
        ({"limits.battery_autonomy_days": 1}, "electricity demand"),
        ({"demand.hydrogen.kg_per_h": 0}, "nothing to size"),
        ({"demand.hydrogen.offtake": {"period": "day", "max_kg_per_h": 10}}, "below the mean demand"),
        ({"catalog": "hydrogen-2030"}, '"hydrogen-2020"'),
        ({"finance.currency": "USD"}, "finance.exchange_rates"),
        ({"catalog": ["hydrogen-2020", "microgrid-2024"], "components.fuel_cell": {}}, "finance.exchange_rates"),
    ],
    ids=str,
)
def test_a_fault_is_named(write, overrides, words):
    assert words in "\n".join(faults_of(write(PLANT), overrides))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "not a study"),
        ("- a\n", "not a study"),
        ("demand:\n\thydrogen: 1\n", "spaces, not tabs"),
        ('name: "C:\\Users\\me"\n', "single quotes"),
        ("name: !!python/object/apply:os.getcwd []\n", "not valid YAML"),
        (PLANT.replace("0.2}", "0,2}"), "decimal point"),
        ("a: " + "[" * 5000 + "]" * 5000, "levels deep"),
        (PLANT.replace("capex_per_kg: 300", "capex_per_kwh: "), "components.tank.capex_per_kwh: it has no value"),
        ("a: &a [*a]\n", "its own anchor"),
        (
            "a0: &a0 [1, 1]\n" + "".join(f"a{n}: &a{n} [*a{n - 1}, *a{n - 1}]\n" for n in range(1, 60)),
            "aliases counted",
        ),
        ("# " + "x" * 1_000_001, "limit"),
    ],
    ids=lambda value: value[:20],
)
def test_a_file_that_is_no_study_is_refused(write, text, words):
    assert words in "\n".join(faults_of(write(text)))


def test_a_catalog_of_ones_own_is_converted_at_the_stated_rate(write):
    water = {"l_per_kg": 15, "price_per_m3": 2}
    entry = {"capex_per_kw": 1000, "opex_share": 0.02, "lifetime_years": 20, "efficiency": 0.7, "water": water}
    write(yaml.safe_dump({"currency": "USD", "components": {"electrolyser": entry}}), "mine.yaml")
    overrides = {"catalog": ["mine.yaml", "hydrogen-2020"], "finance": {"wacc": 0.05, "exchange_rates": {"EUR": 1.2}}}
    parts = h2opt.load_study(write(PLANT), overrides).components
    assert (parts["electrolyser"].capex_per_kw, parts["electrolyser"].water.price_per_m3) == (1000, 2)
    assert (parts["pv"].capex_per_kw, parts["pv"].opex_share) == pytest.approx((675.551 * 1.2, 0.03))
    assert parts["tank"].capex_per_kg == 300  # the study's own numbers are in its currency already

    overrides["finance"] = {"wacc": 0.05, "currency": "EUR", "exchange_rates": {"USD": 0.8}}
    electrolyser = h2opt.load_study(write(PLANT), overrides).components["electrolyser"]
    assert (electrolyser.capex_per_kw, electrolyser.water.price_per_m3, electrolyser.water.l_per_kg) == (800, 1.6, 15)


def test_a_confined_study_names_no_file_outside_its_folder(tmp_path):
    (tmp_path / "inside").mkdir()
    (tmp_path / "secret.yaml").write_text("currency: EUR\n")
    path = tmp_path / "inside" / "plant.yaml"
    path.write_text(PLANT, encoding="utf-8")
    for key in ("catalog", "site.weather", "finance.premium_table", "components.pv.profile.file"):
        assert "outside" in faults_of(path, {key: "../secret.yaml"}, confined=True)[0]


def test_assignments_are_yaml_and_names_may_hold_dots(write):
    overrides = parse_assignments(
        ["components.pv 1.5.size_kw={max: 1e3}", "components.battery=null", "site.country=NA"]
    )
    study = h2opt.load_study(write(PLANT.replace("  pv: {", "  pv 1.5: {type: pv, ")), overrides)
    assert (study.components["pv 1.5"].size_kw.max, study.site.country) == (1000, "NAM")
    assert "battery" not in study.components


def test_yaml_keeps_text_as_text():
    value, faults = parse_yaml("{NO: no, 2030: 007, at: 18:30, on: 2020-01-01, n: 1_000}", "")
    assert (value, faults) == ({"NO": "no", "2030": "007", "at": "18:30", "on": "2020-01-01", "n": 1000}, [])


def own_catalog(write, name="mine.yaml", **components):
    return write(yaml.safe_dump({"currency": "EUR", "finance": {"wacc": 0}, "components": components}), name)


ALKALINE = {"capex_per_kw": 500, "lifetime_years": 20, "efficiency": 0.6}


def test_an_entry_without_a_type_takes_the_studys(write):
    own_catalog(write, alkaline=ALKALINE)
    overrides = {"catalog": ["mine.yaml", "hydrogen-2020"], "components.alkaline": {"type": "electrolyser"}}
    parts = h2opt.load_study(write(PLANT), overrides).components
    assert (parts["alkaline"].capex_per_kw, parts["electrolyser"].capex_per_kw) == (500, 1420)
    (fault,) = faults_of(write(PLANT), overrides | {"components.alkaline": {}})
    assert "mine.yaml does not say what alkaline is" in fault


def test_a_resolved_study_takes_nothing_from_the_entry_of_its_resolved_type(write):
    stack = {"capex_share": 0.3, "lifetime_years": 8}
    pem = ALKALINE | {"opex_per_kw_year": 40, "stack": stack | {"efficiency_loss": 0.1}, "water": {"l_per_kg": 9}}
    own_catalog(write, electrolyser=pem, alkaline=ALKALINE | {"type": "electrolyser", "stack": stack})
    overrides = {"catalog": ["mine.yaml", "hydrogen-2020"], "components.second": {"type": "alkaline"}}
    study = h2opt.load_study(write(PLANT), overrides)
    again = h2opt.load_study(write(dump_yaml(resolved_tree(study)), "again.yaml"))
    assert again.components == study.components
    assert (again.components["second"].opex_per_kw_year, again.components["electrolyser"].opex_per_kw_year) == (0, 40)


def test_a_catalogs_files_lie_beside_it_and_the_studys_file_inherits_nothing_from_them(write, tmp_path):
    (tmp_path / "costs").mkdir()
    for name in ("costs/sun.csv", "sun.csv"):
        write("pv\n0.5\n", name)
    profile = {"file": "sun.csv", "unit": "%"}
    own_catalog(write, "costs/mine.yaml", roof={"type": "pv", "capex_per_kw": 0, "profile": profile})

    def roof(own):
        overrides = {"catalog": ["costs/mine.yaml", "hydrogen-2020"], "components.roof": own}
        profile = h2opt.load_study(write(PLANT), overrides).components["roof"].profile
        return profile.file, profile.unit

    assert roof({"profile": {"scale": 0.9}}) == (str(tmp_path / "costs" / "sun.csv"), "%")
    assert roof({"profile": {"file": "sun.csv"}}) == (str(tmp_path / "sun.csv"), None)


def test_a_rate_for_the_studys_own_currency_is_refused(write):
    (fault,) = faults_of(write(PLANT), {"finance.exchange_rates.EUR": 1.14})
    assert "the study is in EUR itself" in fault


def test_each_key_of_finance_comes_from_the_first_catalog_that_has_it(write):
    own_catalog(write)
    finance = h2opt.load_study(write(PLANT), {"catalog": ["mine.yaml", "hydrogen-2020", "household-2018"]}).finance
    assert (finance.wacc, finance.country_risk_premium, finance.project_years) == (0, "auto", 25)


def test_a_stacks_life_replaces_its_other_life(write):
    own_catalog(write, electrolyser=ALKALINE | {"stack": {"capex_share": 0.3, "lifetime_years": 8}})
    key = "components.electrolyser.stack."
    by_use = h2opt.load_study(
        write(PLANT), {"catalog": ["mine.yaml", "hydrogen-2020"], f"{key}lifetime_full_load_h": 9}
    )
    by_year = h2opt.load_study(by_use, {f"{key}lifetime_years": 5})
    stacks = [study.components["electrolyser"].stack for study in (by_use, by_year)]
    assert [(stack.lifetime_years, stack.lifetime_full_load_h) for stack in stacks] == [(None, 9), (5, None)]


def test_a_key_of_another_pv_model_replaces_the_catalogs_model(write):
    def pv(**keys):
        part = h2opt.load_study(write(PLANT), {"catalog": "household-2018", "components": {"pv": keys}}).components[
            "pv"
        ]
        return part.model, part.derating, part.performance_ratio

    assert (pv(), pv(performance_ratio=0.9), pv(noct_c=45)[1]) == (("derating", 0.756, None), (None, None, 0.9), 0.756)


@pytest.mark.parametrize(
    ("catalog", "keys", "words"),
    [
        ("microgrid-2024", {"opex_share": 0.02}, "your opex_share is paid on top of the catalog's opex_per_kw_year"),
        ("hydrogen-2020", {"opex_per_kw_year": 9}, "your opex_per_kw_year is paid on top of the catalog's opex_share"),
        ("hydrogen-2020", {"opex_per_kw_year": 9, "opex_share": 0.01}, None),
        ("microgrid-2024", {"opex_per_kw_year": 9}, None),
    ],
)
def test_upkeep_on_top_of_the_catalogs_is_reported(write, catalog, keys, words):
    study = h2opt.load_study(write(PLANT), {"catalog": catalog, "components": {"pv": keys}})
    remarks = [remark for remark in origin_of(study).warnings if "only repeats" not in remark]
    assert [words in warning for warning in remarks] == [True] * bool(words)


def test_a_saved_study_needs_no_catalog_of_ones_own(write, tmp_path):
    catalog = own_catalog(write, electrolyser=ALKALINE)
    overrides = {"catalog": ["mine.yaml", "hydrogen-2020"], "time.hours": 2, "components.battery": None}
    result = h2opt.size(h2opt.load_study(write(PLANT), overrides))
    result.save(tmp_path / "out")
    catalog.unlink()
    again = h2opt.load_study(tmp_path / "out" / "study.yaml")
    assert (again.components, again.finance) == (result.study.components, result.study.finance)


def test_null_removes_a_scenario_or_a_range(write):
    path = write(
        PLANT + "scenarios: {base: , dear: {finance.wacc: 0.1}}\nsensitivity: {finance.wacc: {low: 0, high: 1}}"
    )
    study = h2opt.load_study(path, {"scenarios.dear": None, "sensitivity.finance.wacc": None})
    assert (list(study.scenarios), study.sensitivity) == (["base"], {})
    assert 'Did you mean "dear"' in faults_of(path, {"scenarios.deer": None})[0]


@pytest.mark.parametrize("text", ["N/A", "n.a.", "#N/A", "<NA>"])
def test_not_available_is_not_namibia(write, text):
    assert "not a known country" in faults_of(write(PLANT), {"site.country": text})[0]


@pytest.mark.parametrize(("short", "name"), [("mast.csv", "file"), ("pvgis", "provider")])
def test_a_key_that_is_set_under_the_weathers_short_form_keeps_its_source(short, name):
    tree = apply_overrides({"site": {"weather": short}}, {"site.weather.year": 2020})
    assert tree == {"site": {"weather": {name: short, "year": 2020}}}
