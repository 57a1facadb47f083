"""Codes, signs and small coins in files of prices, in the light of the study's currency."""

import pycountry
import pytest

from h2opt.core.errors import InputError
from h2opt.core.notes import Note
from h2opt.inputs.keys.finance import Finance
from h2opt.inputs.series.currencies import Exchange
from h2opt.inputs.series.quantities import PRICE
from h2opt.inputs.tables import units
from tests.series_files import read, save, stamped

RATES = {"USD": 0.9, "GBP": 1.2, "NAD": 0.05}


def price_of(folder, heading, value, currency, rates=None, title="", **keys):
    trace = read(save(folder, title + stamped([value] * 2, heading=f"time,{heading}")), PRICE, **keys)
    remarks, finance = [], Finance(wacc=0, currency=currency, exchange_rates=rates or {})
    return trace.values[0] * Exchange(finance).rate(trace, 1, remarks), [type(remark) for remark in remarks]


@pytest.mark.parametrize(
    ("heading", "value", "currency", "rates", "per_kwh", "remarks"),
    [
        ("Tarif (Rp/kWh)", 1444.7, "IDR", {}, 1444.7, [Note]),
        ("Tarif (Rp./kWh)", 28, "CHF", {}, 0.28, [Note]),
        ("Tarif in Rp./kWh", 28, "EUR", {"CHF": 1.1}, 0.308, [str, Note]),
        ("Price (NAD/kWh)", 2.4, "EUR", RATES, 0.12, [Note]),
        ("price_nad_kwh", 2.4, "EUR", RATES, 0.12, [Note]),
        ("PriceNAD", 2.4, "EUR", RATES, 0.12, [Note]),
        ("price (N$/kWh)", 2.4, "EUR", RATES, 0.12, [Note]),
        ("price (USD/MWh)", 100, "EUR", RATES, 0.09, [Note]),
        ("price ($/MWh)", 100, "EUR", {"USD": 0.9}, 0.09, [str, Note]),
        ("price ($/MWh)", 100, "AUD", {}, 0.1, [Note]),
        ("price ($/MWh)", 100, None, {}, 0.1, []),
        ("price ($/MWh)", 100, "$", {}, 0.1, [Note]),
        ("NAD price ($/MWh)", 100, "EUR", RATES, 0.005, [Note]),
        ("price (p/kWh)", 10, "EUR", RATES, 0.12, [Note]),
        ("price (p/kWh)", 10, "GBP", {}, 0.1, []),
        ("price (GBp/kWh)", 10, "GBP", {}, 0.1, []),
        ("price (P/kWh)", 10, "PHP", {}, 10, [Note]),
        ("price (R/kWh)", 2, "ZAR", {}, 2, []),
        ("price (c/kWh)", 200, "ZAR", {}, 2, [Note]),
        ("price (ct/kWh)", 20, "DKK", {}, 0.2, [str]),
        ("price (US cents/kWh)", 10, "EUR", RATES, 0.09, [Note]),
        ("price (øre/kWh)", 150, "NOK", {}, 1.5, [Note]),
        ("price (fils/kWh)", 30, "KWD", {}, 0.03, [Note]),
        ("price (fils/kWh)", 30, "AED", {}, 0.3, [Note]),
        ("cena (zł/MWh)", 500, "PLN", {}, 0.5, []),
        ("price", "NAD 2.4", "EUR", RATES, 0.12, [Note]),
        ("price", 0.2, "EUR", {}, 0.2, [Note]),
    ],
)
def test_money_is_read_in_the_light_of_the_study(tmp_path, heading, value, currency, rates, per_kwh, remarks):
    assert price_of(tmp_path, heading, value, currency, rates) == (pytest.approx(per_kwh), remarks)


@pytest.mark.parametrize(
    ("heading", "currency", "words"),
    [
        ("Tarif (IDR/kWh)", "EUR", "is in IDR, but the study is in EUR"),
        ("price ($/MWh)", "EUR", "may be USD or NAD"),
        ("price (kr/kWh)", "EUR", "may be DKK or NOK"),
        ("Tarif (Rp/kWh)", None, "may be CHF or IDR"),
        ("price (QQQ/kWh)", "EUR", "is in QQQ"),
    ],
)
def test_money_that_cannot_be_converted_is_refused(tmp_path, heading, currency, words):
    with pytest.raises(InputError, match=words):
        price_of(tmp_path, heading, 2, currency, RATES)


def test_a_title_names_the_currency_and_the_key_overrules_a_sign(tmp_path):
    assert price_of(tmp_path, "$/MWh", 100, "EUR", RATES, "Currency: USD\n")[0] == pytest.approx(0.09)
    assert price_of(tmp_path, "price", 100, "EUR", RATES, "Unit,GBP per MWh\n")[0] == pytest.approx(0.12)
    assert price_of(tmp_path, "Rp/kWh", 1444.7, "IDR", unit="per kWh")[0] == 1444.7


def test_every_iso_code_is_money_a_kwh():
    for code in (currency.alpha_3 for currency in pycountry.currencies):
        unit = units.unit_in(f"price [{code}/MWh]")
        assert (units.money_in(unit), units.conversion(unit, "price").factor) == (code, 0.001)
