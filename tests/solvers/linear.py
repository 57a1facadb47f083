"""Checks of a linear optimum that read the layout alone, and so share nothing with the programme of `barrier`."""

from dataclasses import replace

import numpy as np

from h2opt.solvers.layout import cost_items


def with_sizes_fixed(system, sizes):
    def fixed(part):
        own = {key: value for (name, key), value in sizes.items() if name == part.name and key in part.sizes}
        return replace(part, sizes=part.sizes | {k: replace(part.sizes[k], low=v, high=v) for k, v in own.items()})

    return replace(system, components=tuple(map(fixed, system.components)))


def _added(layout, element, values):
    """By bus."""
    step_h = layout.system.axis.step_h
    if element.kind == "Store":
        kept = (1 - element.standing_loss_per_h) ** step_h
        return [(element.buses[0][0], (kept * np.roll(values, 1) - values) / step_h)]
    return [(bus, share * values) for bus, share in element.buses]


def _terms(rule, solution):
    """What each element or size adds to a flow rule in each step."""
    terms = [(name, factor * solution.values[name]) for name, factor in rule.terms.items()]
    terms += [(name, factor * np.roll(solution.values[name], 1)) for name, factor in rule.before.items()]
    return terms + [(key, factor * solution.sizes[key]) for key, factor in rule.sizes.items()]


def worst_breach(layout, solution):
    """Of any balance, limit or rule on flows, as a share of the mean demand."""
    zeros, breaches = np.zeros(len(layout.system.axis)), []
    balances = dict.fromkeys(layout.buses, zeros)
    balances |= {bus: -layout.system.demands[carrier].kw for carrier, bus in layout.loads.items()}
    for element in layout.elements:
        values = solution.values[element.name]
        for bus, added in _added(layout, element, values):
            balances[bus] = balances[bus] + added
        nominal = element.nominal * (solution.sizes[element.owner.name, element.size] if element.size else 1.0)
        for sign, share in ((1, element.max_pu), (-1, element.min_pu)):
            breaches.append((sign * (values - share * np.where(np.equal(share, 0), 0.0, nominal))).max())
    for rule in layout.flow_rules:
        total = sum((added for _, added in _terms(rule, solution)), zeros)
        if rule.groups is None:
            breaches.append(np.where(True if rule.steps is None else rule.steps, total - rule.most, 0.0).max())
        else:
            breaches.append(((np.bincount(rule.groups, total) - rule.most) / np.bincount(rule.groups)).max())
    return max(*breaches, *(np.abs(balance).max() for balance in balances.values())) / layout.unit_kw


def worst_profit(layout, solution):
    """Of any freely sized component at the shadow prices, as a share of the gross cost."""
    system, profits = layout.system, [0.0]
    for part in system.components:
        sizes = {(part.name, key): size for key, size in part.sizes.items()}
        if not sizes or any(size.low or size.high < np.inf for size in sizes.values()):
            continue
        own = {element.name: element for element in layout.elements if element.owner is part}
        profit = -sum(size.annual_cost * solution.sizes[key] for key, size in sizes.items())
        for name, element in own.items():
            earned = sum(
                solution.bus_prices[bus] * added for bus, added in _added(layout, element, solution.values[name])
            )
            profit += system.yearly(earned - element.price_per_kwh * solution.values[name])
        for rule in layout.flow_rules:
            used = (added for key, added in _terms(rule, solution) if key in own or key in sizes)
            profit -= sum(system.yearly(added * solution.rule_prices[rule.name]) for added in used)
        for rule in (rule for rule in layout.size_rules if not rule.equal):
            used = sum(factor * solution.sizes[key] for key, factor in rule.terms.items() if key in sizes)
            profit -= used * solution.rule_prices[rule.name]
        profits.append(abs(profit))
    return max(profits) / (sum(map(abs, cost_items(layout, solution))) or 1.0)
