import pytest

STUDY = """
finance: {wacc: 0, currency: USD}
time: {start: 2019-01-01, hours: 24}
demand: {electricity: {kw: 2}}
components:
  grid: {import_price_per_kwh: 0.1, time_of_use: {day: {from_hour: 6, to_hour: 18, import_price_per_kwh: 0.2}}}
"""


def test_a_tariff_is_typed_or_uploaded(app):
    app.open(STUDY)
    app.go("Components")
    app.set("components.grid.demand_charge_per_kw_month", "10")
    app.set("components.grid.time_of_use", "{day: {from_hour: 6, to_hour: 18, import_price_per_kwh: 0.3}}")
    assert not app.texts("fault")
    assert app.tree["components"]["grid"]["time_of_use"]["day"]["import_price_per_kwh"] == 0.3
    app.set("components.grid.time_of_use", "")
    app.set("components.grid.import_price_per_kwh", "")
    app.upload("components.grid.tariff", "made-up.json", b'{"energyratestructure": [[{"rate": 0.5}]]}')
    assert not app.texts("fault")
    grid = app.session.reading.system.component("grid")
    assert grid.price_of("import_kw") == pytest.approx([0.5] * 24)
    assert [charge.item for charge in grid.charges] == ["demand_charge"]
