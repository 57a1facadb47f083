"""The cheapest dispatch of the next hours for a forecast: a small linear programme on the optimiser's own elements."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from h2opt.control.controller import Sizes
from h2opt.control.forecast import forecast
from h2opt.control.tables import most_of
from h2opt.core.carriers import ELECTRICITY
from h2opt.core.component import Element, FlowConstraint
from h2opt.core.kinds import Generator, Store
from h2opt.core.system import System
from h2opt.core.units import Array
from h2opt.solvers.attempt import is_optimal
from h2opt.solvers.engines import load_highs
from h2opt.solvers.layout import Layout
from h2opt.solvers.matrices import Matrices

INTERVAL_H = 4.0  # between plans
# Prices in a plan are multiples of the dearest one in its forecast.
_UNSERVED, _ABOVE_PEAK, _TOLL = 100.0, 5.0, 1e-4
_DISCOUNT_PER_H = 2e-4  # of equal purchases, the later is better: the forecast may be wrong, and spare it
_TIERS = (0.95, 0.8, 0.55, 0.2)  # what each quarter of a store is worth at the end, against a purchase
_AMPLE = 100.0  # times the largest size: the limit of what has none


@dataclass(frozen=True, eq=False)
class Plan:
    """For the steps until the next plan."""

    kw: Array  # by element and step; a store's level in kWh
    prices: Array  # by element and step, as forecast


def _blocks(horizon_h: float, step_h: float) -> tuple[int, list[int]]:
    """The steps until the next plan, and the steps in each block. Blocks grow, as the far future matters less."""
    interval, total = max(round(INTERVAL_H / step_h), 1), round(horizon_h / step_h)
    blocks = [1] * interval
    while (done := sum(blocks)) < total:
        hours = 2 if done * step_h < 24 else 4
        blocks.append(min(max(round(hours / step_h), 1), total - done))
    return interval, blocks


class _Column(NamedTuple):
    element: Element
    most_kw: float | Array
    penalty: float = 0.0


def _size_of(element: Element, sizes: Sizes) -> float:
    if not (element.owner and element.size):
        return 1.0
    return sizes[element.owner.name].get(element.size, element.owner.sizes[element.size].high)


def _columns(system: System, sizes: Sizes) -> Iterator[_Column]:
    """The components' elements, and those that give any forecast a plan."""
    peak_kw, must_run = system.rules.peak_kw, False
    for part in system.components:
        for element in part.elements():
            most_kw = most_of(element, _size_of(element, sizes))
            must_run |= element.kind == "Link" and bool(np.any(element.min_pu))
            if isinstance(part, Store) and element.kind == "Link" and part.max_flow_share_per_h < math.inf:
                most_kw = np.minimum(
                    most_kw, sizes[part.name]["size_kwh"] * part.max_flow_share_per_h * element.nominal
                )
            if peak_kw is not None and "import_kw" in element.flows:
                above = replace(element, name=f"{element.name} above the peak")
                yield _Column(above, np.maximum(most_kw - peak_kw, 0.0), _ABOVE_PEAK)
                most_kw = np.minimum(most_kw, peak_kw)
            yield _Column(element, most_kw)
    for name in (carrier.name for carrier in system.carriers):
        price = system.demands[name].unserved_price_per_kwh if name in system.demands else None
        penalty = _UNSERVED * max(system.electricity_per_kwh(name), 1)
        short = Element(f"{name} short", "Generator", None, ((name, 1.0),), {}, own_price=price or 0.0)
        if price is not None:
            yield _Column(replace(short, name=f"{name} unserved"), system.demands[name].kw)
        if must_run or (name in system.demands and price is None):
            yield _Column(short, math.inf, penalty)
        if must_run:  # these two stand in for a trip
            yield _Column(Element(f"{name} left over", "Generator", None, ((name, -1.0),), {}), math.inf, penalty)


def _is_bought(element: Element) -> bool:
    """Whether it is a source that does not follow the weather."""
    part = element.owner
    return bool(part and not part.intake and not isinstance(part, Generator) and element.buses[0][1] > 0)


