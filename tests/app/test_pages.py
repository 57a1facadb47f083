import io
import zipfile
from datetime import date

import pytest
import streamlit as st

import h2opt
from h2opt.app import reading
from h2opt.app.downloads import result_zip
from h2opt.app.frame import PAGES
from h2opt.app.schema import shapes_of
from h2opt.app.uploads import list_examples
from h2opt.inputs.generation.samples import SAMPLES
from h2opt.runs.examples import example_files
from h2opt.technologies import TECHNOLOGIES
from tests.made_up_technology import registered

PLANT = example_files()["hydrogen-plant"]
# A kW of diesel costs 100 a year, and a kWh 0.25, so 2 kW throughout cost 200 + 4,380.
DIESEL = """
finance: {wacc: 0, currency: EUR}
time: {hours: 24}
demand: {electricity: {kw: 2}}
components:
  diesel: {capex_per_kw: 1000, lifetime_years: 10, fuel_l_per_kwh: 0.25, fuel_price_per_l: 1}
"""


def lcoh(overrides):
    return pytest.approx(h2opt.size(h2opt.load_study(PLANT, overrides)).summary["lcoh_per_kg"], rel=1e-9)


def kwh_a_year(app):
    system = app.session.reading.system
    return system.yearly(system.demands["electricity"].kw)


def test_a_plant_is_sized_as_a_cost_or_the_rate_changes(app):
    app.go("Components")
    assert app.widget("components.electrolyser.capex_per_kw").placeholder == "1420 (catalog)"
    app.set("components.electrolyser.capex_per_kw", "900")
    assert app.summary["lcoh_per_kg"] == lcoh({"components.electrolyser.capex_per_kw": 900})
    app.set("components.electrolyser.capex_per_kw", "")
    app.go("What if")
    app.set("slider.finance.wacc", 0.08)
    assert app.summary["lcoh_per_kg"] == lcoh({"finance.wacc": 0.08})
    assert f"{app.summary['lcoh_per_kg']:.3f}" in app.texts("cards")[0]
    app.press("Undo")
    assert app.summary["lcoh_per_kg"] == lcoh({})
    assert app.widget("slider.finance.wacc").value == 0.035


@pytest.mark.parametrize(
    ("typed", "words"),
    [("3.5", "Type 3.5% or 0.035"), ("1,2,3", "decimal point"), ("[1", "not a number")],
)
def test_a_fault_stands_beside_its_input_and_hides_the_old_answer(app, typed, words):
    app.go("Finance")
    app.set("finance.wacc", typed)
    [fault] = app.faults_beside("finance.wacc")
    assert words in fault
    assert not app.faults_beside("finance.project_years")
    assert not app.texts("cards")


def test_a_price_and_a_loan_give_the_return_at_once(app):
    app.go("Demand")
    app.set("demand.hydrogen.price_per_kg", "9")
    app.go("Business case")
    app.set("finance.investor", True)
    app.set("finance.investor.equity_rate", "0.1")
    app.set("finance.investor.debt", True)
    for key, typed in (("rate", "0.05"), ("share", "0.6"), ("years", "30")):
        app.set(f"finance.investor.debt.{key}", typed)
    assert any("longer than the project" in text for text in app.texts("fault"))
    app.set("finance.investor.debt.years", "15")
    assert app.summary["business_case"]["debt"] == pytest.approx(0.6 * app.summary["capex"])
    assert "Equity IRR" in app.texts("cards")[1]
    app.set("baseline", True)
    app.set("baseline.buy.hydrogen", True)
    app.set("baseline.buy.hydrogen.price_per_kg", "7")
    assert app.summary["baseline"]["annual_cost"] == pytest.approx(7 * 8760)


def test_every_example_opens_without_a_fault_and_is_not_changed_by_showing_it(app):
    app.set("sizes itself", False)
    for name in list_examples():
        app.go("Start")
        app.set("example", name)
        opened = app.session.draft
        for page in ("Demand", "Components"):
            app.go(page)
            assert not app.texts("fault"), name
        assert app.session.draft is opened


def test_every_key_of_every_type_has_an_input(app):
    app.open("components: {" + ", ".join(f"{kind}: {{}}" for kind in TECHNOLOGIES) + "}", **{"any.csv": b""})
    app.go("Components")
    for kind in TECHNOLOGIES:
        app.test.session_state[f"{app.session.opened}-components.{kind}.all keys"] = True
    app.run()
    for kind, technology in TECHNOLOGIES.items():
        for key, shape in shapes_of(technology.keys).items():
            if key != "type":  # a list or a set starts with the input that adds to it
                is_collection = shape.kinds == {dict} or (shape.item and shape.item.sections)
                assert app.widget(f"components.{kind}.{key}{'.new' * bool(is_collection)}").label


