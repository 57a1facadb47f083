"""A sweep's tables."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np
import pandas as pd

from h2opt.core.delivery import DELIVERED_COST
from h2opt.inputs.keys.countries import country_name
from h2opt.results.maps.data import CLUSTERS, Atlas, UnavailableError, numbers

UNKNOWN_COUNTRY = "none"
DELIVERY_PARTS = {"(transport)": "delivery_transport_cost_per_kg", "(lost on the way)": "delivery_loss_cost_per_kg"}
# Where ISO 3166's name is too long for a label.
_SHORT_NAMES = {
    UNKNOWN_COUNTRY: "No country",
    "BRN": "Brunei",
    "COD": "DR Congo",
    "FLK": "Falkland Islands",
    "FSM": "Micronesia",
    "PSE": "Palestine",
    "RUS": "Russia",
    "SGS": "South Georgia",
    "SHN": "Saint Helena",
}


def countries_of(rows: pd.DataFrame) -> pd.Series:
    if "country" not in rows or rows["country"].isna().all():
        return pd.Series(UNKNOWN_COUNTRY, index=rows.index)
    return rows["country"].astype(object).fillna(UNKNOWN_COUNTRY)


def country_label(code: str) -> str:
    return _SHORT_NAMES.get(code) or country_name(code)


def scenario_costs(atlas: Atlas, scenario: str | None = None) -> pd.DataFrame:
    """How many sites were solved, the spread of their cost, and how many build both sources or a battery."""
    rows, cost = atlas.rows(scenario), atlas.cost.column
    solved = rows[rows["solved"]]
    costs = numbers(solved, cost)
    line = {"sites": len(rows), "solved": len(solved), "best_site": costs.idxmin() if len(costs) else None}
    line |= {f"{name}_{cost}": costs.agg(name) for name in ("min", "median", "mean", "max")}
    if cost == "lcoh_per_kg" and atlas.named("tank"):
        line["mean_lcoh_without_tank_per_kg"] = numbers(solved, "lcoh_without_tank_per_kg").mean()
    line["sites_with_pv_and_wind"] = int(solved["pv_share"].between(0, 1, inclusive="neither").sum())
    line["sites_with_battery"] = int((solved["battery_hours"] > 0).sum())
    return pd.DataFrame([line])


def component_costs(atlas: Atlas, scenario: str | None = None) -> pd.DataFrame:
    """By site, what each component adds to the cost. The column "" has the rest, such as unserved demand."""
    rows, cost = atlas.solved(scenario), atlas.cost.column
    columns = {name: f"{name}_{atlas.cost.carrier.levelised_key}" for name in atlas.types}
    columns |= DELIVERY_PARTS if cost == DELIVERED_COST else {}
    parts = pd.DataFrame({name: numbers(rows, column) for name, column in columns.items()}).dropna(axis=1, how="all")
    if parts.empty:
        raise UnavailableError("the table has no costs by component.")
    rest = numbers(rows, cost) - parts.sum(axis=1)
    if (rest.abs() > 1e-6 * numbers(rows, cost).abs()).any():
        parts[""] = rest
    return parts.fillna(0)


def cost_by_component(atlas: Atlas, scenario: str | None = None) -> pd.DataFrame:
    """What each component adds to the cost: its mean over the sites, and at the cheapest."""
    parts, cost = component_costs(atlas, scenario), atlas.cost.column
    mean, cheapest = parts.mean(), parts.iloc[int(np.argmin(parts.sum(axis=1)))]
    table = {"component": [name or "other" for name in parts], f"mean_{cost}": mean, "share": mean / mean.sum()}
    return pd.DataFrame(table | {f"best_site_{cost}": cheapest}).reset_index(drop=True)


def technologies(atlas: Atlas, scenario: str | None = None) -> pd.DataFrame:
    """Where each component is built, and a generator's full-load hours and curtailment."""
    rows, lines = atlas.solved(scenario), []
    for name, kind in atlas.types.items():
        if all(numbers(rows, f"{name}_size_{unit}").isna().all() for unit in ("kw", "kwh", "kg", "kg_per_h")):
            continue
        built = atlas.built(rows, name)
        line = {"component": name, "type": kind, "sites_built": int(built.sum()), "share_of_sites": built.mean()}
        if kind in ("pv", "wind"):
            curtailed = (numbers(rows, f"{name}_curtailed_kwh") / numbers(rows, f"{name}_available_kwh"))[built]
            line |= {
                "sites_barred": int(numbers(rows, f"{name}_barred").sum()),
                "mean_available_full_load_hours": numbers(rows, f"{name}_available_full_load_hours").mean(),
                "mean_curtailed_share": curtailed.mean(),
                "sites_without_curtailment_figure": int(curtailed.isna().sum()),
            }
        lines.append(line)
    if not lines:
        raise UnavailableError("no component has a size.")
    table = pd.DataFrame(lines)
    counts = [name for name in table if name.startswith("sites_")]
    return table.astype(dict.fromkeys(counts, "Int64"))


