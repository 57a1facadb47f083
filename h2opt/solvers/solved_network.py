"""An operation written into its PyPSA network, as if PyPSA had solved it."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from h2opt.core.component import Element
from h2opt.core.operation import Operation
from h2opt.core.system import System
from h2opt.core.units import Array
from h2opt.solvers.elements import offtake_bus, unserved_name
from h2opt.solvers.layout import Layout
from h2opt.solvers.network import make_network, quietly
from h2opt.solvers.stacks import priced
from h2opt.solvers.tiers import straight_at

if TYPE_CHECKING:
    import pypsa


def element_values(layout: Layout, operation: Operation) -> dict[str, Array]:
    """Each element's power or level."""
    system = layout.system
    values = {unserved_name(carrier): kw for carrier, kw in operation.unserved_kw.items()}
    for element in layout.elements:
        if element.owner:
            flow, share = next(iter(element.flows.items()))
            values[element.name] = operation.flows[element.owner.name][flow] / share
    for carrier, demand in system.demands.items():
        if offtake := demand.offtake:
            values[bus := offtake_bus(carrier)] = operation.delivered_kw[carrier] + operation.unserved_kw[carrier]
            ahead_kwh = np.cumsum(values[bus] - demand.kw) * system.axis.step_h
            first_end = np.flatnonzero(offtake.periods != np.roll(offtake.periods, -1))[:1]
            values[f"{bus} store"] = ahead_kwh - ahead_kwh[first_end].sum()
    return values


def _series(layout: Layout, element: Element, value: Array, operation: Operation) -> dict[str, Array]:
    assert operation.prices
    axis = layout.system.axis
    if element.kind == "Store":
        kept = (1 - element.standing_loss_per_h) ** axis.step_h
        price = operation.prices.buses[element.buses[0][0]]
        series = {"e": value, "p": (kept * np.roll(value, 1) - value) / axis.step_h}
        rent = (kept * np.roll(price, -1) - price) / axis.years
    else:
        series = {f"p{port}": -share * value for port, (_, share) in enumerate(element.buses)}
        series = {"p": value, **series} if element.kind == "Link" else {"p": value}
        rent = operation.prices.margins[element.name] * axis.weight_h
    # PyPSA's signs: the dual of an upper limit is not positive.
    return series | {"mu_upper": -np.maximum(rent, 0), "mu_lower": np.maximum(-rent, 0)}


def solved_network(system: System, operation: Operation, annual_cost: float) -> "pypsa.Network":
    assert operation.prices
    system = straight_at(system, operation.flows)
    system = replace(system, generated=operation.choices.generated)
    layout = Layout(priced(system, operation.choices.wear_prices), operation.choices)
    network, values = make_network(layout), element_values(layout, operation)
    tables: dict[tuple[str, str], dict[str, Array]] = {
        ("Bus", "marginal_price"): dict(operation.prices.buses),
        ("Load", "p"): {f"{carrier} demand": demand.kw for carrier, demand in system.demands.items()},
    }
    with quietly():
        for element in layout.elements:
            size = operation.sizes[element.owner.name][element.size] if element.owner and element.size else 1.0
            network.components[element.kind].static.loc[element.name, f"{element.letter}_nom_opt"] = (
                size * element.nominal
            )
            for key, series in _series(layout, element, values[element.name], operation).items():
                tables.setdefault((element.kind, key), {})[element.name] = series
        for (kind, key), columns in tables.items():
            names = network.components[kind].static.index
            table = pd.DataFrame(columns, index=network.snapshots).reindex(columns=names, fill_value=0.0)
            network.components[kind].dynamic[key] = table
        network._objective, network._objective_constant = annual_cost, 0.0  # PyPSA has no public setter
    return network
