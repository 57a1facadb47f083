"""Turbines and their power curves, from windpowerlib's library."""

import csv
import math
import re
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from h2opt.core.errors import InputError, suggest
from h2opt.core.units import Array
from h2opt.inputs.installed import package_file

# The makers' names for machines of Martínez Pérez (2022).
OTHER_NAMES = {"SWT-3.6-107": "SWT107/3600", "SWT-3.6-120": "SWT120/3600", "V164": "V164/8000"}
_LEAST_CUT_OUT_M_PER_S = 20  # the lowest in the library, but for one curve that breaks off at full power


@dataclass(frozen=True, eq=False)
class Turbine:
    """A machine. Its curve holds at standard air density, and it stops above the curve's last speed."""

    name: str
    rated_kw: float
    speeds_m_per_s: Array
    factors: Array
    """Power over `rated_kw` at each speed."""
    maker: str = ""
    rotor_diameter_m: float | None = None
    hub_heights_m: tuple[float, ...] = ()
    stand_in: str | None = None
    """The turbine whose curve this one borrows."""
    notes: tuple[str, ...] = ()
    """On the reading of its curve."""

    @property
    def specific_power_w_per_m2(self) -> float:
        return 1000 * self.rated_kw / (math.pi * (self.rotor_diameter_m or math.nan) ** 2 / 4)

    @property
    def warnings(self) -> list[str]:
        if self.stand_in:
            return [
                f"windpowerlib has no power curve for the {self.name}. That of the {self.stand_in} stands in, as it "
                f"has the nearest rated power for its rotor area (about {self.specific_power_w_per_m2:.0f} W/m²)."
            ]
        if self.speeds_m_per_s[-1] < _LEAST_CUT_OUT_M_PER_S and self.factors[-1] > 0:
            return [
                f"The power curve ({self.name}) ends at {self.speeds_m_per_s[-1]:g} m/s, so stronger wind gives "
                "nothing. If the turbine runs on, give a curve that reaches its cut-out speed."
            ]
        return []


def _rows(name: str) -> list[dict[str, str]]:
    with package_file("windpowerlib", f"oedb/{name}.csv").open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


@cache
def library() -> dict[str, Turbine]:
    """Every turbine by name. One without a curve borrows that of the nearest specific power."""
    curves = {row.pop("turbine_type"): row for row in _rows("power_curves")}
    turbines = {}
    for row in _rows("turbine_data"):
        name = row["turbine_type"]
        points = [(float(speed), float(watts) / 1000) for speed, watts in curves.get(name, {}).items() if watts]
        speeds, power_kw = np.array(points).reshape(-1, 2).T
        # Some curves peak above the name plate. The peak then counts as the rating, so that no factor exceeds 1.
        rated_kw = max(float(row["nominal_power"]) / 1000, float(power_kw.max(initial=0)))
        towers = [float(text.replace(",", ".")) for text in re.findall(r"\d+(?:[.,]\d(?!\d))?", row["hub_height"])]
        heights = tuple(sorted(height for height in towers if height > float(row["rotor_diameter"]) / 2))
        rotor_m = float(row["rotor_diameter"])
        turbines[name] = Turbine(name, rated_kw, speeds, power_kw / rated_kw, row["manufacturer"], rotor_m, heights)
    lenders = [each for each in turbines.values() if each.speeds_m_per_s.max(initial=0) >= _LEAST_CUT_OUT_M_PER_S]
    for name, turbine in turbines.items():
        if not len(turbine.factors):
            own = turbine.specific_power_w_per_m2
            lender = lenders[int(np.argmin([abs(each.specific_power_w_per_m2 - own) for each in lenders]))]
            curve = {"speeds_m_per_s": lender.speeds_m_per_s, "factors": lender.factors}
            turbines[name] = replace(turbine, stand_in=lender.name, **curve)  # type: ignore[arg-type]
    return turbines


def _plain(name: str) -> str:
    return re.sub(r"[^a-z0-9]", "", name.lower())


@cache
def named_turbine(name: str) -> Turbine:
    """A turbine by its name, with or without its maker, whatever the case and punctuation."""
    turbines = library()
    for known in (*turbines, *OTHER_NAMES):
        turbine = turbines[OTHER_NAMES.get(known, known)]
        if _plain(name) in (_plain(known), _plain(turbine.maker + known)):
            return replace(turbine, name=known)
    hint = suggest(name, [*turbines, *OTHER_NAMES], most=5)
    raise InputError(f'turbine "{name}" is not known. {hint} "h2opt list turbines" shows them all.')
