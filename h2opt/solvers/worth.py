"""What a component would earn at given shadow prices, beside what it costs.

A component that is left out of a solve changes nothing if it cannot earn its cost at that solve's prices. This is
both the proof that `cuts` gives for a battery, and the measure of how far an unbuilt component's cost must fall.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from h2opt.core.component import Component, Element
from h2opt.core.kinds import Store
from h2opt.core.units import Array
from h2opt.solvers.arbitrage import constant_value, stored_values, trade_sums
from h2opt.solvers.attempt import new_highs
from h2opt.solvers.layout import Layout


@dataclass(frozen=True, eq=False)
class Market:
    """The shadow prices of a network's buses and rules."""

    layout: Layout
    bus_prices: Mapping[str, Array]
    rule_prices: Mapping[str, float | Array]

    def margin(self, element: Element, without_bus: str | None = None) -> Array:
        """What one more kWh through a generator or link earns in each step."""
        margin, *others = (share * self.bus_prices[bus] for bus, share in element.buses if bus != without_bus)
        for term in (0.0 - element.price_per_kwh, *others):
            margin += term
        for rule in self.layout.flow_rules:
            if element.name in rule.terms:
                margin -= rule.terms[element.name] * self.rule_prices[rule.name]
            if element.name in rule.before:
                margin -= np.roll(rule.before[element.name] * self.rule_prices[rule.name], -1)
        return margin

    def cost_ratio(self, part: Component) -> float:
        """The most that a unit of the component could earn in a year, as a share of its annual cost."""
        if isinstance(part, Store):
            return self.value_store(part)[0]
        key, system, earnings = (part.name, next(iter(part.sizes))), self.layout.system, 0.0
        for element in self.layout.sized[key]:
            margin = self.margin(element)
            earnings += element.nominal * system.yearly(np.maximum(margin * element.max_pu, margin * element.min_pu))
        for each in (each for each in self.layout.flow_rules if key in each.sizes):
            earnings -= system.yearly(each.sizes[key] * self.rule_prices[each.name])
        for rule in self.layout.size_rules:
            earnings -= rule.terms.get(key, 0.0) * float(self.rule_prices.get(rule.name, 0.0))
        return _ratio(max(earnings, 0.0), part.sizes[key[1]].annual_cost)

    def value_store(self, part: Store) -> tuple[float, Array]:
        """A store's cost ratio at its best shape, and the prices of its own bus that prove it."""
        charge, discharge = (e for e in self.layout.elements if e.owner is part and e.kind == "Link")
        bus, axis = part.bus, self.layout.system.axis
        trade = _Trade(
            part,
            buy=self.margin(charge, bus) * (-1 / part.charge_efficiency),
            sell=self.margin(discharge, bus),
            fill=(str(charge.size), charge.nominal * part.charge_efficiency * axis.step_h),
            empty=(str(discharge.size), discharge.nominal * axis.step_h),
            kept=(1 - part.standing_loss_per_h) ** axis.step_h,
            years=axis.years,
        )
        return _best_shape(trade)


def _ratio(earnings: float, cost: float) -> float:
    return earnings / cost if cost > 0 else math.inf if earnings > 0 else 0.0


@dataclass(frozen=True, eq=False)
class _Trade:
    """A store and the prices at which it buys and sells, all for a kWh inside it."""

    part: Store
    buy: Array
    sell: Array
    fill: tuple[str, float]  # the size that limits a flow, and the kWh that one unit of it moves in a step
    empty: tuple[str, float]
    kept: float
    years: float

    def values(self, sizes: Mapping[str, float]) -> Array:
        """The values of stored energy for a store of these sizes. A size that is absent is no limit."""
        steps = len(self.buy)
        content = sizes.get("size_kwh", math.inf) * (self.part.soc_max - self.part.soc_min)
        flows = [sizes.get(size, math.inf) * kwh for size, kwh in (self.fill, self.empty)]
        if math.isinf(min(content, *flows)):
            return np.full(steps, self.buy.min())
        ample = 2 * content if content < math.inf else 2 * steps * min(flows)
        fill, empty = (ample if math.isinf(flow) else flow for flow in flows)
        is_seasonal = content > steps * min(fill, empty) / 20
        start = constant_value(self.buy, self.sell, fill, empty) if is_seasonal else 0.0
        if content >= steps * min(fill, empty):
            return np.full(steps, start)
        values: Array = stored_values(self.buy, self.sell, fill, empty, content, start)
        return values

    def earnings(self, values: Array) -> dict[str, float]:
        """By size, the most that a unit earns in a year. By duality this is an upper bound, whatever the values."""
        part = self.part
        gain, rise, *margins = trade_sums(self.buy, self.sell, values, self.kept)
        earnings = dict.fromkeys(part.sizes, 0.0)
        earnings["size_kwh"] = part.soc_max * gain + part.soc_min * (rise - gain)
        for (size, kwh), margin in zip((self.fill, self.empty), margins, strict=True):
            earnings[size] += kwh * margin
        return {size: amount / self.years for size, amount in earnings.items()}


def _best_shape(trade: _Trade) -> tuple[float, Array]:
    """The highest cost ratio over all proportions of a store's sizes, by cutting planes on their shares of the cost."""
    part = trade.part
    costs = {name: size.annual_cost for name, size in part.sizes.items()}
    if part.duration_h:
        shape = {"size_kw": 1.0, "size_kwh": part.duration_h}
        values = trade.values(shape)
        earned = trade.earnings(values)
        return _ratio(*(sum(shape[size] * each[size] for size in shape) for each in (earned, costs))), values
    paid = [size for size, cost in costs.items() if cost > 0]
    count = len(paid)
    highs = new_highs()
    highs.addVars(count + 1, np.append(np.zeros(count), -np.inf), np.full(count + 1, np.inf))
    highs.changeColCost(count, -1.0)
    columns = np.arange(count + 1, dtype=np.int32)
    highs.addRow(1.0, 1.0, count, columns[:count], np.ones(count))
    shares, tried, least = np.full(count, 1 / max(count, 1)), [], 0.0
    for _ in range(40):
        values = trade.values({size: max(share, 1e-7) / costs[size] for size, share in zip(paid, shares, strict=True)})
        earned = trade.earnings(values)
        noise = 1e-12 * float(np.abs(values).sum())
        if any(earned[size] > noise for size in costs if size not in paid):
            return math.inf, values
        ratios = np.array([earned[size] / costs[size] for size in paid])
        if count <= 1:
            return float(ratios.max(initial=0.0)), values
        tried.append((values, ratios))
        least = max(least, float(ratios @ shares))
        highs.addRow(0.0, np.inf, count + 1, columns, np.append(ratios, -1.0))
        highs.run()
        solution = highs.getSolution()
        *shares_found, most = solution.col_value
        shares = np.array(shares_found)
        if most <= least * (1 + 1e-5):
            break
    # Earnings are convex in the values, so this blend bounds every shape at once.
    weights = np.abs(solution.row_dual[1:]) + 1e-300
    blend: Array = np.average([values for values, _ in tried], axis=0, weights=weights)
    earned = trade.earnings(blend)
    return max(0.0, *(earned[size] / costs[size] for size in paid)), blend
