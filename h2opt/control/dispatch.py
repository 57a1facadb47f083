"""One run under the rules, with the figures that only such a run has."""

import time
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from h2opt.control.controller import Controller, Sizes
from h2opt.control.guides import idle_settings
from h2opt.control.order import left_out
from h2opt.control.tables import TRIPPED
from h2opt.core.carriers import CARRIERS
from h2opt.core.component import Component
from h2opt.core.kinds import Converter, Store
from h2opt.core.notes import Note
from h2opt.core.operation import Operation
from h2opt.core.starts import starts, units_on
from h2opt.core.system import System


def _running(system: System, operation: Operation, part: Component) -> dict[str, Any]:
    flows = operation.flows[part.name]
    is_on = flows["output_kw"] > 0
    figures: dict[str, Any] = {
        "running_hours": system.yearly(is_on.astype(float)),
        # The period repeats, so the step before the first is the last.
        "starts": int(np.count_nonzero(is_on & ~np.roll(is_on, 1))) / system.axis.years,
    }
    if part.sizes["size_kw"].unit:
        figures["starts"] = starts(operation, part) / system.axis.years
        figures["unit_running_hours"] = system.yearly(units_on(operation, part))
    if isinstance(part, Converter):
        figures["mean_efficiency"] = float(flows["output_kw"].sum() / flows["input_kw"].sum()) if is_on.any() else None
    if (carrier := CARRIERS[part.output.carrier]).unit == "kg":
        figures["peak_output_kg_per_h"] = float(flows["output_kw"].max()) / carrier.kwh_per_unit
    return figures


def _trips(system: System, operation: Operation, part: Component) -> dict[str, Any]:
    is_tripped = operation.flows[part.name][TRIPPED] > 0
    trips = max(int(np.count_nonzero(is_tripped & ~np.roll(is_tripped, 1))), int(is_tripped.any()))
    return {"trips": trips / system.axis.years, "tripped_hours": system.yearly(is_tripped.astype(float))}


def _stored(controller: Controller, operation: Operation, part: Store) -> dict[str, Any]:
    content, levels = operation.sizes[part.name]["size_kwh"], operation.flows[part.name]["level_kwh"]
    start = controller.start_kwh[part.name]
    change = float(levels[-1] - start) if abs(levels[-1] - start) > 1e-9 * content else 0.0
    figures = {
        "cyclic_start": controller.is_cyclic(part),
        "start_soc": start / content if content else None,
        "stored_change_kwh": change,
    }
    figures[f"stored_change_{CARRIERS[part.CARRIER].unit_key}"] = change / CARRIERS[part.CARRIER].kwh_per_unit
    if part.standing_loss_per_h:
        is_low = levels < content * part.soc_min * (1 - 1e-9)
        figures["hours_below_soc_min"] = controller.system.yearly(is_low.astype(float))
    return figures


def _notes(system: System, statistics: dict[str, dict[str, Any]], operation: Operation) -> Iterator[str]:
    for name, figures in statistics.items():
        if hours := figures.get("hours_below_soc_min"):
            yield (
                f"{name}: its standing loss takes it below soc_min for {hours:,.0f} hours a year. It gives nothing "
                "then, until a surplus has made that up."
            )
        if hours := figures.get("tripped_hours"):
            yield (
                f"{name} trips {figures['trips']:,.0f} times a year, and is down for {hours:,.0f} hours: an input runs "
                "short, or its product has nowhere to go. The costs put no price on that."
            )
    for part in system.components:
        if any(np.any(line.price > 0) for line in part.running if line.item == "export"):
            yield Note(f"{part.name}: the rules curtail instead of exporting at a price below 0.")
        if (kwh := system.yearly(operation.flows[part.name].get("dumped_kw", 0.0))) > 1e-6:
            yield f"{part.name}: its minimum load makes {kwh:,.6g} kWh a year that nothing can take."


def _controller(system: System) -> Controller:
    if system.rules.look_ahead_h is None:
        return Controller(system)
    from h2opt.control.look_ahead import LookAhead  # it loads the solver

    return LookAhead(system)


def dispatch(system: System, sizes: Sizes) -> Operation:
    """Run the sizes under the system's rules."""
    controller, began = _controller(system), time.perf_counter()
    operation = controller.run(sizes)
    statistics = {part.name: _stored(controller, operation, part) for part in system.parts(Store)}
    for part in system.components:
        if hasattr(part, "min_load"):  # it starts and stops
            statistics[part.name] = _running(system, operation, part)
        if TRIPPED in operation.flows[part.name]:
            statistics[part.name] = _trips(system, operation, part)
    warnings = [*left_out(system, controller.order), *idle_settings(system), *_notes(system, statistics, operation)]
    if failed := getattr(controller, "failed_plans", 0):
        warnings.append(Note(f"The look-ahead controller found no plan {failed:,} times, and followed the load then."))
    return replace(
        operation,
        seconds=time.perf_counter() - began,
        statistics=statistics,
        warnings=tuple(warnings),
    )
