"""The controllers that a comparison tunes, and the range of each of their settings."""

import math
from collections.abc import Iterator, Mapping

import numpy as np

from h2opt.control.controller import PROCESS_SETTINGS
from h2opt.control.guides import usable_settings
from h2opt.core.system import System
from h2opt.core.units import Array
from h2opt.technologies.grid import Grid

_RESERVES = ("reserve_soc", "tank_reserve_soc")
_PRICES = ("charge_below_per_kwh", "discharge_above_per_kwh", "electrolyse_below_per_kwh")
KEPT_BY_A_PLAN = ("cycle_charging_soc", *_RESERVES, "peak_kw")
"""The settings of a design that the look-ahead controller keeps, as they guard against what no forecast sees."""


def _import_prices(system: System) -> Array:
    """Of all steps in which a grid is up, from the lowest to the highest."""
    zeros = np.zeros(len(system.axis))
    prices = [(zeros + grid.price_of("import_kw"))[grid.max_import_kw > 0] for grid in system.parts(Grid)]
    return np.sort(np.concatenate([np.zeros(0), *prices]))


def families(system: System) -> Iterator[tuple[str, tuple[str, ...]]]:
    """Each controller that could help, with the settings to tune. What the study sets is left as it is."""
    free = [key for key in usable_settings(system) if key not in system.rules.settings]
    grids, prices = system.parts(Grid), _import_prices(system)
    has_peaks = any(grid.charges or grid.sizes for grid in grids)
    may_fail = any(np.any(grid.blackouts) or grid.sizes or 0 < grid.max_import_kw.max() < math.inf for grid in grids)
    reserves = _RESERVES if may_fail or system.limits.on_security else ()
    tuned: dict[str, tuple[tuple[str, ...], tuple[str, ...]]] = {  # those that make it what it is, and further ones
        "cycle_charging": (("cycle_charging_soc",), ()),
        "backup_reserve": (reserves, () if grids else ("cycle_charging_soc",)),
        "by_price": (_PRICES if len(prices) and prices[0] < prices[-1] else (), reserves),
        "peak_shaving": (("peak_kw",) if has_peaks else (), _RESERVES),
    }
    always = tuple(key for key in free if key in PROCESS_SETTINGS)
    yield "own_rules" if set(system.rules.settings) - {"look_ahead_h", *PROCESS_SETTINGS} else "load_following", always
    for name, (own, further) in tuned.items():
        if any(key in free for key in own):
            yield name, (*(key for key in (*own, *further) if key in free), *always)


class Dials:
    """Settings as positions from 0 to 1. At 0, all but the peak and those of processes are not used."""

    def __init__(self, system: System, keys: tuple[str, ...], peak_kw: float) -> None:
        self.keys, self._peak_kw = keys, peak_kw
        self._prices = _import_prices(system) if set(keys) & set(_PRICES) else np.zeros(0)
        starts = PROCESS_SETTINGS | ({"peak_kw": 0.5, "reserve_soc": 1.0} if "peak_kw" in keys else {})
        starts |= dict.fromkeys(_RESERVES if system.limits.outage_hours else (), 1.0)
        self.start = np.array([starts.get(key, 0.0) for key in keys])

    def settings_at(self, positions: Array) -> dict[str, float]:
        settings = {}
        for key, position in zip(self.keys, positions.clip(0, 1).tolist(), strict=True):
            if key == "peak_kw":
                settings[key] = 2 * position * self._peak_kw
            elif key == "turn_down_soc":
                settings[key] = max(position, 0.01)
            elif position > 0 and key in _PRICES:  # by rank, so that each position changes as many hours
                settings[key] = float(self._prices[round(position * (len(self._prices) - 1))])
            elif position > 0 or key in PROCESS_SETTINGS or (key == "reserve_soc" and "peak_kw" in self.keys):
                settings[key] = position
        return settings


def peak_import_kw(system: System, flows: Mapping[str, Mapping[str, Array]]) -> float:
    return max((float(flows[grid.name]["import_kw"].max()) for grid in system.parts(Grid)), default=0.0)
