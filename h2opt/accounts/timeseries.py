"""The flows, levels and prices of a run, as `timeseries.csv` holds them."""

import numpy as np
import pandas as pd

from h2opt.core.component import Component
from h2opt.core.operation import Operation
from h2opt.core.system import System
from h2opt.core.units import Array


def _component_columns(operation: Operation, part: Component) -> dict[str, Array]:
    columns = part.columns(operation.sizes[part.name], operation.flows[part.name])
    for element in part.elements():
        if operation.prices and element.column is not None:
            margin = operation.prices.margins[element.name]  # for a kWh that goes into it
            unit, kwh = element.priced_per
            columns[f"{element.column}upper_limit_price_per_{unit}"] = np.maximum(margin, 0) * kwh
            columns[f"{element.column}lower_limit_price_per_{unit}"] = np.maximum(-margin, 0) * kwh
    return {f"{part.name}_{ending}": values for ending, values in columns.items()}


def tabulate(system: System, operation: Operation) -> pd.DataFrame:
    zeros, columns = np.zeros(len(system.axis)), {}
    for each in system.carriers:
        carrier, unit, per, factor = each.name, each.rate_key, each.unit_key, 1 / each.kwh_per_unit
        demand = system.demands.get(carrier)
        columns[f"{carrier}_demand_{unit}"] = demand.kw * factor if demand else zeros
        if demand:
            columns[f"{carrier}_delivered_{unit}"] = operation.delivered_kw[carrier] * factor
            columns[f"{carrier}_unserved_{unit}"] = operation.unserved_kw[carrier] * factor
        prices = operation.prices
        price = prices.demand.get(carrier, prices.buses.get(carrier)) if prices else None
        columns[f"{carrier}_price_per_{per}"] = zeros + np.nan if price is None else price / factor
    for part in system.components:
        columns |= _component_columns(operation, part)
    table = pd.DataFrame(np.array(list(columns.values())).T, columns=list(columns), copy=False)
    table.insert(0, "time", system.axis.starts)
    return table.set_axis(system.axis.starts.rename(None))
