"""A quick proof that limits on the generators leave too little energy, whatever is stored.

The full diagnosis names the hours too, but takes seconds, which a sweep cannot spare for each site that is too small.
"""

import math

from h2opt.core.carriers import ELECTRICITY, HYDROGEN
from h2opt.core.errors import SolveError
from h2opt.core.kinds import Converter, Generator, Store
from h2opt.core.system import System


def _least_mean_kw(system: System) -> float:
    """The electricity for the demands that must be served, at the best point of the best electrolyser."""
    ratios = [
        taken / made + part.auxiliary_kwh_per_kwh
        for part in system.makers(HYDROGEN)
        if isinstance(part, Converter)
        for taken, made in zip(part.curve_input, part.curve_output, strict=True)
        if made > 0
    ]
    served = 1 - (system.limits.max_unserved_share or 0.0)
    return sum(
        float(demand.kw.mean()) * (served if carrier == ELECTRICITY else min(ratios, default=0.0))
        for carrier, demand in system.demands.items()
        if demand.unserved_price_per_kwh is None
    )


def check_energy_suffices(system: System) -> None:
    generators, land_km2 = system.parts(Generator), system.limits.land_km2
    if len(system.carriers) > 2 or not all(isinstance(p, Generator | Converter | Store) for p in system.components):
        return
    if land_km2 is None and any(p.sizes["size_kw"].high == math.inf and p.capacity_factors.any() for p in generators):
        return
    yields = {part: float(part.capacity_factors.mean()) for part in generators if part.capacity_factors.any()}
    most_kw, left_km2, limits = 0.0, math.inf if land_km2 is None else land_km2, []
    for part in sorted(yields, key=lambda part: part.km2_per_kw / yields[part]):  # the land goes to what yields most
        high_kw, fits_kw = part.sizes["size_kw"].high, left_km2 / part.km2_per_kw if part.km2_per_kw else math.inf
        size_kw = min(high_kw, fits_kw)
        if size_kw == math.inf:
            return
        most_kw += size_kw * yields[part]
        left_km2 = max(left_km2 - size_kw * part.km2_per_kw, 0.0)
        own = f"components.{part.name}.size_kw (at most {high_kw:,.6g})"
        limits.append(own if high_kw < fits_kw else f"limits.land_km2 ({land_km2})")
    if most_kw < (needed_kw := _least_mean_kw(system)) * (1 - 1e-6):
        repair = f"In the way: {', '.join(dict.fromkeys(limits))}. Ease what you can." if limits else "Add a source."
        raise SolveError(
            f"No design meets the demand: the generators yield at most {most_kw / needed_kw * 100:.3g}% of the "
            f"electricity that it takes. {repair}"
        )
