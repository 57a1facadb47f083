"""The flows, levels and prices of a run, as `timeseries.csv` holds them."""

import numpy as np
import pandas as pd

from h2opt.core.operation import Operation
from h2opt.core.system import (
    ELECTRICITY,
    HYDROGEN,
    Battery,
    Component,
    Diesel,
    Electrolyser,
    FuelCell,
    Generator,
    Grid,
    System,
    Tank,
    export_flow,
)
from h2opt.core.units import HYDROGEN_KWH_PER_KG, Array

_KG = 1 / HYDROGEN_KWH_PER_KG
# By kind of component: a column's ending, its flow, and the factor to its unit.
_COLUMNS: dict[type, list[tuple[str, str, float]]] = {
    Generator: [("kw", "output_kw", 1)],
    Electrolyser: [("kw", "input_kw", 1), ("output_kg_per_h", "output_kw", _KG)],
    FuelCell: [("kw", "output_kw", 1), ("input_kg_per_h", "input_kw", _KG)],
    Diesel: [("kw", "output_kw", 1), ("fuel_l_per_h", "fuel_l_per_h", 1), ("dumped_kw", "dumped_kw", 1)],
    Battery: [(flow, flow, 1) for flow in ("charge_kw", "discharge_kw", "level_kwh")],
    Tank: [
        ("charge_kw", "charge_kw", 1),
        ("discharge_kw", "discharge_kw", 1),
        ("charge_kg_per_h", "charge_kw", _KG),
        ("discharge_kg_per_h", "discharge_kw", _KG),
        ("level_kg", "level_kwh", _KG),
    ],
    Grid: [(flow, flow, 1) for flow in ("import_kw", "export_kw")],
}


def _component_columns(operation: Operation, part: Component) -> dict[str, Array]:
    flows = operation.flows[part.name]
    listed = [*_COLUMNS[type(part)], ("auxiliary_kw", "auxiliary_kw", 1)]
    columns = {ending: flows[flow] * factor for ending, flow, factor in listed if flow in flows}
    if isinstance(part, Generator):
        columns["available_kw"] = operation.sizes[part.name]["size_kw"] * part.capacity_factors
        columns["curtailed_kw"] = np.maximum(columns["available_kw"] - columns["kw"], 0)
    if isinstance(part, Grid):
        columns |= {export_flow(source): flows[export_flow(source)] for source in part.exporters if source}
    # The shadow prices of each link's limits, for a kWh that goes into the link.
    links = {"": part.name} if isinstance(part, Electrolyser | FuelCell) else {}
    if isinstance(part, Battery | Tank):
        links = {f"{way}_": f"{part.name} {way}" for way in ("charge", "discharge")}
    for prefix, link in links.items() if operation.prices else ():
        assert operation.prices
        margin = operation.prices.margins[link]
        columns[f"{prefix}upper_limit_price_per_kwh"] = np.maximum(margin, 0)
        columns[f"{prefix}lower_limit_price_per_kwh"] = np.maximum(-margin, 0)
    return {f"{part.name}_{ending}": values for ending, values in columns.items()}


def tabulate(system: System, operation: Operation) -> pd.DataFrame:
    zeros, columns = np.zeros(len(system.axis)), {}
    for carrier, unit, per, factor in ((ELECTRICITY, "kw", "kwh", 1.0), (HYDROGEN, "kg_per_h", "kg", _KG)):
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
