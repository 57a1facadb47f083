"""What the text of each notebook claims, as code that runs after its last cell and sees its variables."""

CLAIMS = {
    "1-first-sizing": """
assert abs(by_hand - built["annual_cost"]) < 0.01
assert table.loc["electrolyser at 700 EUR/kW", "electrolyser (kW)"] > table.loc["as above", "electrolyser (kW)"]
assert table.loc["delivery at any time of the year", "tank (kg)"] == 0
assert again.summary["lcoh_per_kg"] == summary["lcoh_per_kg"]
""",
    "2-shadow-prices": """
assert len(check) == 3 and np.allclose(check["shadow price"], check["by sizing again"], atol=1e-3)
assert abs(bills.sum() - summary["annual_cost"]) < 0.01
assert np.isclose(np.average(hydrogen_price, weights=flows["hydrogen_demand_kg_per_h"]), summary["lcoh_per_kg"])
assert hours_for_80 < len(bills) / 5 and free_share > 0.5
stored_value = result.network.buses_t.marginal_price["tank store"].to_numpy()
step = np.roll(stored_value, -1) - stored_value  # from each hour to the next
assert np.allclose(level_kg[step > 1e-9], tank["size_kg"])
assert np.allclose(level_kg[step < -1e-9], 0, atol=1e-6)
assert np.allclose(electricity_price[has_room], worth_as_hydrogen[has_room])
assert np.allclose(electricity_price[curtails], 0)
assert np.allclose(books["earns"], books["costs"], rtol=0, atol=0.01)
is_full = flows["electrolyser_kw"] > electrolyser_kw - 1e-6
assert np.allclose(earned["electrolyser"][~is_full], 0, atol=1e-6)
assert rent_per_kw > 0 and np.isclose(rent_per_kw, saved_per_kw, rtol=0.01)
assert np.isclose(1 - battery_earns / battery_costs, cut, atol=1e-4)
assert too_dear["battery (kWh)"] == 0 and np.isclose(too_dear["LCOH (EUR/kg)"], summary["lcoh_per_kg"])
assert cheap_enough["battery (kWh)"] > 0.1 and cheap_enough["LCOH (EUR/kg)"] < summary["lcoh_per_kg"]
assert np.allclose(bus_prices["hydrogen"] * KWH_PER_KG, hydrogen_price)
assert np.allclose(bus_prices["electricity"], electricity_price)
by_carrier = statistics.groupby("carrier").sum()
built = by_carrier.loc[["pv", "wind", "electrolyser", "tank"]]
assert np.allclose(built["revenue"], built["capex"], rtol=0, atol=0.01)
assert np.allclose(built["revenue"], books["earns"], rtol=0, atol=0.01)
assert np.isclose(-by_carrier.loc["hydrogen", "revenue"], summary["annual_cost"])
own_cost = [summary["components"][name]["source_lcoe_per_kwh"] for name in ("pv", "wind_very_weak")]
assert np.allclose(value[["pv", "wind"]], own_cost, atol=1e-4)
assert 1.5 < value["pv"] / value["wind"] < 2.5
""",
    "3-optimum-against-rules": """
import numpy as np
at_its_limit = np.isclose(short["fuel_cell_kw"], fuel_cell_kw)
assert fuel_cell_kw < flows["electricity_demand_kw"].max()
assert at_its_limit.all()
parts = resized.summary["components"]
assert resized.summary["unserved"]["electricity_kwh"] < 1e-3
assert parts["fuel_cell"]["size_kw"] > 0.95 * flows["electricity_demand_kw"].max()
assert np.isclose(foresight["annual_cost"], resized.summary["annual_cost"] - optimum.summary["annual_cost"])
assert 0.02 < foresight["share"] < 0.035
change = table.iloc[1] - table.iloc[0]
assert change.iloc[0] < 0 < change.iloc[1]
assert abs(summary["foresight"]["share"]) < 1e-6
""",
    "4-sweep": """
import numpy as np
assert (table["status"] == "optimal").all()
assert (lcoh["base"] <= single_source + 1e-9).all()
assert (lcoh["cheap_pv"] <= lcoh["base"] + 1e-9).all()
assert miami.loc["base", "electrolyser_full_load_hours"] > miami.loc["only_pv", "electrolyser_full_load_hours"]
assert miami.loc["base", "tank_size_kg"] < miami.loc["only_wind", "tank_size_kg"]
base = table[table["scenario"] == "base"].set_index("site")
at_old_sizes = base["pv_lcoh_per_kg"] * (1 - 300 / sweep.study.components["pv"].capex_per_kw)
assert (lcoh["base"] - lcoh["cheap_pv"] - at_old_sizes > 0).all()
assert np.isclose(kept.summary["lcoh_per_kg"], alone.summary["lcoh_per_kg"])
""",
    "5-sensitivity": """
assert len(ends) == 2 and (ends["lcoh_per_kg"] < ends["lcoh_at_the_old_sizes"]).all()
assert swing.is_monotonic_increasing
assert dearer > 0.5
""",
}
