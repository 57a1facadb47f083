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
    app.set("components.grid.time_of_use.new", "night")
    for key, typed in {"from_hour": "22", "to_hour": "6", "import_price_per_kwh": "0,05"}.items():
        app.set(f"components.grid.time_of_use.night.{key}", typed)
    app.set("components.grid.all keys", True)
    app.widget("components.grid.tiers.new").click().run()
    app.set("components.grid.tiers.0.above_kwh_per_month", "20 000")
    assert app.faults_beside("components.grid.tiers.0.added_price_per_kwh") == ["a value is needed."]
    app.set("components.grid.tiers.0.added_price_per_kwh", "0.05")
    assert not app.texts("fault")
    prices = app.session.reading.system.component("grid").price_of("import_kw")
    assert prices == pytest.approx([0.05] * 6 + [0.2] * 12 + [0.1] * 4 + [0.05] * 2)
    assert app.tree["components"]["grid"]["tiers"] == [{"above_kwh_per_month": 20000, "added_price_per_kwh": 0.05}]
    for key in ("time_of_use.day", "time_of_use.night", "tiers.0"):
        app.widget(f"components.grid.{key}.remove").click().run()
    app.set("components.grid.import_price_per_kwh", "")
    app.upload("components.grid.tariff", "made-up.json", b'{"energyratestructure": [[{"rate": 0.5}]]}')
    assert not app.texts("fault")
    grid = app.session.reading.system.component("grid")
    assert grid.price_of("import_kw") == pytest.approx([0.5] * 24)
    assert [charge.item for charge in grid.charges] == ["demand_charge"]
