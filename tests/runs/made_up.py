"""Studies whose optimum is plain to see."""

import numpy as np

from tests.studies import built, study, write_series

KG = 33.33
DAY = 1440


def steady_plant(**sections):
    """1 kg/h needs 33.33 / efficiency kW of electrolyser, and that over the capacity factor of wind."""
    parts = {"wind": built("wind", 100, profile=0.5), "electrolyser": built("electrolyser", 60, efficiency=0.6)}
    return study(parts, kg_per_h=1, time={"hours": 4}, **sections)


def steady_lcoh(wind=100, electrolyser=60, efficiency=0.6, factor=0.5, wacc=0):
    return KG / efficiency * (wind / factor + electrolyser) * (1 + wacc) / 8760


def daily(folder, start="2018-01-01", **columns):
    """Series in steps of a day, from (days, value) spells."""
    values = {name: np.concatenate([np.full(days, v) for days, v in spells]) for name, spells in columns.items()}
    return write_series(folder, DAY, start, **values)


def plant_in_years(profile, tank_per_kg=1e6, **sections):
    parts = {
        "wind": built("wind", 100, profile=profile),
        "electrolyser": built("electrolyser", 60, efficiency=0.5),
        "tank": built("tank", capex_per_kg=tank_per_kg),
    }
    return study(parts, kg_per_h=1, **{"time": {"step_minutes": DAY}, **sections})
