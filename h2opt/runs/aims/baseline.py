"""A result against doing nothing. The baseline is run, and goes through the same accounts."""

import logging
import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from h2opt.accounts.business.returns import payback_years
from h2opt.accounts.cash_flow import with_delivery
from h2opt.accounts.costs import unserved_costs
from h2opt.accounts.delivery import served_share
from h2opt.core.carriers import CARRIERS
from h2opt.core.component import Component
from h2opt.core.delivery import Delivery
from h2opt.core.errors import SolveError
from h2opt.core.notes import Note
from h2opt.core.standing import add_remarks
from h2opt.core.system import Baseline, Limits, Rules, System
from h2opt.core.units import Array
from h2opt.results.result import Result, parts_of
from h2opt.solvers.methods import optimise

log = logging.getLogger("h2opt")
_PENALTY_PER_KWH = 1000  # times the project's own cost of a kWh


def _system(system: System, baseline: Baseline) -> System:
    def free(part: Component) -> Component:
        if part.name not in baseline.grows:
            return part
        return replace(part, sizes={key: replace(size, high=math.inf) for key, size in part.sizes.items()})

    demands = {carrier: demand for carrier, demand in system.demands.items() if carrier not in baseline.bought}
    return replace(
        system,
        components=tuple(free(part) for part in system.components if part.name in baseline.kept),
        demands=demands,
        limits=Limits(max_unserved_share=system.limits.max_unserved_share),
        rules=Rules(cyclic_start=system.rules.cyclic_start),
        cooking=None,
        investor=None,
        baseline=None,
        delivery=None,
    )


def _run(system: System, result: Result, method: str, time_limit_s: float | None) -> Result:
    """It is run as the result was: with foresight, or under the rules. What it cannot serve goes unserved."""
    try:
        operation = optimise(system, method, time_limit_s)
    except SolveError:
        kwh = sum(system.yearly(demand.kw) for demand in system.demands.values())
        penalty = _PENALTY_PER_KWH * abs(result.summary["annual_cost"]) / kwh or 1.0
        demands = {
            carrier: replace(own, unserved_price_per_kwh=penalty) if own.unserved_price_per_kwh is None else own
            for carrier, own in system.demands.items()
        }
        operation = optimise(replace(system, demands=demands, limits=Limits()), method, time_limit_s)
    if result.summary["status"] == "simulated":
        from h2opt.control.dispatch import dispatch  # its loops are slow to load

        operation = dispatch(system, operation.sizes)
    return Result(system, operation)


def _paid(result: Result, delivery: Delivery | None = None) -> Array:
    """By year, without what is no payment."""
    flows = {str(name): column.to_numpy() for name, column in result.cash_flow.items()}
    if delivery:
        flows = with_delivery(parts_of(result)[0], delivery, served_share(delivery, result.summary), flows)
    return np.asarray(flows["total"] - flows["salvage"] - flows.get("financing", 0.0))


def _unlike(result: Result, other: Result) -> Iterator[str]:
    for carrier, demand in parts_of(other)[0].demands.items():
        ours, theirs = (each.summary["shortfall"][carrier]["share"] or 0.0 for each in (result, other))
        if abs(ours - theirs) > 1e-4 and demand.unserved_price_per_kwh is None:
            yield (
                f"Doing nothing leaves {theirs:.2%} of the {carrier} unserved, and the project {ours:.2%}. The saving "
                f"gives that no value: set demand.{carrier}.unserved_price_per_{CARRIERS[carrier].unit_key}."
            )


def add_baseline(result: Result, method: str = "auto", time_limit_s: float | None = None) -> None:
    """Give the summary its `baseline`, if the study asks for one."""
    system, summary = parts_of(result)[0], result.summary
    if (baseline := system.baseline) is None:
        return
    cost = co2_t = 0.0
    remarks: list[str] = []
    # What is bought is priced at the buyer. A baseline that makes the product delivers it alike, which cancels.
    delivery = system.delivery if system.delivery and system.delivery.product in baseline.bought else None
    way = summary["delivery"] if delivery else {}
    for carrier, (price_per_kg, co2_kg_per_kg) in baseline.bought.items():
        kg = summary["delivered"][CARRIERS[carrier].amount_key]
        kg = way["arriving_kg"] if way.get("product") == carrier else kg
        cost, co2_t = cost + kg * price_per_kg, co2_t + kg * (co2_kg_per_kg or 0.0) / 1000
        if co2_kg_per_kg is None:
            remarks.append(Note(f"Set baseline.buy.{carrier}.co2_kg_per_kg to see the CO2 that is avoided."))
    knows_co2, co2_cost = not remarks, co2_t * baseline.co2_price_per_t
    # What the project leaves unserved of a product is not bought either, and so costs the same in both.
    unserved = unserved_costs(*parts_of(result))
    cost += co2_cost + sum(unserved.get(carrier, 0.0) for carrier in baseline.bought)
    paid, sizes = np.append(0.0, np.full(system.project_years, cost)), {}
    if (alone := _system(system, baseline)).components and any(each.kw.any() for each in alone.demands.values()):
        log.info("Running the baseline")
        try:
            other = _run(alone, result, "auto" if method == "cuts" else method, time_limit_s)
        except SolveError as error:
            add_remarks(summary, [f"The baseline cannot be run, so there is no saving to show. {error}"])
            return
        cost, co2_t = cost + other.summary["annual_cost"], co2_t + other.summary["co2"]["running_t_per_year"]
        paid, co2_cost = paid + _paid(other), co2_cost + other.cash_flow["co2"].iloc[-1]
        sizes = {name: dict(own) for name, own in parts_of(other)[1].sizes.items()}
        remarks += _unlike(result, other)
    saving, avoided_t = cost - summary["annual_cost"], co2_t - summary["co2"]["running_t_per_year"]
    saving, avoided_t = saving - way.get("annual_cost", 0.0), avoided_t - way.get("truck_co2_t_per_year", 0.0)
    before_co2_price = saving - co2_cost + result.cash_flow["co2"].iloc[-1]
    saved = paid - _paid(result, delivery)
    summary["baseline"] = {
        "components": sizes,
        "bought": list(baseline.bought),
        "annual_cost": cost,
        "saving_per_year": saving,
        "added_capex": 0.0 - float(saved[0]),
        "payback_years": payback_years(saved),
        "co2_avoided_t_per_year": avoided_t if knows_co2 else None,
        "cost_per_t_avoided": float(-before_co2_price / avoided_t) if knows_co2 and avoided_t > 1e-6 * co2_t else None,
    }
    add_remarks(summary, remarks)
