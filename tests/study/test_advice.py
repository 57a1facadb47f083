"""What a message advises for an unknown key, a list and a pasted study, and that it works."""

import re

import pytest
import yaml

import h2opt
from h2opt import InputError
from h2opt.core.spelling import suggest_key
from h2opt.inputs.keys.finance import Finance
from h2opt.inputs.keys.site import Site
from h2opt.study.demand import Demand
from h2opt.technologies.battery import BatteryKeys
from h2opt.technologies.grid import GridKeys
from h2opt.technologies.pv import PvKeys

LIGHTS = """finance: {wacc: 0.05}
demand: {electricity: {appliances: {lights: {power_w: 15, between: %s}}}}
components: {grid: {import_price_per_kwh: 0.2}}
"""


def fault_of(folder, text):
    (folder / "study.yaml").write_text(text)
    with pytest.raises(InputError) as caught:
        h2opt.load_study(folder / "study.yaml")
    (fault,) = caught.value.faults
    return fault


@pytest.mark.parametrize(
    ("section", "key", "meant"),
    [
        (PvKeys, "capex_per_kv", ["capex_per_kw"]),
        (PvKeys, "Capex per kW", ["capex_per_kw"]),
        (PvKeys, "lifetimeYears", ["lifetime_years"]),
        (PvKeys, "life_time_years", ["lifetime_years"]),
        (PvKeys, "lifetime", ["lifetime_years"]),
        (PvKeys, "tlit", ["tilt_deg"]),
        (BatteryKeys, "capex", ["capex_per_kw", "capex_per_kwh"]),
        (BatteryKeys, "charge_efficency", ["charge_efficiency"]),
        (BatteryKeys, "efficiency", []),
        (Demand, "hydrogne", ["hydrogen"]),
        (Finance, "co2_price", ["co2_price_per_t"]),
        (GridKeys, "price_per_kwh", []),
        (GridKeys, "min_import_kw", []),
        (GridKeys, "import_price", ["import_price_per_kwh"]),
        (Site, "altitude", []),
        (Site, "lattitude", ["latitude"]),
    ],
)
def test_only_a_key_that_says_the_same_is_offered(section, key, meant):
    assert re.findall(r'"(\w+)"', suggest_key(key, section.model_fields)) == meant


@pytest.mark.parametrize("key", ["size_mw", "size_kwh"])
def test_a_key_in_another_unit_is_no_slip_of_the_pen(key):
    assert suggest_key(key, PvKeys.model_fields) == 'Did you mean "size_kw"? Give the value in the unit of that key.'


def test_a_price_is_not_taken_for_a_penalty(tmp_path):
    text = "catalog: hydrogen-2020\ndemand: {hydrogen: {kg_per_h: 1, price_per_t: 4}}\ncomponents: {electrolyser: {}}"
    assert 'Did you mean "price_per_kg"?' in fault_of(tmp_path, text)
    assert "Did you mean" not in suggest_key("price_per_kg", ["kg_per_h", "unserved_price_per_kg"])


@pytest.mark.parametrize(
    ("written", "span"), [("19-6", (19, 6)), ("07 to 18.5", (7, 18.5)), ("'19:30 – 06:00'", (19.5, 6))]
)
def test_the_list_that_a_message_gives_is_accepted(tmp_path, written, span):
    advice = re.search(r"Write (\[.*\])\.$", fault_of(tmp_path, LIGHTS % written))[1]
    study = h2opt.load_study(yaml.load(LIGHTS % advice, yaml.SafeLoader))
    assert study.demand.electricity.appliances["lights"].between == (span,)


@pytest.mark.parametrize(("before", "line"), [("```yaml\n", 1), ("Here is the study:\n\n```\n", 3), ("", 4)])
def test_a_code_fence_is_named(tmp_path, before, line):
    assert fault_of(tmp_path, before + LIGHTS % "[19, 6]" + "```\n").startswith(f"study.yaml, line {line}: ``` marks")
