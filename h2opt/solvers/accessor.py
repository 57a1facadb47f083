"""Adds to PyPSA's model what its components cannot state, whoever calls `network.optimize`."""

from typing import Any

import linopy
import numpy as np
import pypsa
import xarray as xr
from pypsa.optimization.optimize import OptimizationAccessor

from h2opt.core.component import Element, SizeKey
from h2opt.solvers.constraints import rule_label
from h2opt.solvers.layout import Layout


def add_charges_cost(model: linopy.Model, layout: Layout) -> None:
    if costs := [size.annual_cost * _size(model, layout, key) for key, size in layout.charged.variables.items()]:
        total: Any = linopy.merge([model.objective.expression, *costs])
        model.add_objective(total, overwrite=True)


def _add_charges(model: linopy.Model, layout: Layout, unit_kw: float) -> None:
    for key, size in layout.charged.variables.items():
        model.add_variables(size.low / unit_kw, size.high / unit_kw, name=rule_label(layout.nominal_of(key)[0]))
    add_charges_cost(model, layout)


def _size(model: linopy.Model, layout: Layout, key: SizeKey) -> Any:
    """The variable that `Layout.nominal_of` names."""
    if key not in layout.sized:
        return model[rule_label(layout.nominal_of(key)[0])]
    first = layout.sized[key][0]
    return model[f"{first.kind}-{first.letter}_nom"].sel(name=first.name, drop=True)


def _add_size_rules(model: linopy.Model, layout: Layout, unit_kw: float) -> None:
    for first, *others in layout.sized.values():
        for other in others:
            pair = ((1, other), (-1, first))
            nominals = [(sign / e.nominal, model[f"{e.kind}-{e.letter}_nom"].at[e.name]) for sign, e in pair]
            model.add_constraints(model.linexpr(*nominals), "=", 0, rule_label(f"size of {other.name}"))
    for rule in layout.size_rules:
        total: Any = sum(f / layout.nominal_of(key)[1] * _size(model, layout, key) for key, f in rule.terms.items())
        model.add_constraints(total, "=" if rule.equal else "<=", rule.most / unit_kw, rule_label(rule.name))


def _add_flow_rules(network: pypsa.Network, layout: Layout, unit_kw: float) -> None:
    def over_time(values: Any) -> Any:
        return xr.DataArray(values, {"snapshot": network.snapshots}, "snapshot") if np.ndim(values) else values

    def variable(element: Element) -> Any:
        return network.model[f"{element.kind}-{element.letter}"].sel(name=element.name, drop=True)

    elements = {element.name: element for element in layout.elements}
    for rule in layout.flow_rules:
        terms = [(variable(elements[name]), factor) for name, factor in rule.terms.items()]
        terms += [(variable(elements[name]).roll(snapshot=1), factor) for name, factor in rule.before.items()]
        for key, factor in rule.sizes.items():
            in_steps = factor * np.ones(len(network.snapshots)) / layout.nominal_of(key)[1]
            terms.append((_size(network.model, layout, key), in_steps))
        total: Any = sum(each * over_time(factor) for each, factor in terms)
        if rule.groups is None:
            most = over_time(rule.most)
        else:
            total = total.groupby(over_time(rule.groups).rename("group")).sum()
            groups = np.unique(rule.groups)
            most = xr.DataArray(rule.most + np.zeros(len(groups)), {"group": groups}, ["group"])
        mask = None if rule.steps is None else over_time(rule.steps)
        network.model.add_constraints(total, "<=", most / unit_kw, rule_label(rule.name), mask=mask)


class OptimiseWithRules(OptimizationAccessor):
    def __init__(self, network: pypsa.Network, layout: Layout, unit_kw: float) -> None:
        super().__init__(network)
        self._layout, self._unit_kw = layout, unit_kw

    def create_model(self, *arguments: Any, **options: Any) -> linopy.Model:
        model = super().create_model(*arguments, **options)
        _add_charges(model, self._layout, self._unit_kw)
        _add_size_rules(model, self._layout, self._unit_kw)
        _add_flow_rules(self._n, self._layout, self._unit_kw)
        return model
