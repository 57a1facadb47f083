"""What was read for a system, before anything is solved."""

from typing import Any

from h2opt.core.standing import remark_keys
from h2opt.core.system import ELECTRICITY, Generator, Grid, System
from h2opt.core.units import HYDROGEN_KWH_PER_KG


def describe_period(system: System) -> dict[str, Any]:
    axis = system.axis
    return {"start": axis.starts[0].isoformat(), "steps": len(axis), "step_h": axis.step_h, "years": axis.years}


def describe_inputs(system: System) -> dict[str, Any]:
    demand: dict[str, Any] = {}
    for carrier, own in system.with_cooking().demands.items():
        amount, rate, kwh = ("kwh", "kw", 1.0) if carrier == ELECTRICITY else ("kg", "kg_per_h", HYDROGEN_KWH_PER_KG)
        demand[carrier] = {
            f"{amount}_per_year": system.yearly(own.kw) / kwh,
            f"mean_{rate}": float(own.kw.mean()) / kwh,
            f"peak_{rate}": float(own.kw.max()) / kwh,
        }
    components, cooking = {}, system.cooking
    for part in system.components:
        figures: dict[str, Any] = {"type": part.type}
        figures |= {key.replace("size", "annual_cost_per"): size.annual_cost for key, size in part.sizes.items()}
        if isinstance(part, Generator):
            figures["available_full_load_hours"] = system.yearly(part.capacity_factors)
        if isinstance(part, Grid):
            figures["blackout_hours"] = system.yearly(1 - part.available)
            figures["mean_import_price_per_kwh"] = system.yearly(part.price_of("import_kw")) / system.yearly(1.0)
        components[part.name] = figures | dict(part.details)
    return {
        "name": system.name,
        "currency": system.currency,
        "site": dict(system.site),
        "period": describe_period(system),
        "finance": {"rate": system.rate, "project_years": system.project_years},
        "demand": demand,
        "cooking": cooking and {"stage": cooking.stage, "heat_kwh_per_day": cooking.heat_kwh_per_day},
        "components": components,
        "series": {key: dict(figures) for key, figures in system.series.items()},
        **remark_keys(system.warnings),
    }
