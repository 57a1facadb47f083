"""How a design fares in a system that it was not made for."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from h2opt.core.carriers import ELECTRICITY
from h2opt.core.component import Component
from h2opt.core.errors import Infeasible
from h2opt.core.standing import add_remarks
from h2opt.core.system import System
from h2opt.results.result import Result, parts_of
from h2opt.runs.least_cost import size_once
from h2opt.runs.years.scan import scan
from h2opt.solvers.cuts.scope import must_be_built
from h2opt.solvers.layout import Layout
from h2opt.technologies.battery import Battery
from h2opt.technologies.process import Process
from h2opt.technologies.tank import Tank

Sizes = Mapping[str, Mapping[str, float]]
_PENALTY = 1000  # times the dearest kWh of the system: more than any chain of conversions makes of it


def _fixed_part(part: Component, chosen: Mapping[str, float]) -> Component:
    sizes = {key: replace(size, low=chosen[key], high=chosen[key]) for key, size in part.sizes.items()}

    def release(key: str, most: float = math.inf) -> None:
        # A store's flow that costs nothing is no part of the design: its size is only the peak of one dispatch.
        if not (size := part.sizes[key]).annual_cost and size.is_linear:
            sizes[key] = replace(size, high=max(min(size.high, most), size.low))

    # The rules that tie sizes have done their work, and would now fail by rounding.
    if isinstance(part, Tank):
        for key in ("fill_size_kw", "empty_size_kw"):
            release(key, part.max_flow_share_per_h * chosen["size_kwh"] if chosen["size_kwh"] else 0.0)
        return replace(part, sizes=sizes, max_flow_share_per_h=math.inf)
    if isinstance(part, Battery):
        if not part.duration_h and chosen["size_kwh"]:
            release("size_kw")
        return replace(part, sizes=sizes, duration_h=None)
    return replace(part, sizes=sizes)


def with_sizes(system: System, sizes: Sizes) -> System:
    components = tuple(_fixed_part(part, sizes[part.name]) for part in system.components)
    return replace(
        system, components=components, limits=replace(system.limits, battery_autonomy_days=None, land_km2=None)
    )


def dispatch_by_programme(system: System, method: str, time_limit_s: float | None) -> Result:
    """Serve as much as can be of each demand that must be served, and do so at the least cost."""
    if keys := system.limits.on_security:
        try:
            return size_once(system, method, time_limit_s)
        except Infeasible:  # no plant sheds its load to stand ready, so those limits give way first
            waived: dict[str, Any] = dict.fromkeys(keys)
            loose = replace(system, limits=replace(system.limits, **waived))
            result = Result(system, parts_of(dispatch_by_programme(loose, method, time_limit_s))[1])
            named = " and ".join(f"limits.{key}" for key in keys)
            add_remarks(result.summary, [f"In this weather the design cannot keep {named}, and is run without."])
            return result
    allowed_share = system.limits.max_unserved_share
    dearest = max(float(np.abs(element.price_per_kwh).max()) for element in Layout(system).elements)
    demands = {
        carrier: replace(demand, unserved_price_per_kwh=_PENALTY * dearest or 1.0)
        if demand.unserved_price_per_kwh is None or (carrier == ELECTRICITY and allowed_share is not None)
        else demand
        for carrier, demand in system.demands.items()
    }
    lenient = replace(system, demands=demands, limits=replace(system.limits, max_unserved_share=None))
    result = size_once(lenient, method, time_limit_s)
    if allowed_share is not None and result.summary["shortfall"][ELECTRICITY]["share"] < allowed_share * (1 - 1e-6):
        # The design keeps to the limit, so it may use what the limit allows to save costs, as an optimum does.
        allowing = replace(system, demands=demands | {ELECTRICITY: system.demands[ELECTRICITY]})
        result = size_once(allowing, method, time_limit_s)
    return Result(system, parts_of(result)[1])  # in the accounts of the study, which has no penalty


def best_dispatch(system: System, sizes: Sizes, method: str = "auto", time_limit_s: float | None = None) -> Result:
    """The design's costs and shortfall with perfect foresight, where every store ends as full as it began."""
    fixed = with_sizes(system, sizes)
    operation = scan(fixed) if method in ("auto", "cuts") else None
    if operation is not None:
        return Result(fixed, operation)
    method = "auto" if method == "cuts" else method
    try:
        return dispatch_by_programme(fixed, method, time_limit_s)
    except Infeasible:
        running = [part for part in fixed.parts(Process) if part.must_run_share and must_be_built(part)]
        if not running:
            raise
    stopping = tuple(replace(part, must_run_share=0.0) if part in running else part for part in fixed.components)
    result = dispatch_by_programme(replace(fixed, components=stopping), method, time_limit_s)
    remark = (
        f"{' or '.join(part.name for part in running)} cannot be kept at its must_run_share in weather that it was not "
        "sized for. The figures of those runs let it run lower, with no time lost for a restart, and so are too good."
    )
    add_remarks(result.summary, [remark])
    return result
