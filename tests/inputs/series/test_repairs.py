"""What is assumed is said, all faults come at once, and the repair that a message names works."""

import re

import pytest
import yaml

import h2opt
from h2opt.core.errors import InputError
from h2opt.core.notes import Note
from h2opt.inputs.series.described import together
from tests.series_files import LOAD, PV, inputs_of, save, stamped

PRICE = ("components", "grid", "import_price_per_kwh")
DAY = [2.0] * 12 + [4.0] * 12
ZONES = "".join(
    f"2023-01-01 {hour:02}:00,{kw * n},{zone}\n"
    for hour, kw in enumerate(DAY)
    for n, zone in enumerate(["NO", "A: 1"], 1)
)
SUN = [0.0] * 10 + [0.5] * 4 + [0.0] * 10
_ADVICE = re.compile(
    r"""(?:[Ss]et|add|raise) ([a-z_]+)(?::| to) ({.*}|"[^"]*"|per \w+|(?:[A-Z]{3} ct/)?[\w/+-]+(?:\.\d+)?)"""
)


@pytest.mark.parametrize(
    ("key", "text", "expected"),
    [
        (LOAD, "time,kW,Zone\n" + ZONES, DAY),
        (LOAD, stamped([2, -1] * 12), [2, 0] * 12),
        (LOAD, stamped([-kw for kw in DAY]), DAY),
        (LOAD, "2\n" * 48 + "4\n" * 48, [2] * 48 + [4] * 48),
        (LOAD, stamped([2] * 9 + [""] * 6 + [2] * 9), [2] * 24),
        (LOAD, stamped(["1.500", "980"] * 12).replace(",", ";"), [1.5, 980] * 12),
        (LOAD, stamped(range(1, 25), heading="time,kWh"), list(range(1, 25))),
        (PRICE, stamped([90] * 24, heading="time,price"), [0.09] * 24),
        (PRICE, stamped([100] * 24, heading="time,$/MWh"), [0.09] * 24),
        (PRICE, stamped([20] * 24, heading="time,Rp/kWh"), [0.22] * 24),
        (PV, stamped([share * 100 for share in SUN], heading="time,pv"), SUN),
        (PV, stamped(SUN[10:] + SUN[:10], heading="time,pv"), SUN[10:] + SUN[:10]),  # the run then starts at 10:00
    ],
)
def test_the_repair_that_a_refusal_names_works(tmp_path, key, text, expected):
    series = {"file": str(save(tmp_path, text, "faulty.csv"))}
    finance = {"wacc": 0, "currency": "EUR", "exchange_rates": {"USD": 0.9, "AUD": 0.6, "CHF": 1.1, "IDR": 1e-4}}

    def values():
        load = series if key == LOAD else save(tmp_path, stamped(DAY))
        grid = {"import_price_per_kwh": series} if key == PRICE else None
        site = {"timezone": "Australia/Brisbane"}
        inputs = inputs_of(load, series if key == PV else 0.5, grid=grid, finance=finance, site=site)
        return inputs.series[key].tolist()

    with pytest.raises(InputError) as caught:
        values()
    name, value = _ADVICE.search(str(caught.value)).groups()
    series[name] = yaml.safe_load(value)
    assert values() == pytest.approx(expected)


def test_a_net_load_says_what_it_leaves_out(tmp_path):
    inputs = inputs_of({"file": str(save(tmp_path, stamped([2, -1] * 12))), "net": True})
    assert "draws 24 kWh and feeds in 12 kWh" in next(text for text in inputs.warnings if not isinstance(text, Note))
    with pytest.raises(InputError, match="only to a load"):
        inputs_of(profile={"file": str(tmp_path / "load.csv"), "net": True})


def test_a_unit_a_zone_and_a_currency_are_never_assumed_in_silence(tmp_path):
    def notes(load_heading, price_heading):
        load, price = (
            save(tmp_path, stamped(DAY, heading=load_heading)),
            save(tmp_path, stamped(DAY, heading=price_heading), "p.csv"),
        )
        keys = {"finance": {"wacc": 0, "currency": "EUR"}, "site": {"timezone": "Asia/Tokyo"}}
        return list(inputs_of(load, grid={"import_price_per_kwh": price}, **keys).warnings)

    assumed = notes("time,load", "time,price")
    assert {type(note) for note in assumed} == {Note}
    for words in ("load.csv and p.csv name no time zone.*Asia/Tokyo", "read as kW", "prices per kWh", "to be in EUR"):
        assert sum(bool(re.search(words, note)) for note in assumed) == 1
    assert notes("time (UTC+9),kW", "time (UTC+9),EUR/kWh") == []


def test_a_remark_on_several_generators_is_said_once():
    said = together({"a": (Note("low"), "odd"), "b": (Note("low"),), "c": (Note("low"),)})
    assert [(type(remark), remark) for remark in said] == [(Note, "a, b and c: low"), (str, "a: odd")]


def faults_of(tree):
    with pytest.raises(InputError) as caught:
        h2opt.build_system(tree)
    return [fault.split(": ")[0].removeprefix("study, ") for fault in caught.value.faults]


def test_a_missing_exchange_rate_hides_no_other_fault(tmp_path):
    prices = {"file": str(save(tmp_path, stamped([1] * 48, heading="time,NAD/kWh"), "prices.csv"))}
    load = {"file": str(save(tmp_path, stamped([1] * 72)))}
    tree = {"finance": {"wacc": 0, "currency": "CHF"}, "demand": {"electricity": {"kw": load}}}
    tree["components"] = {"grid": {"import_price_per_kwh": prices, "available": 2}}
    price_key = "components.grid.import_price_per_kwh"
    assert faults_of(tree) == ["components.grid.available", price_key, price_key]  # the rate, and too short

    tree["components"] |= {"tank": {"colour": "red"}}
    tree |= {"catalog": "hydrogen-2020", "demand": {"electricity": {"kw": load | {"column": "lod"}}}}
    assert faults_of(tree) == ["finance.currency", "components.tank.colour", "demand.electricity.kw", price_key]


def test_a_missing_exchange_rate_hides_no_fault_of_the_weather_or_the_system(tmp_path):
    prices = {"file": str(save(tmp_path, stamped([1] * 48, heading="time,NAD/kWh"), "prices.csv"))}
    tree = {"finance": {"wacc": 0, "currency": "CHF"}, "demand": {"electricity": {"kw": 0}}}
    tree["components"] = {"grid": {"import_price_per_kwh": prices}}
    assert faults_of(tree) == ["components.grid.import_price_per_kwh", "demand"]

    tree |= {"catalog": "hydrogen-2020", "site": {"weather": prices["file"]}, "components": {"pv": {}}}
    assert faults_of(tree) == ["finance.currency", "site"]