def test_every_section_of_the_results_shows(app):
    app.go("Results")
    for title in app.test.get_by_key("section-size").options:
        app.test.get_by_key("section-size").set_value(title)
        app.run()
        if title == "Dispatch":
            app.test.date_input[0].set_value((date(2019, 12, 30), date(2019, 12, 31)))
            app.run()
            assert "The days that you chose." in app.texts("aside")
        assert len(app.texts()) > 1, title


def test_components_are_added_edited_and_removed(app):
    app.go("Components")
    app.widget("new type").set_value("wind_strong")
    app.widget("new name").set_value("hill v1.2")
    app.press("Add")
    app.set("components.hill v1.2.size_kw.as", "a range")
    app.set("components.hill v1.2.size_kw.min", "20")
    app.widget("components.battery.remove").click().run()
    added = {"type": "wind_strong", "size_kw": {"min": 20}}
    assert app.summary["lcoh_per_kg"] == lcoh({"components.hill": added, "components.battery": None})
    app.widget("new name").set_value("pv")
    app.press("Add")
    assert app.texts("fault") == ['The study has a component "pv" already. Choose another name.']


def test_a_key_gives_way_to_its_rival_and_a_catalogs_value_can_be_cleared(app):
    app.go("Components")
    app.set("components.tank.capex_per_kwh", "10")
    app.set("components.tank.capex_per_kg", "500")
    app.set("components.battery.duration_h", "none")
    parts = app.session.reading.system.study.components
    assert (parts["tank"].capex_per_kg, parts["tank"].capex_per_kwh, parts["battery"].duration_h) == (500, 0, None)


def test_a_new_site_does_not_keep_the_old_country_and_downloads_only_when_asked(app, monkeypatch):
    app.go("Site")
    app.set("site.weather", "sample:miami")
    assert app.tree["site"] == {"weather": "sample:miami"}
    miami = app.summary["lcoh_per_kg"]
    app.set("source", "file")
    app.upload("site.weather.file", "miami.tm2", SAMPLES["sample:miami"].path.read_bytes(), several=True)
    assert app.summary["lcoh_per_kg"] == pytest.approx(miami, rel=1e-3)

    built = []

    def offline(study):
        built.append(study.site.latitude)
        raise h2opt.InputError("site: the provider does not answer.")

    monkeypatch.setattr(reading, "build_system", offline)
    app.set("source", "provider")
    app.set("site.latitude", "52.5")
    app.set("site.longitude", "13.4")
    assert 52.5 not in built
    app.press("Download the weather")
    assert built[-1] == 52.5
    assert "the provider does not answer." in app.texts("fault")


def test_a_weather_file_named_in_short_is_kept_when_a_key_is_added(app):
    app.open("site: {weather: miami.tm2}", **{"miami.tm2": b""})
    app.go("Site")
    app.set("site.weather.all keys", True)
    app.set("site.weather.timezone", "UTC-5")
    assert app.tree["site"]["weather"] == {"file": "miami.tm2", "timezone": "UTC-5"}


def test_every_kind_of_load(app):
    app.set("sizes itself", False)
    app.open(DIESEL.replace("time: {hours: 24}", "time: {years: 1, start: 2023}"))
    app.go("Demand")
    assert kwh_a_year(app) == pytest.approx(2 * 8760)
    app.set("load", "standard_load")
    assert any("only a shape" in fault for fault in app.texts("fault"))
    app.set("demand.electricity.kwh_per_year", "5000")
    assert kwh_a_year(app) == pytest.approx(5000)
    app.set("load", "appliances")
    app.set("new appliance", "lamp")
    for key, typed in {"count": "4", "power_w": "25", "between": "18-23"}.items():
        app.set(f"demand.electricity.appliances.lamp.{key}", typed)
    assert kwh_a_year(app) == pytest.approx(4 * 0.025 * 5 * 365)
    app.set("load", "file")
    day = "time,load [W]\n" + "".join(f"2023-01-01 {hour:02}:00,{100 * hour}\n" for hour in range(24))
    app.upload("demand.electricity.kw.file", "../../day.csv", day.encode())
    assert app.tree["demand"]["electricity"] == {"kw": {"file": "day.csv"}}
    assert kwh_a_year(app) == pytest.approx(27.6 * 365)


