"""A span of one size, the straight line below its cost there, and the linear system that spans make."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

from h2opt.core.component import Component, Cost, Size, SizeKey
from h2opt.core.system import System

_ROUNDING = 1e-9


@dataclass(frozen=True)
class Span:
    size: Size
    low: float
    high: float
    is_built: bool  # then its fixed costs are due, however small it is

    def _cost(self, at: float) -> float:
        return self.size.annual_cost_of(max(at, math.ulp(0.0)) if self.is_built else at)

    @property
    def bends(self) -> list[float]:
        return [at for at, _ in self.size.capex_curve if self.low < at < self.high]

    @cached_property
    def line(self) -> tuple[float, float]:
        """The slope and the intercept of a line that nowhere lies above the annual cost. Without a bend, it is it."""
        first, last = self.low, self.high
        if not (self.size.fixed_costs or self.size.capex_curve) or first == last:
            return self.size.annual_cost, self._cost(first) - self.size.annual_cost * first
        if last == math.inf:
            first = max([1.0, self.low, *self.bends])
            last = 2 * first
        slope = (self._cost(last) - self._cost(first)) / (last - first)
        return slope, min(self._cost(at) - slope * at for at in (self.low, *self.bends, last))

    def unpaid(self, at: float) -> float:
        """What the line leaves out of the cost of a size."""
        slope, intercept = self.line
        return self.size.annual_cost_of(at) - slope * at - intercept

    def _part(self, low: float, high: float, is_built: bool = True) -> list["Span"]:
        low, high = max(low, self.low), min(high, self.high)
        is_there = low <= high + _ROUNDING * low and (is_built or not self.is_built)
        return [Span(self.size, min(low, high), high, is_built)] if is_there else []

    def split_by_cost(self, at: float) -> list["Span"]:
        """Parts whose lines lie nearer to the cost."""
        if self.size.fixed_costs and not self.is_built:
            return self._part(0.0, self.high) + self._part(0.0, 0.0, False)
        bend = min(self.bends, key=lambda each: abs(each - at))
        return [replace(self, low=bend, is_built=True), replace(self, high=bend)]

    def split_around(self, at: float) -> list["Span"]:
        """Parts that hold all that can be bought but leave out `at`, or end at it. The larger comes first."""
        unit, least = self.size.unit, self.size.least_built
        if at < least or (least and not unit):
            below, above = 0.0, least
        else:
            count = math.floor(at / unit)
            count -= count * unit >= self.high
            below, above = count * unit, (count + 1) * unit
        return self._part(above, math.inf) + self._part(0.0, below, below > 0 and self.is_built)

    def end_at(self, at: float, tolerance: float) -> float | None:
        """The size that a solver's `at` stands for, if that can be bought and is sure to do as well."""
        if not self.size.unit and at > self.size.least_built + tolerance:
            return at
        ends = (end for end in (self.low, self.high) if abs(at - end) <= tolerance)
        bought = next((end for end in ends if abs(self.size.buyable(end) - end) <= _ROUNDING * end), None)
        return at if bought is None and not self.size.unit and at >= self.size.least_built else bought

    def around(self, at: float) -> "Span":
        """The widest span in which only the size of `at` can change, and none of the choices that led to it."""
        size = self.size
        if size.unit or at == 0:
            return Span(size, at, at, at > 0)
        bends = [each for each, _ in size.capex_curve]
        low = max([size.low, size.least_built, *(each for each in bends if each < at)])
        return Span(size, low, max(min([size.high, *(each for each in bends if each >= at)]), low), True)


Spans = Mapping[SizeKey, Span]


def whole_spans(system: System) -> dict[SizeKey, Span]:
    """One for each size that is not linear. The power of a store with a set duration follows its content."""
    return {
        (part.name, key): Span(size, size.low, size.high, size.low > 0)
        for part in system.components
        if not part.is_linear
        for key, size in part.sizes.items()
        if not size.is_linear and not (key == "size_kw" and getattr(part, "duration_h", None))
    }


def intercepts(spans: Spans) -> float:
    """The part of the annual cost that the linear system lacks."""
    return sum(span.line[1] for span in spans.values())


def linear_system(system: System, spans: Spans, surcharges: Mapping[SizeKey, float] | None = None) -> System:
    """With each size within its span, at the slope of its line plus any surcharge."""

    def linear(part: Component) -> Component:
        sizes = dict(part.sizes)
        for key, size in part.sizes.items():
            if span := spans.get((part.name, key)):
                more = span.line[0] - size.annual_cost + (surcharges or {}).get((part.name, key), 0.0)
                costs = (*size.costs, Cost("equipment", 0.0, more, 0.0, 1.0)) if more else size.costs
                sizes[key] = replace(size, low=span.low, high=span.high, costs=costs)
                if duration_h := getattr(part, "duration_h", None):
                    sizes["size_kw"] = replace(sizes["size_kw"], low=span.low / duration_h, high=span.high / duration_h)
        return replace(part, sizes=sizes)

    names = {name for name, _ in spans}
    return replace(system, components=tuple(linear(p) if p.name in names else p for p in system.components))


@dataclass(frozen=True)
class Chosen:
    """The cheapest sizes that can be bought."""

    sizes: Mapping[SizeKey, float]  # those that have a span
    cost: float
    lower_bound: float
    continuous_cost: float  # of the optimum without units and least sizes
    programmes: int