def needs_both_sources(atlas: Atlas) -> None:
    if not (atlas.named("pv") and atlas.named("wind")):
        raise UnavailableError("the study does not offer both PV and wind.")


def clusters(atlas: Atlas, scenario: str | None = None) -> pd.DataFrame:
    """The sites by PV's share of their rated power."""
    needs_both_sources(atlas)
    rows, cost = atlas.solved(scenario), atlas.cost.column
    groups = numbers(rows, cost).groupby(rows["cluster"])
    sites = groups.size().reindex(list(CLUSTERS), fill_value=0)
    table = {"rule": pd.Series(CLUSTERS), "sites": sites, "share_of_sites": sites / len(rows)}
    return pd.DataFrame(table | {f"median_{cost}": groups.median()}, index=list(CLUSTERS)).reset_index(names="cluster")


def single_source_scenarios(atlas: Atlas) -> tuple[str, str]:
    """The scenarios that are the base without wind, and the base without PV."""
    needs_both_sources(atlas)
    found = []
    for absent, words in (("wind", "wind"), ("pv", "PV")):
        name = next((name for name in atlas.scenarios[1:] if _is_base_without(atlas, name, absent)), None)
        if name is None:
            example = ", ".join(f"components.{each}: null" for each in atlas.named(absent))
            raise UnavailableError(f"no scenario is the first one without {words}. Add one: {{{example}}}.")
        found.append(name)
    return found[0], found[1]


def _is_base_without(atlas: Atlas, scenario: str, kind: str) -> bool:
    names = atlas.named(kind)
    own = atlas.rows(scenario).filter(regex="_size_kw$")
    sizes = pd.DataFrame({name: numbers(own, f"{name}_size_kw") for name in names})
    if scenario not in atlas.overrides:
        return bool(sizes.isna().all(axis=None) and own.notna().any(axis=None))
    base, ours = (atlas.overrides.get(name) or {} for name in (atlas.scenarios[0], scenario))
    changed = [key for key in {*base, *ours} if key not in base or key not in ours or base[key] != ours[key]]
    removals = {f"components.{name}{key}" for name in names for key in ("", ".size_kw", ".size_kw.max")}
    only_removes = all(key in removals for key in changed)
    return bool(changed) and only_removes and not (sizes > 0).any(axis=None)


def hybrid_gain(atlas: Atlas) -> pd.DataFrame:
    """By site, the share of the better single source's cost that the base saves."""
    only_pv, only_wind = single_source_scenarios(atlas)
    rows, cost = atlas.solved(), atlas.cost.column
    single = atlas.costs.loc[rows.index, [only_pv, only_wind]]
    best = single.min(axis=1)
    if best.isna().all():
        raise UnavailableError("no site was solved with a single source.")
    source = pd.Series(np.where(single[only_pv] == best, "pv", "wind"), index=rows.index).where(best.notna())
    table = {"site": rows.index.to_series(), "country": countries_of(rows), "pv_share": rows["pv_share"]}
    table |= {cost: numbers(rows, cost), f"only_pv_{cost}": single[only_pv], f"only_wind_{cost}": single[only_wind]}
    table |= {"better_source": source, "gain": (best - numbers(rows, cost)) / best.abs()}
    return pd.DataFrame(table).reset_index(drop=True)


def site_costs(atlas: Atlas) -> pd.DataFrame:
    """By site, from the cheapest: its premium, its cost in each scenario, and each generator's full-load hours."""
    rows, cost = atlas.rows(), atlas.cost.column
    table = {"site": rows.index.to_series(), "country": countries_of(rows)}
    table |= {name: numbers(atlas.sites, name) for name in ("latitude", "longitude")}
    table["country_risk_premium"] = numbers(rows, "country_risk_premium")
    table |= {f"{name}_{cost}": costs for name, costs in atlas.costs.items()}
    with suppress(UnavailableError):
        singles = [table[f"{name}_{cost}"] for name in single_source_scenarios(atlas)]
        table.setdefault(f"best_single_source_{cost}", np.fmin(*singles))
    for name in atlas.named("pv", "wind"):
        table[f"{name}_available_full_load_hours"] = numbers(rows, f"{name}_available_full_load_hours")
    ordered = pd.DataFrame(table).sort_values(f"{atlas.scenario(None)}_{cost}", kind="stable", ignore_index=True)
    return ordered.dropna(axis=1, how="all")


