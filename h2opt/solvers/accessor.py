"""Adds to PyPSA's model what its components cannot state, whoever calls `network.optimize`."""

from typing import Any

import linopy
import numpy as np
import pypsa
import xarray as xr
from pypsa.optimization.optimize import OptimizationAccessor

from h2opt.core.component import Element
from h2opt.solvers.constraints import rule_label
from h2opt.solvers.layout import Layout


def _add_size_rules(model: linopy.Model, layout: Layout, unit_kw: float) -> None:
    def add(name: str, terms: list[tuple[float, Element]], sign: str, most: float) -> None:
        nominals = [(factor / e.nominal, model[f"{e.kind}-{e.letter}_nom"].at[e.name]) for factor, e in terms]
        model.add_constraints(model.linexpr(*nominals), sign, most / unit_kw, rule_label(name))

    for first, *others in layout.sized.values():
        for other in others:
            add(f"size of {other.name}", [(1, other), (-1, first)], "=", 0)
    for rule in layout.size_rules:
        terms = [(factor, layout.sized[key][0]) for key, factor in rule.terms.items()]
        add(rule.name, terms, "=" if rule.equal else "<=", rule.most)


def _add_flow_rules(network: pypsa.Network, layout: Layout, unit_kw: float) -> None:
    def over_time(values: Any) -> Any:
        return xr.DataArray(values, {"snapshot": network.snapshots}, "snapshot") if np.ndim(values) else values

    def variable(element: Element, ending: str = "") -> Any:
        return network.model[f"{element.kind}-{element.letter}{ending}"].sel(name=element.name, drop=True)

    elements = {element.name: element for element in layout.elements}
    for rule in layout.flow_rules:
        terms = [(variable(elements[name]), factor) for name, factor in rule.terms.items()]
        terms += [(variable(elements[name]).roll(snapshot=1), factor) for name, factor in rule.before.items()]
        for key, factor in rule.sizes.items():
            first = layout.sized[key][0]
            terms.append((variable(first, "_nom"), factor * np.ones(len(network.snapshots)) / first.nominal))
        total: Any = sum(each * over_time(factor) for each, factor in terms)
        if rule.groups is not None:
            total = total.groupby(over_time(rule.groups).rename("group")).sum()
        mask = None if rule.steps is None else over_time(rule.steps)
        network.model.add_constraints(total, "<=", over_time(rule.most) / unit_kw, rule_label(rule.name), mask=mask)


class OptimiseWithRules(OptimizationAccessor):
    def __init__(self, network: pypsa.Network, layout: Layout, unit_kw: float) -> None:
        super().__init__(network)
        self._layout, self._unit_kw = layout, unit_kw

    def create_model(self, *arguments: Any, **options: Any) -> linopy.Model:
        model = super().create_model(*arguments, **options)
        _add_size_rules(model, self._layout, self._unit_kw)
        _add_flow_rules(self._n, self._layout, self._unit_kw)
        return model
