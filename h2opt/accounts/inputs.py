"""What was read for a system, before anything is solved."""

from typing import Any

from h2opt.core.carriers import CARRIERS
from h2opt.core.delivery import Delivery
from h2opt.core.standing import remark_keys
from h2opt.core.system import System


def describe_period(system: System) -> dict[str, Any]:
    axis = system.axis
    return {"start": axis.start_text, "steps": len(axis), "step_h": axis.step_h, "years": axis.years}


def _way(delivery: Delivery) -> dict[str, Any]:
    chain = delivery.chain
    legs = {f"{step.name}_km_by_{step.kind}": step.km for step in chain.steps if step.km}
    return {**delivery.route, "shipped_as": chain.shipped_as, **legs, "gate_kg_per_kg_at_buyer": chain.gate_factor}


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
        **({"delivery": _way(system.delivery)} if system.delivery else {}),
        "components": components,
        "series": {key: dict(figures) for key, figures in system.series.items()},
        **remark_keys(system.warnings),
    }