def test_a_cooking_diary_replaces_the_hydrogen_demand(app):
    app.go("Demand")
    app.set("demand.cooking", True)
    app.set("demand.cooking.diary.firewood", True)
    app.set("demand.cooking.diary.firewood.kg_per_day.5", "x")
    assert any(fault.startswith('Sat: "x" is not a number') for fault in app.texts("fault"))
    app.set("demand.cooking.diary.firewood.kg_per_day.5", "7")
    assert app.tree["demand"] == {"cooking": {"diary": {"firewood": {"kg_per_day": [0, 0, 0, 0, 0, 7, 0]}}}}
    assert app.summary["cooking"]["heat_kwh_per_day"] == pytest.approx(4.2 * 0.12, rel=0.01)


def test_runs_can_wait_for_a_button_and_belong_to_the_study_that_was_run(app):
    app.set("sizes itself", False)
    app.open(DIESEL)
    assert "Press Size" in app.texts("notice")[0]
    app.press("Simulate")
    app.finish()
    assert "fixed size" in app.texts("fault")[0]
    app.press("Size")
    app.finish()
    assert app.summary["annual_cost"] == pytest.approx(4580)
    app.press("Compare")
    app.finish()
    assert app.summary["resized"]["annual_cost"] == pytest.approx(4580)
    app.go("Results")
    assert "Key figures" in app.texts("table")[0]
    app.go("Limits and rules")
    app.set("limits.max_co2_t_per_year", "1")
    assert not app.texts("table")
    app.press("Size")
    app.finish()
    assert "Limits and rules › Max CO2 (t a year)" in app.texts("fault")[0]
    app.press("Undo")
    app.press("Fix these sizes")
    app.press("Simulate")
    app.finish()
    assert (app.summary["status"], app.summary["annual_cost"]) == ("simulated", pytest.approx(4580))


def test_a_run_ends_when_it_is_stopped_or_its_study_changes(app):
    app.go("Sensitivity")
    app.set("new range", "finance.wacc")
    app.set("uncertainty.samples", "100000")
    for stop in (lambda: app.press("Stop"), lambda: app.set("uncertainty.seed", "1")):
        app.press("Run")
        job = app.session.job
        assert app.texts("notice")[0].endswith(" s)")
        stop()
        assert job.ended.wait(300)
        app.run()
        assert app.session.job is None
        assert app.session.outcome("sensitivity") is None


def test_sensitivity(app, tmp_path):
    app.go("Sensitivity")
    for key in ("finance.wacc", "components.electrolyser.efficiency"):
        app.set("new range", key)
    app.set("sensitivity.components.electrolyser.efficiency.high", "70")
    app.press("Run")
    app.finish()
    [fault] = app.texts("fault")
    assert fault.startswith("at high")
    assert "Type 70% or 0.7" in fault
    app.set("sensitivity.components.electrolyser.efficiency.high", "0.7")
    app.set("sensitivity.finance.wacc.distribution", "triangular")
    app.set("uncertainty.samples", "8")
    app.set("uncertainty.grid", list(app.tree["sensitivity"]))
    app.set("uncertainty.grid_steps", "2")
    app.press("Run")
    app.finish()
    result = app.session.outcome("sensitivity").result
    bars = {bar["key"]: bar for bar in result.summary["tornado"]}
    assert bars["components.electrolyser.efficiency"]["at_high"] == lcoh({"components.electrolyser.efficiency": 0.7})
    assert len(result.table) == 1 + 4 + 4 + 8
    assert app.texts("cards")
    zipfile.ZipFile(io.BytesIO(result_zip(result, app.session.draft, {}))).extractall(tmp_path)
    assert h2opt.load_result(tmp_path).summary == result.summary


def test_text_that_is_not_yaml_stays_to_be_mended(app):
    app.go("Text and files")
    before = app.tree
    app.set("text", "finance: {wacc: ")
    assert "not valid YAML" in app.texts("fault")[0]
    assert (app.tree, app.widget("text").value) == (before, "finance: {wacc: ")
    app.set("text", DIESEL)
    assert list(app.tree["components"]) == ["diesel"]


