import pytest

from h2opt.app.guidance import led, reworded
from h2opt.app.schema import shapes_of
from h2opt.app.typed import as_text, from_text
from h2opt.inputs.keys.finance import Finance
from h2opt.inputs.keys.investor import Investor
from h2opt.inputs.keys.loads import Appliance
from h2opt.inputs.keys.site import Site
from h2opt.study.limits import Limits
from h2opt.technologies import TECHNOLOGIES

SECTIONS = (Finance, Investor, Appliance, Site, Limits, *(each.keys for each in TECHNOLOGIES.values()))
SHAPES = {key: shape for section in SECTIONS for key, shape in shapes_of(section).items()}


@pytest.mark.parametrize(
    ("key", "typed", "value"),
    [
        ("wacc", "8%", 0.08),
        ("wacc", " 7,1 % ", 0.071),
        ("wacc", "5,125%", 0.05125),
        ("wacc", "0,075", 0.075),
        ("inflation", "−0.5%", -0.005),
        ("replacement_share", "80%", 0.8),
        ("latitude", "52,520", 52.52),
        ("longitude", "-101.945", -101.945),
        ("capex_per_kw", "1,500,000", 1_500_000),
        ("capex_per_kw", "1.500.000", 1_500_000),
        ("capex_per_kw", "1,500.25", 1500.25),
        ("capex_per_kw", "1.500,25", 1500.25),
        ("capex_per_kw", "1 500", 1500),
        ("capex_per_kw", "1'500", 1500),
        ("capex_per_kw", "1,5", 1.5),
        ("capex_per_kw", "0,125", 0.125),
        ("capex_per_kw", "1.5e3", 1500),
        ("capex_per_kw", "none", None),
        ("capex_per_kw", "8%", "8%"),
        ("capex_per_kw", "1,50,0", "1,50,0"),
        ("capex_per_kw", "1,500.000,5", "1,500.000,5"),
        ("currency", "1,500", "1,500"),
        ("between", "18-23", [[18, 23]]),
        ("between", "5 to 7, 18:30-23", [[5, 7], ["18:30", 23]]),
        ("between", "[18, 23]", [18, 23]),
        ("outage_of", "grid", ["grid"]),
        ("outage_of", "grid,pv", ["grid", "pv"]),
        ("demand_charge_per_kw_month", "10,5", 10.5),
        ("demand_charge_per_kw_month", "10,5; 12", [10.5, 12]),
        ("efficiency_curve", "10%, 70%; 100%, 60%", [[0.1, 0.7], [1, 0.6]]),
    ],
)
def test_what_is_plain_is_read_without_a_word_and_shown_so_that_it_reads_the_same(key, typed, value):
    assert from_text(typed, SHAPES[key]) == (value, "")
    assert from_text(as_text(value, SHAPES[key]), SHAPES[key]).value in (value, [value])


@pytest.mark.parametrize(
    ("key", "typed", "value", "doubt"),
    [
        ("capex_per_kw", "1,500", 1500, '"1,500" was read as 1500. If you meant 1.5, type that.'),
        ("capex_per_kw", "1.500", 1.5, '"1.500" was read as 1.5. If you meant 1500, type that.'),
        ("capex_curve", "1,000, 900", [[1000, 900]], '"1,000" was read as 1000. If you meant 1, type that.'),
    ],
)
def test_what_could_mean_two_numbers_says_which_was_taken(key, typed, value, doubt):
    assert from_text(typed, SHAPES[key]) == (value, doubt)


@pytest.mark.parametrize(
    ("message", "words"),
    [
        ("Give one, or set duration_h: null.", "Give one, or set “Duration (h)” to none."),
        ("Set rules.cyclic_start: true.", "Set “Limits and rules › Cyclic start” to on."),
        ('Set decimal: "," for 1.5.', 'Set “Decimal” to "," for 1.5.'),
        ("For steady delivery, set offtake: {period: hour}.", "For steady delivery, set “Offtake” (“Period” = hour)."),
        (
            "If so, write the weather as {file: ..., timezone: UTC+1}.",
            "If so, under Site, set “Time zone” = UTC+1 of the weather file.",
        ),
        ("Add a profile, or site: {weather: ...}.", "Add a profile, or “Site” (“Weather”)."),
        ("Add kg_per_h or kg_per_year.", "Add “Demand (kg/h)” or “Yearly total (kg)”."),
        ('size_kw.csv and site.csv lack "size_kw", as does wind_weak.', None),
        ("No design meets the demand: PV is the only source.", None),
    ],
)
def test_messages_name_inputs_and_leave_the_users_words(message, words):
    assert reworded(message) == (words or message)


def test_a_message_leads_to_its_page():
    tree = {"components": {"hill v1.2": {}}, "demand": {"electricity": {"kw": {"file": "load.csv"}}}}
    assert led("components.hill v1.2.capex_per_kw: this key is missing. Add it.", tree) == (
        "Components › hill v1.2 › Capex per kW: a value is needed.",
        "Components",
    )
    assert led("finance.investor.debt.years: too long.", tree)[1] == "Business case"
    assert led("load.csv, line 7: a gap.", tree) == ("load.csv, line 7: a gap.", "Demand")
    assert led("In the way: limits.land_km2.", tree)[1] == "Limits and rules"
