"""Money in two currencies, and keys that would otherwise be misread in silence."""

import pytest

import h2opt
from tests.studies import built, study, write_series


@pytest.fixture
def cost(tmp_path):
    """The price of a kWh from a grid that sells at 800 DKK/MWh, and the warnings."""
    files = write_series(tmp_path, **{"buy [DKK/MWh]": [800] * 24, "sell [EUR/MWh]": [10] * 24})
    buy, sell = files.values()

    def cost(scale=1, sells=False, **finance):
        grid = {"type": "grid", "import_price_per_kwh": buy | {"scale": scale}}
        grid |= {"export_price_per_kwh": sell} if sells else {}
        summary = h2opt.simulate(study({"grid": grid}, kw=1, finance={"wacc": 0, **finance})).summary
        return pytest.approx(summary["lcoe_per_kwh"]), "\n".join(summary["warnings"])

    return cost


@pytest.mark.parametrize(
    ("keys", "per_kwh", "words"),
    [
        ({"currency": "EUR", "exchange_rates": {"dkk": 0.125}}, 0.1, "is in DKK, and was converted at 0.125."),
        ({"currency": "EUR", "exchange_rates": {"DKK": 0.125}, "scale": 2}, 0.2, "on top of its scale"),
        ({"currency": "€", "scale": 0.125, "sells": True}, 0.1, "is taken as the rate to EUR"),
        ({"exchange_rates": {"DKK": 0.125}, "sells": True}, 0.1, "was converted"),
        ({"currency": "dkk"}, 0.8, ""),
        ({}, 0.8, ""),
    ],
)
def test_prices_in_another_currency_are_converted(cost, keys, per_kwh, words):
    found, warnings = cost(**keys)
    assert found == per_kwh
    assert words in warnings if words else "is in DKK" not in warnings


@pytest.mark.parametrize(
    ("keys", "words"),
    [({"currency": "EUR"}, "in DKK, but the study is in EUR"), ({"sells": True}, "in EUR, but .*buy")],
)
def test_two_currencies_without_a_rate_are_refused(cost, keys, words):
    with pytest.raises(h2opt.InputError, match=words):
        cost(**keys)


@pytest.mark.parametrize(
    ("overrides", "words"),
    [
        ({"demand.hydrogen.kg_per_year": 100}, "demand.hydrogen.kg_per_h has no effect"),
        ({"components.grid.import_price_per_kwh": 85}, "If it is the price of a MWh, write 0.085"),
        ({"time.step_minutes": 180}, "asks less than by the hour"),
    ],
)
def test_what_is_not_what_it_seems_is_reported(overrides, words):
    parts = {"grid": {"type": "grid", "import_price_per_kwh": 0.1}, "maker": built("electrolyser", efficiency=0.6)}
    sections = {"limits": {"renewable_matching": "hour"}, "finance": {"wacc": 0, "currency": "EUR"}}
    tree = study(parts, kg_per_h=1, time={"hours": 6}, **sections)
    without, with_them = (h2opt.build_system(h2opt.load_study(tree, own)).warnings for own in ({}, overrides))
    assert [words in warning for warning in with_them if warning not in without] == [True]


@pytest.mark.parametrize(
    ("file_minutes", "run_minutes", "warns"), [(1440, None, True), (60, 360, True), (180, 60, False)]
)
def test_sun_and_wind_in_long_steps_are_reported(tmp_path, file_minutes, run_minutes, warns):
    profile = write_series(tmp_path, file_minutes, wind=[0.2, 0.6] * 12)["wind"]
    tree = study({"wind": built("wind", profile=profile)}, kw=1, time={"step_minutes": run_minutes})
    assert any("hide nights and lulls" in warning for warning in h2opt.build_system(tree).warnings) == warns
