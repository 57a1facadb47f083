"""The costs from the gate to the buyer, laid over those of a plant."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from h2opt.core.carriers import CARRIERS
from h2opt.core.delivery import DELIVERED_COST, Chain, Delivery, Step
from h2opt.core.digits import currency_suffix, figure
from h2opt.core.notes import Note
from h2opt.core.system import System

Figures = Mapping[str, Any]


def served_share(delivery: Delivery, summary: Figures) -> float:
    """Of the amount that the chain is built for."""
    return float(summary["delivered"][CARRIERS[delivery.product].amount_key] / delivery.chain.steps[0].kg_in)


def _annual_cost(step: Step, share: float) -> float:
    """What is bought is paid for in full. Hire, fuel and power follow the amount."""
    return step.annual_cost - (1 - share) * (step.hire_per_year + step.running_per_year)


def _totals(chain: Chain, gate_cost: float | None, share: float) -> dict[str, Any]:
    kg, annual_cost = share * chain.steps[-1].kg_out, sum(_annual_cost(step, share) for step in chain.steps)
    totals = {"arriving_kg": kg, "loss_share": 1 - 1 / chain.gate_factor, "annual_cost": annual_cost}
    if gate_cost is None or not kg:
        return totals | dict.fromkeys(("transport_cost_per_kg", "loss_cost_per_kg", DELIVERED_COST))
    transport, loss = annual_cost / kg, gate_cost * (chain.gate_factor - 1)
    return totals | {
        "transport_cost_per_kg": transport,
        "loss_cost_per_kg": loss,
        DELIVERED_COST: gate_cost + transport + loss,
    }


def _step(step: Step, share: float, arriving_kg: float) -> dict[str, Any]:
    annual_cost, is_leg = _annual_cost(step, share), step.kind not in ("terminal", "conversion")
    return {
        "name": step.name,
        "kind": step.kind,
        "cargo": step.cargo,
        "km": step.km if is_leg else None,
        "units": step.units if is_leg else None,
        "out_kg": share * step.kg_out,
        "loss_share": step.loss_share,
        "capex": sum((cost.capex for cost in step.costs), 0.0),
        "annual_cost": annual_cost,
        "cost_per_kg": annual_cost / arriving_kg if arriving_kg else None,
    }


def delivery_figures(delivery: Delivery, summary: Figures) -> dict[str, Any]:
    """The summary's `delivery`. Each cost per kg is for a kg that arrives, but for that at the gate."""
    chain, share = delivery.chain, served_share(delivery, summary)
    gate_cost = summary[CARRIERS[delivery.product].levelised_key]
    totals = _totals(chain, gate_cost, share)
    steps = [_step(step, share, totals["arriving_kg"]) for step in chain.steps]
    others = {each.shipped_as: _totals(each, gate_cost, share) for each in delivery.others}
    return {
        "product": delivery.product,
        "shipped_as": chain.shipped_as,
        **(dict.fromkeys(("to", "from_port", "to_port", "detour_factor")) | dict(delivery.route)),
        "land_km": sum((step.km for step in chain.steps if step.kind != "ship"), 0.0),
        "sea_km": sum((step.km for step in chain.steps if step.kind == "ship"), 0.0),
        "gate_kg": share * chain.steps[0].kg_in,
        "gate_cost_per_kg": gate_cost,
        **totals,
        "capex": sum(step["capex"] for step in steps),
        "truck_co2_t_per_year": share * sum(step.co2_kg for step in chain.steps) / 1000,
        "steps": steps,
        "forms": {chain.shipped_as: totals} | others,
    }


def delivery_remarks(system: System, delivery: Delivery, figures: Figures) -> Iterator[str]:
    demand = system.demands[delivery.product]
    if demand.offtake or np.ptp(demand.kw) > 1e-9 * demand.kw.max():
        yield (
            "Delivery is costed for an even flow, but the plant may hand over its product unevenly. A store at the "
            "gate, or larger equipment on the way, would add to the delivered cost."
        )
    if (own := figures[DELIVERED_COST]) is None:
        return
    form = min(figures["forms"], key=lambda name: figures["forms"][name][DELIVERED_COST])
    if (saved := own - figures["forms"][form][DELIVERED_COST]) > 1e-6 * abs(own):
        yield (Note if delivery.is_chosen_by_study else str)(
            f"Delivered as {CARRIERS[form].label}, a kg would cost {figure(saved, 3)}"
            f"{currency_suffix(system.currency)} less. Set delivery.shipped_as: {form}."
        )