def ranking(atlas: Atlas, scenario: str | None = None) -> pd.DataFrame:
    """The countries, by the cost at their best site."""
    rows, cost = atlas.solved(scenario), atlas.cost.column
    country = countries_of(rows)
    if (country == UNKNOWN_COUNTRY).all():
        raise UnavailableError("the sites have no countries.")
    costs = numbers(rows, cost).groupby(country)
    table = pd.DataFrame({"sites": countries_of(atlas.rows(scenario)).value_counts(), "solved": costs.size()})
    table["solved"] = table["solved"].fillna(0).astype(int)
    table["best_site"] = costs.idxmin()
    for name in ("min", "median", "mean", "max"):
        table[f"{name}_{cost}"] = costs.agg(name)
    table["country_risk_premium"] = numbers(rows, "country_risk_premium").groupby(country).mean()
    table["area_km2"] = numbers(rows, "area_km2").groupby(country).sum(min_count=1)
    table = table.sort_index().sort_values(f"min_{cost}", kind="stable").reset_index(names="country")
    table.insert(1, "name", table["country"].map(country_label))
    table.insert(0, "rank", table[f"min_{cost}"].rank(method="min").astype("Int64"))
    return table.dropna(axis=1, how="all")


def plant_land_km2(atlas: Atlas, rows: pd.DataFrame) -> pd.Series:
    """The land that each plant's generators take."""
    densities = {"pv": atlas.potential.pv_mw_per_km2, "wind": atlas.potential.wind_mw_per_km2}
    land = pd.Series(0.0, index=rows.index)
    for name in atlas.named("pv", "wind"):
        by_default = numbers(rows, f"{name}_size_kw") / 1000 / densities[atlas.types[name]]
        land += numbers(rows, f"{name}_land_km2").fillna(by_default).where(atlas.built(rows, name), 0)
    return land


def cost_potential(atlas: Atlas, scenario: str | None = None) -> pd.DataFrame:
    """The sites from the cheapest, each with what copies of its plant would deliver on its usable land."""
    rows, cost = atlas.solved(scenario), atlas.cost
    usable_km2 = numbers(rows, "area_km2") * atlas.potential.usable_land_share
    if usable_km2.isna().all():
        raise UnavailableError("the sites have no areas. Sweep a prepared store, or give the table area_km2.")
    land_km2 = plant_land_km2(atlas, rows)
    copies = usable_km2 / land_km2.where(land_km2 > 0)
    table = {"site": rows.index.to_series(), "country": countries_of(rows), cost.column: numbers(rows, cost.column)}
    table |= {"usable_km2": usable_km2, "generators_gw": copies * atlas.total(rows, "size_kw", "pv", "wind") / 1e6}
    table[cost.potential] = copies * numbers(rows, cost.delivered) / 1e9
    curve = pd.DataFrame(table).dropna().sort_values(cost.column, kind="stable", ignore_index=True)
    if curve.empty:
        raise UnavailableError("no site builds PV or wind, so land sets no limit.")
    curve[f"country_cumulative_{cost.potential}"] = curve.groupby("country")[cost.potential].cumsum()
    curve[f"cumulative_{cost.potential}"] = curve[cost.potential].cumsum()
    return curve


BY_SCENARIO: dict[str, Callable[[Atlas, str | None], pd.DataFrame]] = {
    "scenarios": scenario_costs,
    "ranking": ranking,
    "cost_by_component": cost_by_component,
    "technologies": technologies,
    "clusters": clusters,
    "cost_potential": cost_potential,
}
ACROSS_SCENARIOS: dict[str, Callable[[Atlas], pd.DataFrame]] = {"sites": site_costs, "hybrid_gain": hybrid_gain}


def of_all_scenarios(atlas: Atlas, make: Callable[[Atlas, str | None], pd.DataFrame]) -> pd.DataFrame:
    """One table after another, with a column `scenario`. A scenario that cannot have one is absent."""
    found, reasons = [], []
    for name in atlas.scenarios:
        try:
            found.append(table := make(atlas, name))
            table.insert(0, "scenario", name)
        except UnavailableError as error:
            reasons.append(error)
    if found:
        return pd.concat(found, ignore_index=True)
    raise reasons[0] if reasons else UnavailableError("the sweep has no rows.")
