"""Made-up tables of sweeps."""

import numpy as np
import pandas as pd

from h2opt.results.maps.data import Atlas

TYPES = {"pv": "pv", "wind": "wind", "electrolyser": "electrolyser", "battery": "battery", "tank": "tank"}


def made_up_atlas(sites, cell_deg=None, scenarios=("base", "constant_rate", "only_pv", "only_wind"), **keys):
    """Smooth fields with noise over `sites`, which has site, country, latitude, longitude and perhaps area_km2."""
    random, count = np.random.default_rng(1), len(sites)
    y, x = np.radians(sites["latitude"].to_numpy()), np.radians(sites["longitude"].to_numpy())
    premium = sites["country"].map({code: random.uniform(0, 0.12) for code in sites["country"].unique()}).to_numpy()
    share = np.clip(0.55 + 0.5 * np.sin(5 * x) * np.cos(4 * y) + random.normal(0, 0.06, count), 0, 1)
    base = 3.5 + 3 * np.sin(y) ** 2 + 2 * share + random.lognormal(-1, 0.7, count)
    tables = []
    for name in scenarios:
        own = {"only_pv": np.ones(count), "only_wind": np.zeros(count)}.get(name, share)
        rate = 0 * premium if name == "constant_rate" else premium
        cost = base * (1 + 8 * rate) * (1 + 0.5 * np.abs(own - share))
        table = sites.assign(scenario=name, status="optimal", lcoh_per_kg=cost, country_risk_premium=rate)
        table = table.assign(delivered_hydrogen_kg=8760.0, annual_cost=8760 * cost, electrolyser_size_kw=90.0)
        table["battery_size_kwh"] = np.where(random.random(count) < 15 / max(count, 150), 200 * random.random(count), 0)
        table["tank_size_kg"] = 15 * base * random.lognormal(0, 0.3, count)
        for source, part, curtailed in (("pv", own, 0.27), ("wind", 1 - own, 0.12)):
            if name != {"pv": "only_wind", "wind": "only_pv"}[source]:
                table[f"{source}_size_kw"], table[f"{source}_lcoh_per_kg"] = 250 * part, 0.6 * part * cost
                table[f"{source}_available_kwh"] = 250 * part * 2000
                table[f"{source}_curtailed_kwh"] = 250 * part * 2000 * curtailed
        tables.append(table.assign(electrolyser_lcoh_per_kg=0.3 * cost, tank_lcoh_per_kg=0.1 * cost))
    return Atlas(pd.concat(tables, ignore_index=True).astype({"site": str}), TYPES, "EUR", cell_deg, **keys)