@pytest.mark.parametrize(
    "text",
    [
        "{site: 1, time: [], demand: x, components: [1], finance: true, limits: 0, catalog: {a: 1}, sensitivity: 5}",
        "{site: {weather: [1]}, demand: {electricity: {appliances: {a: 1}}, cooking: {diary: {kerosene: "
        "{l_per_day: [1]}}}}, components: {a: 5, b: {type: [x]}}, finance: {wacc: .nan}, uncertainty: {grid: 1},"
        "sensitivity: {a: {distribution: [x]}}}",
    ],
)
def test_a_study_of_any_shape_gets_faults_and_no_exception(app, text):
    app.open(text)
    for page in PAGES:
        app.go(page)
        assert app.texts("fault") or page == "Designs", page


def test_a_study_and_its_files_outlast_a_lost_connection(app):
    app.go("Demand")
    app.set("demand.hydrogen.kg_per_h.as", "a file")
    day = "time,kg/h\n" + "".join(f"2019-01-01 {hour:02}:00,2\n" for hour in range(24))
    app.upload("demand.hydrogen.kg_per_h.file", "day.csv", day.encode())
    folder = app.session.scratch.root
    st.cache_resource.clear()  # as Streamlit does when the browser is away
    assert not folder.exists()
    app.go("Finance")
    app.set("finance.wacc", "0.05")
    assert app.summary["delivered"]["hydrogen_kg"] == pytest.approx(2 * 8760)


def test_a_new_technology_and_its_carrier_have_forms(app):
    with registered():
        app.open(DIESEL + "  still: {capex_per_kw: 40, lifetime_years: 1, kwh_per_kg: 1}\n")
        app.go("Demand")
        app.set("demand.distillate", True)
        app.go("Components")
        app.set("components.still.kwh_per_kg", "0.5")
        assert app.tree["components"]["still"]["kwh_per_kg"] == 0.5
        # Half a kW more: 20 for the still, 50 for the diesel, and 1,095 for fuel.
        assert h2opt.size(app.tree).summary["annual_cost"] == pytest.approx(4580 + 1165)


def test_a_process_has_a_row_for_each_input_and_its_product_a_demand(app):
    app.set("sizes itself", False)
    app.go("Start")
    app.set("example", "methanol")
    app.go("Components")
    key = "components.methanol_synthesis.takes_per_kg"
    assert app.widget(f"{key}.hydrogen_kg").placeholder == "0.189 (catalog)"
    app.set(f"{key}.new", "nitrogen")
    app.set(f"{key}.nitrogen_kg", "0.1")
    assert any("nothing makes nitrogen" in fault for fault in app.texts("fault"))
    for name in ("nitrogen_kg", "electricity_kwh"):
        app.widget(f"{key}.{name}.remove").click().run()
    app.set(f"{key}.co2_kg", "1.5")
    app.go("Demand")
    app.set("demand.methanol.kg_per_h", "7")
    system = app.session.reading.system
    assert system.component("methanol_synthesis").takes == pytest.approx({"hydrogen": 0.189 * 33.33, "co2": 1.5})
    assert system.demands["methanol"].kw[0] == pytest.approx(7 * 5.5361)


def test_a_delivery_is_added_and_changed(app):
    app.go("Delivery")
    app.set("delivery", True)
    app.set("delivery.to", "Yokohama")
    assert app.summary["delivery"]["to"] == "Yokohama (JPYOK)"
    app.set("way", "legs")
    app.set("delivery.legs.road.km", "250")
    app.set("cargo", "tractor")
    app.set("delivery.tractor.driver_price_per_h", "30")
    keys = {"legs": {"road": {"km": 250}}, "tractor": {"driver_price_per_h": 30}}
    expected = h2opt.size(h2opt.load_study(PLANT, {"delivery": keys})).summary["delivered_cost_per_kg"]
    assert app.summary["delivered_cost_per_kg"] == pytest.approx(expected)
    assert "Delivered cost" in app.texts("cards")[0]


def test_an_input_whose_value_the_app_changes_is_replaced_so_that_a_slow_browser_cannot_undo_that(app):
    app.go("Demand")
    app.set("demand.hydrogen.kg_per_h", "7")
    typed_into = app.widget("demand.hydrogen.kg_per_h").key
    app.run()
    assert app.widget("demand.hydrogen.kg_per_h").key == typed_into
    app.press("Undo")
    box = app.widget("demand.hydrogen.kg_per_h")
    assert box.key != typed_into and box.proto.default == "1" and not box.proto.set_value
