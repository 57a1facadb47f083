"""Bills by hand and from other tools, and optima under tariffs. All inputs are made up, unless they are `shared`."""

import json
import re

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import h2opt
from h2opt.accounts.costs import bill_for
from h2opt.accounts.summary import summarise
from h2opt.cli.summaries import show_summary
from h2opt.control.dispatch import dispatch
from h2opt.outputs.reports.run import document
from h2opt.results.result import parts_of
from h2opt.solvers.layout import Layout
from h2opt.solvers.tiers import _below, straight_at
from tests.solvers.checks import assert_accounts_add_up, assert_can_happen, assert_feasible_in_network
from tests.studies import built, made_up_weather, study, write_series

DAYS = np.array([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
DAILY = {"step_minutes": 1440}


def grid(**keys):
    return {"co2_kg_per_kwh": 0} | ({} if "tariff" in keys else {"import_price_per_kwh": 0.1}) | keys


def tariff_file(folder, **keys):
    (folder / "tariff.json").write_text(json.dumps(keys, default=float))
    return str(folder / "tariff.json")


def bills(result, key="total"):
    return [month[key] for month in result.summary["components"]["grid"]["monthly_bills"]]


def billed(keys):
    """The optimum of a study without a choice, whose bills are those of the rules."""
    sized, run = h2opt.size(keys), h2opt.simulate(keys)
    assert sized.summary["status"] == "optimal"
    assert sized.summary["solver"]["lower_bound"] == approx(run.summary["annual_cost"], rel=1e-6)
    assert bills(sized) == approx(bills(run), rel=1e-6, abs=1e-4)
    return sized


@pytest.mark.parametrize("name", ["sce_gs2_tou_b", "south_central_lp1"])
def test_bills_are_those_of_sam(shared, name):
    folder = shared / "data" / "tariffs"
    expected = pd.read_csv(folder / "urdb_bills.csv", index_col="tariff").loc[name]
    load = {"file": str(folder / "urdb_load.csv")}
    result = billed(study({"grid": grid(tariff=str(folder / f"urdb_{name}.json"))}, kw=load))
    assert result.summary["annual_cost"] == approx(expected["total"], rel=1e-7)
    assert bills(result) == approx(expected["month_1":].tolist(), abs=0.0051)
    for ours, theirs in (
        ("import", "energy"),
        ("demand_charge", "flat_demand"),
        ("period_demand_charge", "tou_demand"),
    ):
        assert sum(bills(result, ours)) == approx(expected[theirs], abs=0.0051)


def test_periods_share_a_months_tiers_as_in_sam(shared, tmp_path):
    folder = shared / "data" / "tariffs"
    keys = json.loads((folder / "urdb_sce_gs2_tou_b.json").read_text())
    keys["energyratestructure"] = [
        [tier | {"max": 20_000}, tier | {"adj": 0.05}] for (tier,) in keys["energyratestructure"]
    ]
    load = {"file": str(folder / "urdb_load.csv")}
    result = h2opt.simulate(study({"grid": grid(tariff=tariff_file(tmp_path, **keys))}, kw=load))
    assert sum(bills(result, "import")) == approx(87_283.71, abs=0.0051)


def test_known_optimum_with_a_demand_charge(shared):
    result = h2opt.size(shared / "targets" / "demand-charge.yaml")
    expected = json.loads((shared / "targets" / "expected.json").read_text())["demand-charge"]
    assert result.summary["annual_cost"] == approx(expected["annual_cost"], rel=1e-6)


@pytest.mark.parametrize("from_file", [False, True])
@pytest.mark.parametrize(
    ("ours", "theirs", "peaks", "charge"),
    [
        (
            {"months": [1, 4, 12]},
            {"lookbackmonths": [month in (1, 4, 12) for month in range(1, 13)]},
            [300, 300, 300, 400, 300, 500, *[300] * 6],
            74_500,
        ),
        ({"last_months": 6}, {"lookbackrange": 6}, [225, 225, 225, 400, 300, 500, *[375] * 6], 79_375),
    ],
)
def test_ratchets_are_those_of_reopt(tmp_path, from_file, ours, theirs, peaks, charge):
    load, prices = np.full(365, 100.0), [10, 10, 20, 50, 20, 10, 20, 20, 20, 20, 20, 5]
    load[[10, 100, 160, 350]] = 200, 400, 500, 300
    keys = grid(import_price_per_kwh=0, demand_charge_per_kw_month=prices, ratchet={"share": 0.75, **ours})
    if from_file:
        flat = {"flatdemandstructure": [[{"rate": price}] for price in prices], "flatdemandmonths": list(range(12))}
        keys = grid(tariff=tariff_file(tmp_path, **flat, lookbackpercent=0.75, **theirs))
    result = billed(study({"grid": keys}, **write_series(tmp_path, 1440, kw=load), time=DAILY))
    assert bills(result, "billed_peak_kw") == approx(peaks)
    assert result.summary["annual_cost"] == approx(charge, rel=1e-9)


@pytest.mark.parametrize(("start", "hours"), [("2019-02-04", 24), ("2019-01-28", 168), ("2019-01-01", 744)])
def test_a_short_period_pays_for_twelve_months(start, hours):
    keys = grid(demand_charge_per_kw_month=10, fixed_charge_per_month=7, tiers=[tier(50_000, 0.05)])
    result = billed(study({"grid": keys}, kw=100, time={"start": start, "hours": hours}))
    assert result.summary["annual_cost"] == approx(87_600 + 12 * 1007 + (876_000 - 12 * 50_000) * 0.05)


def tier(start, added):
    return {"above_kwh_per_month": start, "added_price_per_kwh": added}


def test_each_month_of_several_years_has_its_own_peak(tmp_path):
    """From 15 July: the July in the middle is one month, and the two halves at the ends are another."""
    load = np.full(730, 100.0)
    load[[0, 360, 370, 729]] = 150, 200, 300, 170
    keys = study({"grid": grid(demand_charge_per_kw_month=10)}, time=DAILY)
    keys["demand"] = {"electricity": write_series(tmp_path, 1440, "2021-07-15", kw=load)}
    result = billed(keys)
    assert bills(result, "peak_kw") == approx([170, *[100] * 11, 300, *[100] * 11])
    assert result.summary["components"]["grid"]["costs"]["demand_charge"]["annual_cost"] == approx(26_700 / 2)


def test_months_and_periods_follow_the_local_clock(tmp_path):
    load = np.full(48, 100.0)
    load[[14, 15]] = 200, 300  # in Tokyo, the last hour of January and the first of February
    series = write_series(tmp_path, start="2019-01-31", kw=load)["kw"] | {"timezone": "UTC"}
    night = {"from_hour": 23, "to_hour": 1, "import_price_per_kwh": 0.3, "demand_charge_per_kw_month": 1}
    keys = grid(demand_charge_per_kw_month=10, time_of_use={"night": night})
    result = billed(study({"grid": keys}, kw=series, site={"timezone": "Asia/Tokyo"}))
    assert bills(result, "month") == ["2019-01", "2019-02"]
    assert bills(result, "peak_kw") == approx([200, 300])
    assert bills(result, "import") == approx([14 * 10 + 60, 90 + 30 * 10 + 2 * 30])
    assert bills(result, "period_demand_charge") == approx(np.array(bills(result, "demand_charge")) / 10)


def test_a_long_step_pays_the_mean_of_its_hours():
    peak = {"from_hour": 8, "to_hour": 20, "days": "weekdays", "import_price_per_kwh": 0.3}
    time = {"start": "2019-01-07", "hours": 168, "step_minutes": 360}
    result = billed(study({"grid": grid(time_of_use={"peak": peak})}, kw=1, time=time))
    assert bills(result) == approx([60 * 0.3 + 108 * 0.1])


@pytest.mark.parametrize(
    ("keys", "cost"),
    [
        # In each of the first six months 100 kW are bought, and in each of the last six 50 or 150 kW are sold.
        ({"net_metering": "month"}, [43_440, 43_440]),
        ({"net_metering": "month", "export_price_per_kwh": 0.02}, [43_440 - 4416, 43_440 - 13_248]),
        ({"net_metering": "year"}, [43_440 - 22_080, 0]),
        ({"net_metering": "year", "export_price_per_kwh": 0.02}, [21_360, -0.02 * (662_400 - 434_400)]),
        ({"net_metering": "year", "fixed_charge_per_month": 10, "minimum_charge_per_month": 30}, [21_480, 360]),
        ({"minimum_charge_per_month": 7000}, [43_440 + 280 + 6 * 7000] * 2),
    ],
)
def test_net_metering_and_minimum_bills(tmp_path, keys, cost):
    profile = write_series(tmp_path, 1440, profile=np.repeat(np.arange(12) >= 6, DAYS))
    for size_kw, expected in zip((150, 250), cost, strict=True):
        parts = {"pv": built("pv", size_kw=size_kw, **profile), "grid": grid(max_export_kw=500, **keys)}
        for run in (h2opt.size, h2opt.simulate):
            result = run(study(parts, kw=100, time=DAILY))
            assert [result.summary["annual_cost"], sum(bills(result))] == approx([expected] * 2, rel=1e-6, abs=1e-3)
            assert result.summary["status"] != "feasible"


def test_daily_tiers_fees_and_a_yearly_minimum(tmp_path):
    file = tariff_file(
        tmp_path,
        energyratestructure=[[{"rate": 0.1, "adj": 0.02, "max": 10, "unit": "kWh daily"}, {"rate": 0.2}]],
        fixedchargefirstmeter=0.5,
        fixedchargeunits="$/day",
        annualmincharge=2000,
    )
    result = billed(study({"grid": grid(tariff=file)}, kw=1, time={"start": "2019-01-01", "years": 1, **DAILY}))
    assert bills(result)[:11] == approx(DAYS[:11] * (10 * 0.12 + 14 * 0.2 + 0.5))
    assert result.summary["annual_cost"] == approx(2000)


@pytest.mark.parametrize(("fuel_per_kwh", "import_kwh"), [(0.08, 876_000), (0.06, 0)])
def test_falling_tiers_do_not_get_the_cheap_energy_first(tmp_path, fuel_per_kwh, import_kwh):
    """All 73,000 kWh of a month cost 0.0705 each, and fewer cost more. The other source is cheaper or dearer."""
    other = built("wind", size_kw=100, profile=1, opex_per_kwh=fuel_per_kwh)
    parts = {"wind": other, "grid": grid(tiers=[tier(30_000, -0.05)])}
    result = h2opt.size(study(parts, kw=100, time={"start": "2019-01-01", "hours": 24}))
    assert result.summary["components"]["grid"]["import_kwh"] == approx(import_kwh, abs=1)
    assert result.summary["annual_cost"] == approx(min(12 * (3000 + 43_000 * 0.05), 876_000 * fuel_per_kwh))
    assert result.summary["status"] == "optimal"


def test_a_battery_shaves_the_peak_and_the_connection(tmp_path):
    """Each kW off the peak hour needs 1 kWh, for 100, and saves 60 + 50. So the import is flat."""
    load = write_series(tmp_path, kw=[340, *[100] * 23])
    battery = built("battery", capex_per_kwh=100)
    parts = {"battery": battery, "grid": grid(demand_charge_per_kw_month=5, **built("grid", 50))}
    result = h2opt.size(study(parts, **load))
    own = result.summary["components"]["grid"]
    assert [own["size_kw"], own["capex"], *bills(result, "peak_kw")] == approx([110, 5500, 110], rel=1e-6)
    assert result.summary["annual_cost"] == approx(110 * 8760 * 0.1 + 230 * 100 + 110 * 110, rel=1e-6)
    run = h2opt.simulate(study(parts, **load), sizes=result)
    assert run.timeseries["grid_import_kw"].max() == approx(110, rel=1e-6)


def test_a_connection_bears_exports_and_keeps_the_limits():
    def sized(**keys):
        own = grid(export_price_per_kwh=0.05, feed_in_per_kwh={"wind": 0.06}, **built("grid", 50), **keys)
        parts = {"wind": built("wind", size_kw=500, profile=1), "grid": own}
        return h2opt.size(study(parts, kw=100, time={"hours": 24})).summary

    assert sized(max_export_kw="unlimited")["annual_cost"] == approx(400 * (50 - 0.06 * 8760))
    assert sized(max_export_kw=250)["components"]["grid"]["size_kw"] == approx(250)
    assert sized()["components"]["grid"]["size_kw"] == 0


def random_study(folder, seed):
    """Four days about the turn of a month, under a random tariff. Odd seeds have tiers that are not convex."""
    rng, is_bent = np.random.default_rng(seed), seed % 2
    pv, _ = made_up_weather(rng, 48, 2.0)
    series = write_series(folder, 120, "2019-05-30", kw=rng.uniform(20, 200, 48), profile=pv)

    def tiers(price, end, **keys):
        return [
            {"rate": price, "max": end, **keys},
            {"rate": price * rng.uniform(*((0.4, 1.4) if is_bent else (1, 2)))},
        ]

    schedule, first = rng.integers(2, size=(12, 24)).tolist(), tiers(0.1, 30_000)
    keys = {
        "energyratestructure": [tiers(price, 200, unit="kWh/kW") for price in (0.1, 0.2)]
        if is_bent
        else [first, [each | {"adj": 0.1} for each in first]],
        "flatdemandstructure": [tiers(rng.uniform(0, 20), 80)],
        "demandratestructure": [[{"rate": 0}], tiers(8, 50)],
        **{f"{kind}week{day}schedule": schedule for kind in ("energy", "demand") for day in ("day", "end")},
        "lookbackpercent": rng.choice([0, 0.9]),
        "fixedmonthlycharge": 100,
        "mincharge": rng.choice([0, 5000]),
    }
    own = grid(tariff=tariff_file(folder, **keys), net_metering=["none", "month", "year"][seed % 3])
    own |= {"max_export_kw": 100, "export_price_per_kwh": 0.02} | (built("grid", 30) if seed % 4 < 2 else {})
    battery = built("battery", 20, capex_per_kwh=rng.uniform(10, 60), charge_efficiency=0.9)
    parts = {"pv": built("pv", rng.uniform(100, 300), profile=series["profile"]), "battery": battery, "grid": own}
    return study(parts, kw=series["kw"])


@pytest.mark.parametrize("seed", [0, 2])
def test_barrier_equals_reference(tmp_path, seed):
    keys = random_study(tmp_path, seed)
    fast, plain = h2opt.size(keys, "barrier"), h2opt.size(keys, "reference")
    assert fast.summary["annual_cost"] == approx(plain.summary["annual_cost"], rel=1e-6)
    for result in (fast, plain):
        assert result.summary["status"] == "optimal"
        assert_accounts_add_up(result)
        assert_can_happen(result)


@pytest.mark.parametrize("seed", [1, 3, 5, 7])
def test_tiers_that_are_not_convex_get_a_true_bound_and_a_true_bill(tmp_path, seed):
    result = h2opt.size(random_study(tmp_path, seed), "barrier")
    (system, operation), summary = parts_of(result), result.summary
    assert (summary["status"] == "optimal") == (summary["annual_cost"] == approx(summary["solver"]["lower_bound"]))
    assert_accounts_add_up(result)
    assert_can_happen(result)
    rng, own = np.random.default_rng(seed), system.component("grid")
    for _ in range(10):
        sizes = {name: {key: rng.uniform(0, 500) for key in each} for name, each in operation.sizes.items()}
        run = dispatch(system, sizes | {"grid": dict.fromkeys(own.sizes, 500.0)})
        true = bill_for(system, run, own).annual_cost
        assert bill_for(system, run, straight_at(system, run.flows).component("grid")).annual_cost == approx(true)
        for by_load_factor in (False, True):
            below = _below(Layout(system), own, by_load_factor=by_load_factor)
            assert bill_for(system, run, below).annual_cost <= true + 1e-6
    if seed == 1:
        assert_feasible_in_network(result)
        result.save(tmp_path / "run")
        assert summarise(*parts_of(h2opt.load_result(tmp_path / "run")))["components"] == summary["components"]


def test_the_terminal_and_the_report_show_the_bills(capsys):
    keys = grid(demand_charge_per_kw_month=10, **built("grid", 50))
    result = h2opt.size(study({"grid": keys}, kw=100, time={"start": "2019-01-01", "years": 1, **DAILY}))
    show_summary(result.summary)
    assert re.search(r"2019-02 +67\.2 +100(\.0)? +6,720 +1,000 +7,720", capsys.readouterr().out)
    (costs,) = (section for section in document(result).sections if section.title == "Costs")
    (table,) = (block for block in costs.blocks if getattr(block, "title", "").startswith("Bills of grid"))
    assert table.rows[-1][-1] == approx(99_600)


def test_reference_takes_falling_tiers():
    parts = {"wind": built("wind", 600, profile=1), "grid": grid(tiers=[tier(30_000, -0.05)])}
    result = h2opt.size(study(parts, kw=100, time={"hours": 6}), "reference")
    assert (result.summary["status"], result.summary["annual_cost"]) == ("optimal", approx(60_000))


def test_cuts_declines_a_tariff():
    parts = {"electrolyser": built("electrolyser", 100, efficiency=0.6), "grid": grid(demand_charge_per_kw_month=5)}
    with pytest.raises(h2opt.SolveError, match='"grid" is none of these'):
        h2opt.size(study(parts, kg_per_h=1, time={"hours": 24}), "cuts")


def test_an_idle_grids_fees_are_pointed_out():
    parts = {"wind": built("wind", 10, profile=1), "grid": grid(fixed_charge_per_month=50)}
    warnings = h2opt.size(study(parts, kw=1, time={"hours": 24})).summary["warnings"]
    assert any("not used, but its tariff costs 600" in each for each in warnings)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"ratchet": {"share": 0.5}}, "Add demand_charge_per_kw_month"),
        ({"demand_charge_per_kw_month": [1, 2]}, "demand_charge_per_kw_month.*12"),
        ({"tiers": [tier(2, 1), tier(1, 1)]}, "in order"),
        ({"time_of_use": {"a": {"from_hour": 8}}}, "no price"),
        ({"time_of_use": {"a": {"from_hour": 8, "to_hour": 8, "import_price_per_kwh": 1}}}, "no time"),
        ({"time_of_use": {name: {"import_price_per_kwh": 1} for name in "ab"}}, "a and b give"),
        ({"tariff": __file__, "import_price_per_kwh": 1}, "Remove one"),
        ({"capex_per_kw": 100}, "lifetime_years"),
    ],
)
def test_terms_that_make_no_sense(keys, words):
    with pytest.raises(h2opt.InputError, match=words):
        h2opt.load_study(study({"grid": grid(**keys)}, kw=1))
