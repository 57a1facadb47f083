"""CO2, undiscounted."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from h2opt.accounts.allocation import Allocation
from h2opt.accounts.costs import Bill
from h2opt.core.operation import Operation
from h2opt.core.system import ELECTRICITY, HYDROGEN, Diesel, Grid, System
from h2opt.core.units import HYDROGEN_KWH_PER_KG

# Where a study has no diesel to compare with: 0.24 l/kWh (Microgrids.py) at 2.66 kg/l (MiGUEL).
DIESEL_KG_PER_KWH = 0.24 * 2.66


def co2_figures(
    system: System, operation: Operation, bills: Mapping[str, Bill], allocation: Allocation
) -> dict[str, Any]:
    years = system.project_years
    running = built = np.zeros(len(allocation.carriers))
    exported_kg = 0.0
    for part in system.components:
        if bills[part.name].running_co2_kg:
            borne, sold_kg = allocation.emitted(part)
            running, exported_kg = running + borne, exported_kg + sold_kg
        if embodied_kg := bills[part.name].embodied_co2_kg:
            built = built + allocation.fixed(part, embodied_kg / years)

    def per_kwh(carrier: str, embodied: bool) -> float | None:
        return allocation.per_kwh(running + built if embodied else running, carrier)

    def per_kg(embodied: bool) -> float | None:
        return None if (kg := per_kwh(HYDROGEN, embodied)) is None else kg * HYDROGEN_KWH_PER_KG

    def avoided_t(factor: Any) -> float | None:
        """Against delivering the same electricity from one source, less the running CO2 that it bears here."""
        own = per_kwh(ELECTRICITY, embodied=False)
        if own is None or factor is None:
            return None
        return system.yearly(operation.delivered_kw[ELECTRICITY] * (factor - own)) / 1000

    running_t = sum(bill.running_co2_kg for bill in bills.values()) / 1000
    embodied_t = sum(bill.embodied_co2_kg for bill in bills.values()) / 1000
    grids = (factor for part in system.parts(Grid) if np.any(factor := part.co2_of("import_kw")))
    diesels = (part.fuel_l_per_kwh * part.co2_of("fuel_l_per_h") for part in system.parts(Diesel))
    return {
        "running_t_per_year": running_t,
        "exported_t_per_year": exported_kg / 1000,
        "embodied_t": embodied_t,
        "lifetime_t": embodied_t + running_t * years,
        "running_kg_per_kwh": per_kwh(ELECTRICITY, embodied=False),
        "lifetime_kg_per_kwh": per_kwh(ELECTRICITY, embodied=True),
        "running_kg_per_kg": per_kg(embodied=False),
        "lifetime_kg_per_kg": per_kg(embodied=True),
        "avoided_against_grid_t_per_year": avoided_t(next(grids, None)),
        "avoided_against_diesel_t_per_year": avoided_t(next(diesels, DIESEL_KG_PER_KWH)),
    }
