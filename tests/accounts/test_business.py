"""The business case, against NREL's SAM (Singleowner, PySAM 7.1.1) and calculations by hand."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import h2opt
from h2opt.accounts.business.case import share_of_45v
from h2opt.accounts.business.returns import payback_years, rates_of_return
from h2opt.outputs.reports.business import business_section, yearly_tables
from h2opt.results.plots.tables import Table
from h2opt.results.result import plotted

DATA = Path(__file__).parents[1] / "data"
SAM_TERMS = {
    "equity_rate": 0.1,
    "inflation": 0.02,
    "tax_rate": 0.25,
    "depreciation": "macrs_5",
    "losses": "paid_out",
    "debt": {"share": 0.6, "rate": 0.06, "years": 15},
}
SCULPTED = {"debt": {"dscr": 1.4, "rate": 0.06, "years": 15}}


def plant(investor, price=4, years=20, co2=0, **electrolyser):
    """It costs 100 million, and makes 3.65 million kg a year at 50 kWh each, for 3 million and 0.50 a kg."""
    size_kw = 3_650_000 * 50 / 8760
    keys = {"capex_per_kw": 1e8 / size_kw, "lifetime_years": years, "opex_share": 0.03, "efficiency": 0.6666}
    return {
        "time": {"hours": 2},
        "finance": {"wacc": 0.07, "project_years": years, "investor": investor},
        "demand": {"hydrogen": {"kg_per_year": 3_650_000, "price_per_kg": price}},
        "components": {
            "grid": {"import_price_per_kwh": 0.01, "co2_kg_per_kwh": co2},
            "electrolyser": keys | {"size_kw": size_kw} | electrolyser,
        },
    }


def case_of(*arguments, **keys):
    result = h2opt.size(plant(*arguments, **keys))
    return result.summary["business_case"], result.business_case, " ".join(result.summary["warnings"])


@pytest.mark.parametrize(
    ("name", "change", "npv", "irr", "price"),
    [
        ("S1", {}, 8_621_569.76, 0.13209206, 3.676617909),
        ("S2", SCULPTED, 14_614_676.72, 0.20256259, 3.589231687),
        ("S3", {"production_credit": {"per_kg": 3, "years": 10}}, 75_904_579.57, 0.43680548, 1.152933594),
        ("S4", {"investment_credit": 0.3}, 32_994_570.46, 0.33495967, 2.762423379),
    ],
)
def test_every_year_is_sams(name, change, npv, irr, price):
    figures, table, _ = case_of(SAM_TERMS | change)
    table["tax_after_credits"] = table.tax - table.production_credit - table.investment_credit
    sam = pd.read_csv(DATA / "sam_cash_flows.csv", index_col=["case", "year"]).loc[name]
    np.testing.assert_allclose(table[sam.columns], sam, rtol=1e-8, atol=0.011)
    found = [figures[key] for key in ("npv", "equity_irr", "break_even_price_per_kg")]
    assert found == pytest.approx([npv, irr, price], rel=1e-7)
    assert figures["least_dscr"] == pytest.approx(1.4 if name == "S2" else 1.582287)
    assert figures["debt"] == pytest.approx(76_527_107.56 if name == "S2" else 6e7)


def test_tax_raises_the_price_that_is_needed():
    terms = {"equity_rate": 0.0652, "tax_rate": 0.3, "depreciation": 20}
    study = h2opt.load_study(DATA / "figures/tax-lowers-cost/study.yaml", {"finance.investor": terms})
    summary = h2opt.size(study).summary
    assert summary["business_case"]["break_even_price_per_kg"] == pytest.approx(2.928, abs=5e-4)
    assert summary["lcoh_per_kg"] == pytest.approx(2.778, abs=5e-4)
    assert summary["business_case"]["npv"] is None


@pytest.mark.parametrize("seed", range(8))
def test_on_the_studys_own_terms_the_break_even_price_is_the_levelised_cost(seed):
    """With lives that end within a year or after the project, an own rate, by-products and a second demand."""
    rng = np.random.default_rng(seed)
    own = {"lifetime_years": rng.uniform(3, 35), "replacement_share": 0.7, "oxygen_price_per_kg": 0.02}
    own |= {"stack": {"capex_share": 0.2, "lifetime_years": rng.uniform(0.5, 3)}} if seed % 2 else {"wacc": 0.1}
    study = plant({"inflation": 0}, None, int(rng.integers(5, 30)), **own)
    if seed % 4 > 1:
        study["demand"]["electricity"] = {"kw": 500}
    summary = h2opt.size(study).summary
    assert summary["business_case"]["break_even_price_per_kg"] == pytest.approx(summary["lcoh_per_kg"], rel=1e-9)
    assert summary["business_case"].get("break_even_price_per_kwh") == pytest.approx(summary["lcoe_per_kwh"])


@pytest.mark.parametrize("seed", range(10))
def test_the_table_follows_year_by_year_and_breaks_even_at_its_price(seed):
    rng = np.random.default_rng(seed)
    building, size = int(rng.integers(4)), {"dscr": 1.3, "max_share": 0.8} if seed % 2 else {"share": 0.7}
    terms = SAM_TERMS | {
        "losses": "carried_forward",
        "building_years": building,
        "depreciation": ["macrs_7", 10, 30][seed % 3],
        "debt": {"rate": 0.05, "years": 12, **size},
        "grant": {"share": 0.1},
        "replacement_reserve_years": seed % 5 * 3,
        "premium": {"per_kg": 0.4, "years": 5},
        "escalation": {"sales": 0.01, "replacement": -0.02},
    }
    stack = {"capex_share": 0.1, "lifetime_years": 7}
    figures, table, _ = case_of(terms, rng.uniform(3, 7), stack=stack)
    debt = losses = 0
    for year, row in table.iterrows():
        assert row.interest == pytest.approx(0.05 * debt, abs=1e-4)
        debt += row.loan_drawn - row.principal
        profit = row.ebitda + row.residual_value - row.depreciation - row.interest * (year > building)
        taxed, losses = max(profit - losses, 0), max(losses - profit, 0)
        cash = row.ebitda + row.grant - row.investment - row.replacement + row.residual_value
        cash += row.loan_drawn - row.interest - row.principal - row.to_reserve - 0.25 * taxed
        assert [row.debt, row.losses_carried, row.equity_cash_flow] == pytest.approx([debt, losses, cash], abs=1e-4)
    assert debt == pytest.approx(0, abs=1e-4)
    bought = (table.investment - table.grant + table.replacement).sum() + table.interest[: building + 1].sum()
    assert table.depreciation.sum() == pytest.approx(bought)
    assert table.replacement[building + 7] == pytest.approx(1e7 * 0.98**6)
    assert table.sales[building + 3] / table.sales[building + 1] == pytest.approx(1.01**2)
    assert table.premium.tolist() == pytest.approx([0] * (building + 1) + [1_460_000] * 5 + [0] * 15)
    assert case_of(terms, figures["break_even_price_per_kg"], stack=stack)[0]["npv"] == pytest.approx(0, abs=0.01)


def test_building_time_by_hand():
    terms = {"equity_rate": 0.1, "building_years": 2, "debt": {"share": 0.5, "rate": 0.1, "years": 1}}
    figures, table, _ = case_of(terms, 40, years=1)
    # 25 million are drawn twice, and bear interest for two years and for one. EBITDA is 146 − 3 − 1.825 million.
    assert figures["debt"] == pytest.approx(25e6 * (1.21 + 1.1))
    assert table.equity_cash_flow.tolist() == pytest.approx([-25e6, -25e6, 0, 141.175e6 - 63.525e6])
    assert table.project_cash_flow.tolist() == pytest.approx([-50e6, -50e6, 0, 141.175e6])
    assert figures["payback_years"] == pytest.approx(2 + 50 / 77.65)
    assert figures["dscr_by_year"] == pytest.approx({"3": 141.175 / 63.525})
    growth = 1 + figures["project_irr"]
    assert 50 * growth**3 + 50 * growth**2 == pytest.approx(141.175)


def test_a_reserve_spreads_a_replacement_over_the_years_before_it():
    stack = {"capex_share": 0.12, "lifetime_years": 11}
    terms = {"equity_rate": 0.1, "debt": {"share": 0.6, "rate": 0, "years": 12}}
    figures, _, warnings = case_of(terms, stack=stack)
    assert figures["least_dscr"] == pytest.approx((9.775 - 12) / 5)
    assert "replacement_reserve_years" in warnings
    figures, table, warnings = case_of(terms | {"replacement_reserve_years": 3}, stack=stack)
    assert table.to_reserve[8:13].tolist() == pytest.approx([0, 4e6, 4e6, -8e6, 0])
    assert figures["least_dscr"] == pytest.approx((9.775 - 4) / 5)
    assert "DSCR" not in warnings


def test_any_product_has_a_price():
    study = plant({"premium": {"per_kg": 0.1}}, years=10)
    study["demand"] = {"ammonia": {"kg_per_h": 1000, "price_per_kg": 2}}
    study["components"]["synthesis"] = {
        "type": "process",
        "makes": "ammonia",
        "takes_per_kg": {"hydrogen_kg": 0.178},
        "capex_per_kg_per_h": 9500,
        "lifetime_years": 10,
    }
    summary = h2opt.size(study).summary
    cost, figures = summary["levelised_costs"]["ammonia_per_kg"], summary["business_case"]
    assert figures["break_even_price_per_kg"] == pytest.approx(cost - 0.1)
    assert figures["npv"] == pytest.approx((2.1 - cost) * 8.76e6 * (1 - 1.07**-10) / 0.07)


def test_a_monte_carlo_gives_the_chance_of_missing_the_return(tmp_path):
    key, study = "demand.hydrogen.price_per_kg", plant(SAM_TERMS)
    study |= {"sensitivity": {key: {"low": 3, "high": 5}}, "baseline": {"buy": {"hydrogen": {"price_per_kg": 5}}}}
    result = h2opt.sensitivity(study, samples=30, workers=0)
    drawn, own = result.table[result.table.kind == "sample"], result.summary["business_case"]
    runs = own["monte_carlo"]
    assert 0 < runs["chance_of_missing_return"] == (drawn[key] < 3.676617909).mean() < 1
    assert runs["percentiles"]["npv"]["p10"] == pytest.approx(drawn.npv.quantile(0.1))
    assert runs["chance_of_no_saving"] == 0
    assert runs["intervals"]["chance_of_no_saving"] == pytest.approx([0, 0.1135], abs=1e-4)  # Wilson's, for 0 of 30
    assert own["tornado"][0]["at_high"] == pytest.approx(8_621_569.76 * (5 - 3.676617909) / (4 - 3.676617909))
    assert not any("changes no cost" in text for text in result.summary["notes"])
    assert "that equity misses its return" in result._repr_html_()
    assert result.plot.tornado("npv").axes[0].get_xlabel() == "NPV (million ¤); 8.622 as the study stands"
    result.save(tmp_path)
    assert h2opt.load_result(tmp_path).summary["business_case"] == own


def test_the_report_shows_the_case_and_its_years_add_up():
    result = h2opt.size(plant(SAM_TERMS | {"investment_credit": 0.3, "building_years": 2}))
    blocks = [*business_section(plotted(result)).blocks, *yearly_tables(plotted(result))]
    tables = {block.title.partition(" (")[0]: block for block in blocks if isinstance(block, Table)}
    assert list(tables) == ["Key figures", "Earnings", "Cash flow to equity", "Debt and tax"]
    for title, total in (("Earnings", -1), ("Cash flow to equity", -2)):
        for row in tables[title].rows:
            values = [cell.value if cell else 0 for cell in row[1:]]
            assert sum(values[:total]) == pytest.approx(values[total], abs=1e-6)
    line = result.plot.business_case().axes[0].lines[0].get_ydata()
    assert line[-1] == pytest.approx(result.business_case.equity_cash_flow.sum() / 1e6)


def test_the_terms_change_no_cost_and_survive_saving(tmp_path):
    plain, result = h2opt.size(plant(None, None)), h2opt.size(plant(SAM_TERMS | {"premium": {"per_kg": 1}}))
    assert plain.business_case is None
    assert "business_case" not in plain.summary
    assert result.summary["components"] == plain.summary["components"]
    result.save(tmp_path)
    pd.testing.assert_frame_equal(h2opt.load_result(tmp_path).business_case, result.business_case)
    assert pd.read_csv(tmp_path / "business_case.csv").equity_cash_flow[0] == pytest.approx(-4e7)
    plain.save(tmp_path)
    assert not (tmp_path / "business_case.csv").exists()


def test_a_plant_with_a_business_case_is_still_sized_by_cuts():
    study = plant(SAM_TERMS)
    study["components"]["grid"] = {"type": "wind", "profile": 0.5, "capex_per_kw": 1000, "lifetime_years": 20}
    assert h2opt.size(study, "cuts").summary["business_case"]["debt"] == pytest.approx(0.6 * (1e8 + 1e3 * 41_666.67))


def test_a_price_alone_is_set_against_the_studys_rate():
    figures, _, _ = case_of(None)
    assert figures["npv"] == pytest.approx(-1e8 + 9_775_000 * (1 - 1.07**-20) / 0.07)


def test_the_45v_tier_follows_the_traced_co2():
    assert [3 * share_of_45v(kg) for kg in (0.449, 0.45, 1.5, 2.5, 4, 4.01)] == pytest.approx([3, 1, 0.75, 0.6, 0.6, 0])
    terms = SAM_TERMS | {"production_credit": {"per_kg": "45v"}}
    figures, table, _ = case_of(terms, co2=0.02)
    assert figures["credit_45v"] == pytest.approx({"co2_kg_per_kg": 1, "per_kg": 1})
    assert table.production_credit[[1, 10, 11]].tolist() == pytest.approx([3.65e6, 3.65e6 * 1.02**9, 0])
    assert "earns no 45V" in case_of(terms, co2=0.4)[2]


def test_rates_of_return_and_payback():
    assert rates_of_return(np.array([-100, 230, -132.0])) == pytest.approx([0.1, 0.2])
    assert rates_of_return(np.array([-100, -1.0])) == rates_of_return(np.zeros(3)) == []
    for rate in (-0.3, -0.05, 0, 0.08, 3):
        flows = np.array([-1, -1, 0, *[1.0] * 30])
        flows[3:] *= (2 + rate) / (1 + rate) / ((1 + rate) ** -np.arange(3.0, 33)).sum()
        assert rates_of_return(flows) == pytest.approx([rate], abs=1e-9)
    assert payback_years(np.array([-100, 150, -100, 200.0])) == 2.25
    assert payback_years(np.array([-100, 150, -100.0])) is None


@pytest.mark.parametrize(
    ("terms", "price", "words"),
    [
        ({"equity_rate": 0.1}, 0.5, "no equity IRR"),
        (SAM_TERMS | SCULPTED, 6, "capped"),
        ({"production_credit": {"per_kg": 8, "years": 8}}, 0.5, "several equity IRRs"),
    ],
)
def test_an_irr_that_means_nothing_is_not_given(terms, price, words):
    figures, _, warnings = case_of(terms, price)
    assert words in warnings
    assert figures["debt"] <= 1e8 * (1 + 1e-9)
    assert figures["equity_irr"] is None
    assert figures["npv"] is not None


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"debt": {"share": 0.6, "rate": 0.06, "years": 25}}, "longer than the project"),
        ({"debt": {"share": 0.6, "dscr": 1.3, "rate": 0.06, "years": 5}}, "Keep one"),
        ({"debt": {"dscr": 0.8, "rate": 0.06, "years": 5}}, "1 or more"),
        ({"equity_rate": None}, "Add equity_rate"),
        ({"inflation": 2}, "write 0.02"),
        ({"depreciation": "macrs5"}, "macrs_5"),
        ({"premium": {"per_kwh": 0.1}}, "none is demanded"),
        ({"premium": {"per_kg": 1, "carrier": "hydrogn"}}, "no product of this study"),
    ],
)
def test_terms_that_make_no_sense(change, words):
    with pytest.raises(h2opt.InputError, match=words):
        h2opt.size(plant(SAM_TERMS | change))
