"""A newcomer's way through the app."""

import pytest

from h2opt.app.goals import goals
from h2opt.app.uploads import open_example

DAY = "time,ghi\n" + "".join(f"2019-06-01 {hour:02}:00,{500 * (8 <= hour < 17)}\n" for hour in range(24))
SUNNY = """
catalog: costs-2025
site: {latitude: 52.5, longitude: 13.4, timezone: Europe/Berlin, weather: day.csv}
time: {hours: 24}
demand: {hydrogen: {kg_per_h: 1}}
components: {pv: {}, electrolyser: {capex_per_kw: 900}, tank: {}}
"""
GRID = """
finance: {wacc: 0, currency: EUR}
time: {start: 2019-01-01, hours: 24}
demand: {electricity: {kw: 2}}
components: {grid: {import_price_per_kwh: 0.1}}
"""


def test_each_goal_is_a_study_that_lacks_only_local_prices(app):
    app.set("sizes itself", False)
    lacking = {}
    for goal in goals():
        app.go("Start")
        app.press(goal.title)
        assert app.session.page == "Site"
        lacking[goal.name] = app.texts("fault")
    assert lacking["Hydrogen plant"] == lacking["Ammonia plant"] == []
    assert "Fuel price per l" in lacking["Mini-grid"][0]
    assert "Import price per kWh" in lacking["PV and battery"][0]
    app.press("Go to Components")
    app.set("components.grid.import_price_per_kwh", "0,2")
    assert not app.texts("fault")


def test_moving_the_site_warns_of_the_old_weather_and_drops_the_old_country(app):
    app.go("Site")
    app.set("site.latitude", "55,3")
    app.set("site.longitude", "-160.5")
    assert not any("km from" in text for text in app.texts("warning"))
    app.set("site.country", "US")
    app.set("site.latitude", "65.317")  # ten degrees are 1,112 km
    assert "country" not in app.tree["site"]
    for page in ("Site", "Demand", "Results", "Sensitivity"):
        app.go(page)
        assert any("Sand Point, Alaska, is for a place 1,112 km" in text for text in app.texts("warning")), page


def test_a_file_that_names_no_place_belongs_to_the_site_that_it_came_with(app):
    app.open(SUNNY, **{"day.csv": DAY.encode()})
    app.go("Site")
    app.set("site.latitude", "47.5")
    assert "timezone" not in app.tree["site"]
    assert any("day.csv was given for a place 556 km" in text for text in app.texts("warning"))
    app.press("The files are for this site")
    assert not any("km from" in text for text in app.texts("warning"))


def test_a_currency_asks_for_its_rate_and_never_keeps_another_ones(app):
    app.open(SUNNY, **{"day.csv": DAY.encode()})
    app.go("Finance")
    app.set("finance.currency", "usd")
    assert "Components › electrolyser › Capex per kW" in app.texts("warning")[0]
    app.go("Demand")
    assert app.texts("notice") == ["costs-2025 is in EUR, but the study is in USD. What is the exchange rate?"]
    app.set("asked.finance.exchange_rates.EUR", "1,085")
    assert '"1,085" was read as 1085. If you meant 1.085, type that.' in app.texts("warning")
    app.go("Finance")
    app.set("finance.exchange_rates.EUR", "1,25")
    assert app.session.reading.system.study.components["pv"].capex_per_kw == pytest.approx(1.25 * 475.9)
    app.set("finance.currency", "GBP")
    assert "exchange_rates" not in app.tree["finance"]
    assert not app.texts("cards")


def test_designs_are_kept_compared_and_opened(app):
    app.open(GRID)
    app.finish()
    app.press("Keep this design")
    app.go("Components")
    app.set("components.grid.import_price_per_kwh", "0.3")
    app.finish()
    app.press("Keep this design")
    app.go("Designs")
    app.set("design.1", "<b>dear</b>")
    tables = [" ".join(text.split()) for text in app.texts("table")]
    assert "own <b>dear</b> Components › grid › Import price per kWh 0.1 0.3" in tables[0]
    app.test.button(key="open-design-0").click().run()
    assert app.summary["annual_cost"] == pytest.approx(2 * 8760 * 0.1)


def test_whole_units_are_sized_by_the_worker_without_a_button_even_after_a_reload(app):
    app.open(GRID.replace("grid: {", "grid: {capex_per_kw: 10, lifetime_years: 1, unit_kw: 3, "))
    assert app.session.job
    app.reload()
    assert app.session.job
    assert app.summary["annual_cost"] == pytest.approx(30 + 2 * 8760 * 0.1)


def test_two_tabs_with_one_address_do_not_change_each_other(app):
    first = app.test
    app.reload()
    app.session.open(open_example("methanol"))
    first.run()
    own = first.session_state["session"]
    assert own.mark != app.session.mark
    assert own.draft.tree["name"] == "Sand Point"
