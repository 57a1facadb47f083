"""Made-up files in the format of the Utility Rate Database."""

import json

import pytest

from h2opt import InputError
from h2opt.core.notes import Note
from h2opt.inputs.keys.finance import Finance
from h2opt.inputs.tariffs import Fee, Tier, read_tariff

FLAT = {"energyratestructure": [[{"rate": 0.1}]]}
TWO = {"energyratestructure": [[{"rate": 0.1}], [{"rate": 0.2}]]}


def read(folder, tree, encoding="utf-8", **finance):
    (folder / "rate.json").write_text(tree if isinstance(tree, str) else json.dumps(tree), encoding)
    return read_tariff(folder / "rate.json", Finance(wacc=0, **finance))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_units_and_currency(tmp_path, encoding):
    demand = {"flatdemandstructure": [[{"rate": 0.7457, "max": 100}, {"rate": "1.4914"}]], "flatdemandunit": "hp daily"}
    keys = FLAT | demand | {"fixedchargefirstmeter": 12, "fixedchargeunits": "$/year", "usenetmetering": True}
    tariff, _ = read(tmp_path, {"items": [keys]}, encoding, currency="EUR", exchange_rates={"USD": 0.5})
    assert tariff.energy.tiers == ((Tier(0.05),),)
    assert [(each.price, each.start) for each in tariff.demand.tiers[0]] == [(0.5, 0), (1, pytest.approx(74.57))]
    assert (tariff.demand.per_day, tariff.fixed, tariff.net_metering) == (True, Fee(per_year=6), "year")
    with pytest.raises(InputError, match=r"is in USD.*exchange_rates"):
        read(tmp_path, keys, currency="EUR")


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("coincidentratestructure", [[{"rate": 3}]]),
        ("fueladjustmentsmonthly", [0.01] * 12),
        ("demandratchetpercentage", [0.8] * 12),
        ("demandreactivepowercharge", 0.4),
        ("a_key_of_the_future", 1),
        ("dgrules", "Buy All Sell All"),
        ("description", "At least $1000 a month."),
    ],
)
def test_what_is_not_modelled_is_named(tmp_path, key, value):
    _, remarks = read(tmp_path, FLAT | {key: value, "label": "abc", "fixedchargeeaaddl": 0})
    (warning,) = (each for each in remarks if not isinstance(each, Note))
    assert key in warning
    assert "not modelled" in warning


@pytest.mark.parametrize(
    ("tree", "words"),
    [
        ("rate,0.1", "not JSON"),
        ({"items": []}, "no prices"),
        ({"items": [FLAT, FLAT]}, "2 tariffs"),
        ({"energyratestructure": [{"rate": 1}]}, "list of periods"),
        ({"energyratestructure": [[{"rate": "0,1"}]]}, "period 0, tier 0, rate.*not a number"),
        ({"energyratestructure": [[{"rate": 1}, {"rate": 2}]]}, "max must be above 0"),
        ({"energyratestructure": [[{"rate": 1, "max": 5, "unit": "therms"}, {"rate": 2}]]}, "therms"),
        ({"flatdemandstructure": [[{"rate": 1, "adj": -2}]]}, "pay for a higher peak"),
        (TWO, "energyweekdayschedule.*12 lists of 24"),
        (TWO | {"energyweekdayschedule": [[2] * 24] * 12}, "no period 2"),
        (FLAT | {"lookbackpercent": 75}, "write 0.75"),
        (FLAT | {"mincharge": 5, "minchargeunits": "$/week"}, "minchargeunits"),
    ],
)
def test_faults(tmp_path, tree, words):
    with pytest.raises(InputError, match=f"rate.json: .*{words}"):
        read(tmp_path, tree)