class Planner:
    """Only `plan` reads a series, and only up to the present step. Power is in units of the largest size."""

    def __init__(self, system: System, sizes: Sizes) -> None:
        self._system, self._sizes = system, sizes
        self.interval, blocks = _blocks(system.rules.look_ahead_h or 0.0, system.axis.step_h)
        self._steps, self._hours = sum(blocks), np.array(blocks) * system.axis.step_h
        self._means = np.repeat(np.eye(len(blocks)) / blocks, blocks, axis=0)  # from steps to blocks
        self._weights = self._hours * (1 - _DISCOUNT_PER_H * np.cumsum(self._hours))

        columns = list(_columns(system, sizes))
        self.elements = elements = [column.element for column in columns]
        self._buses = list(dict.fromkeys(bus for element in elements for bus, _ in element.buses))
        self._stores = [
            (n, element.owner)
            for n, element in enumerate(elements)
            if element.kind == "Store" and isinstance(element.owner, Store)
        ]
        self._rules = [rule for rule in Layout(system).flow_rules if self._fits(rule)]
        self._least = np.array([[e.min_pu / e.max_pu if np.any(e.min_pu) else 0.0] for e in elements])
        self._is_bought = np.array([_is_bought(element) for element in elements])
        self._extra = np.array([[penalty + _TOLL * (e.kind == "Link" or _is_bought(e))] for e, _, penalty in columns])

        powers = [_size_of(e, sizes) * e.nominal for e in elements if e.size and e.kind != "Store"]
        powers += [float(demand.kw[0]) for demand in system.demands.values()]
        self._unit_kw = max(kw for kw in powers if kw < math.inf) or 1.0
        # One row for each price, limit, load and rule's bound. The forecast fills in those that vary.
        rows = [element.price_per_kwh for element in elements]
        rows += [self._in_units(kw, math.inf if e.kind == "Store" else _AMPLE) for e, kw, _ in columns]
        rows += [self._in_units(system.demands[bus].kw) if bus in system.demands else 0.0 for bus in self._buses]
        rows += [self._in_units(rule.most) for rule in self._rules]
        self._varying = [n for n, row in enumerate(rows) if np.ndim(row)]
        self._series = np.array([rows[n] for n in self._varying])
        self._values = np.array([np.full(len(blocks), 0.0 if np.ndim(row) else row) for row in rows], dtype=float)
        self._highs = load_highs(self._programme())
        self._highs.setOptionValue("presolve", "off")

    def _in_units(self, kw: float | Array, most: float = _AMPLE) -> Array:
        # An element states a limit as shares of its peak, whose last digit must not tell of the future.
        return np.asarray(np.minimum(np.divide(kw, self._unit_kw), most).round(12))

    def _fits(self, rule: FlowConstraint) -> bool:
        """Whether it holds in every step alike. The step itself keeps the others, or they are limits on the year."""
        is_steady = not any(np.ndim(factor) for factor in (*rule.terms.values(), *rule.sizes.values()))
        names = {element.name for element in self.elements}
        is_known = names.issuperset(rule.terms) and all(key in self._sizes[name] for name, key in rule.sizes)
        return rule.groups is None and rule.steps is None and is_steady and is_known

    def _programme(self) -> Matrices:
        """Columns: each element by block, then each store's tiers. Rows: buses and rules by block, then the stores."""
        count, place = len(self._hours), {element.name: n for n, element in enumerate(self.elements)}
        now, before = np.zeros((2, len(self._buses) + len(self._rules), len(self.elements)))
        for n, element in enumerate(self.elements):
            for bus, share in element.buses:
                now[self._buses.index(bus), n] += share
        self._allowed = np.zeros((len(self._rules), count))
        for n, rule in enumerate(self._rules):
            for terms, factors in ((rule.terms, now), (rule.before, before)):
                for name, factor in terms.items():
                    factors[len(self._buses) + n, place[name]] += factor
            allowed = (
                -sum(factor * self._sizes[name][key] for (name, key), factor in rule.sizes.items()) / self._unit_kw
            )
            self._allowed[n] = allowed * (self._hours / self._system.axis.step_h if rule.before else 1.0)
            self._allowed[n, 0] = _AMPLE if rule.before else allowed  # the step itself keeps the first ramp
        eye, shift = sparse.eye_array(count), sparse.eye_array(count, k=-1)
        matrix = sparse.kron(now, eye) + sparse.kron(before, shift)
        ends = sparse.lil_array((len(self._stores), len(self.elements) * count))
        for row, (n, store) in enumerate(self._stores):
            at, kept = np.zeros_like(now), sparse.diags_array((1 - store.standing_loss_per_h) ** self._hours)
            at[self._buses.index(store.bus), n], ends[row, (n + 1) * count - 1] = 1.0, -1.0
            matrix += sparse.kron(at, sparse.diags_array(1 / self._hours) @ (kept @ shift - eye))
        tiers = sparse.csr_array(np.kron(np.eye(len(self._stores)), np.ones(len(_TIERS))))
        whole = sparse.csr_array(sparse.block_array([[matrix, None], [ends, tiers]]))
        whole.eliminate_zeros()
        self._columns, self._rows = (np.arange(n, dtype=np.int32) for n in whole.shape[::-1])
        x, y = np.zeros(whole.shape[1]), np.zeros(whole.shape[0])
        return Matrices(x, whole, y, y, x, x)

    def _worths(self, prices: Array, limits: Array) -> dict[str, float]:
        """By bus, what a kWh is worth after the plan ends: what it would cost to buy or make, or, where nothing needs
        the carrier itself, what it would save."""
        worths = dict.fromkeys(self._buses, math.inf)
        for n in np.flatnonzero(self._is_bought & limits.any(axis=1)):
            bus = self.elements[n].buses[0][0]
            worths[bus] = min(worths[bus], max(float(prices[n] @ self._hours / self._hours.sum()), 10 * _TOLL))
        if worths.get(ELECTRICITY, math.inf) == math.inf:
            worths[ELECTRICITY] = 1.0
        links = [
            e
            for n, e in enumerate(self.elements)
            if e.kind == "Link" and not isinstance(e.owner, Store) and limits[n, 0] > 0
        ]
        for link in links * 2:
            made, gain = link.buses[1]
            if made != ELECTRICITY:
                cost = sum(-share * worths[bus] for bus, share in link.buses if share < 0)
                worths[made] = min(worths[made], cost / gain)
        for (feed, _), (made, gain), *_ in (link.buses for link in links):
            others = [e for e in links if dict(e.buses).get(feed, 0.0) < 0 and e.buses[1][0] != ELECTRICITY]
            if made == ELECTRICITY and feed not in self._system.demands and not others:
                worths[feed] = min(worths[feed], gain * worths[made])
        return {bus: 1.0 if worth == math.inf else worth for bus, worth in worths.items()}

    def plan(self, step: int, levels_kwh: Mapping[str, float], reserves: Mapping[str, float]) -> Plan | None:
        """None if there is no plan that holds. `reserves` are shares of each store's content."""
        count, buses, values = len(self.elements), len(self._buses), self._values
        values[self._varying] = (
            forecast(self._series[:, : step + 1], self._steps, self._system.axis.step_h) @ self._means
        )
        prices, high = values[:count], values[count : 2 * count]
        scaled = prices / (np.abs(prices).max() or 1.0)
        low, row_high = high * self._least, values[2 * count :].copy()
        row_high[buses:] += self._allowed
        worths, tier_costs, tier_sizes, floors = self._worths(scaled, high), [], [], []
        for n, store in self._stores:
            level, kept = (
                levels_kwh[store.name] / self._unit_kw,
                (1 - store.standing_loss_per_h) ** np.cumsum(self._hours),
            )
            row_high[self._buses.index(store.bus), 0] = -level * kept[0] / self._hours[0]
            reserve = min(reserves.get(store.name, 0.0) / store.soc_max, 1.0) * high[n, 0]
            floor = max(low[n, 0], reserve)
            low[n] = np.minimum(floor, level * kept)
            worth = worths[store.CARRIER] * store.discharge_efficiency
            tier_costs += [-worth * tier for tier in _TIERS]
            tier_sizes += [(high[n, 0] - low[n, -1]) / len(_TIERS)] * len(_TIERS)
            floors.append(-low[n, -1])
        row_low = np.full_like(row_high, -math.inf)
        row_low[:buses] = row_high[:buses]
        costs, highs = np.append((scaled + self._extra) * self._weights, tier_costs), self._highs
        highs.changeColsCost(len(costs), self._columns, costs)
        limits = np.append(low, np.zeros(len(tier_sizes))), np.append(high, tier_sizes)
        highs.changeColsBounds(len(costs), self._columns, *limits)
        limits = np.append(row_low, floors), np.append(row_high, floors)
        highs.changeRowsBounds(len(self._rows), self._rows, *limits)  # type: ignore[attr-defined]
        highs.run()
        if not is_optimal(highs):
            return None
        x = np.array(highs.getSolution().col_value[: high.size]).reshape(high.shape)[:, : self.interval]
        return Plan(np.where(x > 1e-7, x * self._unit_kw, 0.0), prices[:, : self.interval])
