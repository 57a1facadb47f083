"""CO2, undiscounted."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from h2opt.accounts.allocation import Allocation
from h2opt.accounts.costs import Bill
from h2opt.core.carriers import ELECTRICITY, Carrier
from h2opt.core.operation import Operation
from h2opt.core.system import System
from h2opt.technologies import TECHNOLOGIES


def co2_key(span: str, carrier: Carrier) -> str:
    """The summary's key for the `running` or the `lifetime` CO2 of a unit of a carrier."""
    return f"{span}_kg_per_{carrier.unit_key}" + ("" if carrier.acronym else f"_of_{carrier.name}")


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

    running_t = sum(bill.running_co2_kg for bill in bills.values()) / 1000
    embodied_t = sum(bill.embodied_co2_kg for bill in bills.values()) / 1000
    figures: dict[str, Any] = {
        "running_t_per_year": running_t,
        "exported_t_per_year": exported_kg / 1000,
        "embodied_t": embodied_t,
        "lifetime_t": embodied_t + running_t * years,
    }
    for carrier in system.products:
        for span, borne in (("running", running), ("lifetime", running + built)):
            figures[co2_key(span, carrier)] = allocation.per_unit(borne, carrier)
    # Against delivering the same electricity from one source, less the running CO2 that it bears here.
    own = figures["running_kg_per_kwh"]
    for baseline in (each for each in TECHNOLOGIES.values() if each.is_baseline):
        factors = (part.co2_kg_per_kwh for part in system.components if part.type == baseline.type)
        factor = next((each for each in factors if each is not None), baseline.usual_co2_kg_per_kwh)
        is_known = own is not None and factor is not None
        avoided_t = system.yearly(operation.delivered_kw[ELECTRICITY] * (factor - own)) / 1000 if is_known else None
        figures[f"avoided_against_{baseline.type}_t_per_year"] = avoided_t
    return figures
