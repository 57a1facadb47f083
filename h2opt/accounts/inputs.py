"""What was read for a system, before anything is solved."""

from typing import Any

from h2opt.core.carriers import CARRIERS
from h2opt.core.standing import remark_keys
from h2opt.core.system import System


def describe_period(system: System) -> dict[str, Any]:
    axis = system.axis
    return {"start": axis.start.isoformat(), "steps": len(axis), "step_h": axis.step_h, "years": axis.years}


def describe_inputs(system: System) -> dict[str, Any]:
    demand: dict[str, Any] = {}
    for carrier, own in system.with_cooking().demands.items():
        if own.chosen_for:
            continue
        amount, rate, kwh = CARRIERS[carrier].unit_key, CARRIERS[carrier].rate_key, CARRIERS[carrier].kwh_per_unit
        demand[carrier] = {
            f"{amount}_per_year": system.yearly(own.kw) / kwh,
            f"mean_{rate}": float(own.kw.mean()) / kwh,
            f"peak_{rate}": float(own.kw.max()) / kwh,
        }
    components, cooking = {}, system.cooking
    for part in system.components:
        figures: dict[str, Any] = {"type": part.type}
        figures |= {
            part.size_key(key).replace("size", "annual_cost_per"): size.annual_cost for key, size in part.sizes.items()
        }
        components[part.name] = figures | part.as_read(system.axis) | dict(part.details)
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
