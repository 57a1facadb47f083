import pytest

from h2opt.core.digits import quantity
from h2opt.results.plots.names import input_named, named
from h2opt.results.plots.tables import Number, Table, cell_text, share


@pytest.mark.parametrize(
    ("value", "unit", "text"),
    [
        (999, "kW", "999 kW"),
        (120_479, "kW", "120 MW"),
        (4.468e8, "kWh a year", "447 GWh a year"),
        (7.5e6, "kg", "7,500 t"),
        (3e9, "kg", "3,000 kt"),
        (-2.5e6, "USD a year", "-2.50 million USD a year"),
        (2e6, "IDR/kg", "2,000,000 IDR/kg"),
        (5e3, "kg/kWh", "5,000 kg/kWh"),
        (5e3, "kWh/m² a year", "5,000 kWh/m² a year"),
    ],
)
def test_amounts_as_people_speak_of_them(value, unit, text):
    assert quantity(value, unit) == text


def texts(table):
    table = table.scaled()
    return table.title, *(" | ".join(map(cell_text, row)) for row in (table.headings, *table.rows))


def test_a_unit_changes_with_its_numbers_and_with_no_others():
    by_column = Table("", ["Part", "Size (kW)", "Hours"], [["a", 125_969.0, 4508.0], ["b", 4.2, 1.5e6]])
    assert texts(by_column) == ("", "Part | Size (MW) | Hours", "a | 126.0 | 4,508", "b | 0.0042 | 1,500,000")
    rows = [["a", 2e6, 3e5, "EUR"], ["b", share(0.5), 2e3, "kg"], ["as written", Number(3e4, None), None, "kW"]]
    by_row = texts(Table("", ["", "One (kW)", "Two", "Unit"], rows))
    assert by_row[1:3] == (" | One (kW) | Two | Unit", "a | 2.000 | 0.300 | million EUR")
    assert by_row[3:] == ("b | 50.0% | 2.000 | t", "as written | 30,000 |  | kW")
    whole = Table(
        "Bills (EUR)", ["Year", "None", "Bought (kWh)", "Sum"], [[2030, None, 500.0, 4e7]], unit="EUR", unit_from=3
    )
    assert texts(whole.trimmed())[::2] == ("Bills (million EUR)", "2,030 | 500.0 | 40.00")


@pytest.mark.parametrize(
    ("key", "heading", "is_share"),
    [
        ("components.pv.capex_per_kw", "PV: investment (EUR/kW)", False),
        ("components.finance.opex_per_kw_year", "Finance: upkeep (EUR/kW a year)", False),
        ("components.ammonia_synthesis.capex_per_kg_per_h", "Ammonia synthesis: investment (EUR/(kg/h))", False),
        ("components.My_PV.size_kw.max", "My_PV, size: at most (kW)", False),
        ("finance.wacc", "Cost of capital (WACC)", True),
        ("finance.investor.premium.per_kg", "Premium (EUR/kg)", False),
        ("finance.exchange_rates.USD", "Exchange rates: USD", False),
        ("demand.hydrogen.kg_per_year", "Hydrogen demand (kg a year)", False),
        ("limits.max_co2_t_per_year", "Max CO2 (t a year)", False),
    ],
)
def test_keys_have_names(key, heading, is_share):
    assert (input_named(key, "EUR").heading, input_named(key, "EUR").is_share) == (heading, is_share)


def test_a_name_that_is_no_key_stays_as_it_is():
    assert list(map(named, ["co2_tank", "eMobility", "_x", "a b"])) == ["CO2 tank", "eMobility", "_x", "a b"]
