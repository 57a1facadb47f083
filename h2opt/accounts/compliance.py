"""Whether a run meets the study's limits. An optimum does by construction; the rules do not aim at them."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from h2opt.accounts.security import security_checks
from h2opt.core import counting
from h2opt.core.carriers import CARRIERS, ELECTRICITY, HYDROGEN
from h2opt.core.kinds import Generator
from h2opt.core.operation import Operation
from h2opt.core.system import System
from h2opt.core.tracing import Tracing
from h2opt.core.units import Array

ROUNDING = 1e-6


@dataclass(frozen=True)
class Check:
    key: str
    value: float | None
    excess: float  # how far the limit is missed, on a scale on which 1 is a lot; at most 0 where it is met

    @property
    def is_met(self) -> bool:
        return self.excess <= ROUNDING


class Compliance:
    def __init__(self, system: System) -> None:
        self.system = system
        self._demand_kwh = sum(system.yearly(demand.kw) for demand in system.demands.values())
        self._uncovered = list(counting.uncovered_kw(system))
        period = system.limits.co2_period
        self._co2_periods = system.axis.periods(period) if period else None

    def _count(self, operation: Operation, count: counting.Count) -> Array:
        amounts = (
            np.multiply(factor, operation.sizes[name][key] if key == "size_kw" else operation.flows[name][key])
            for (name, key), factor in count.items()
        )
        return sum(amounts, np.zeros(len(self.system.axis)))

    def checks(self, operation: Operation) -> Iterator[Check]:
        system, limits, sizes = self.system, self.system.limits, operation.sizes
        if (most := limits.max_unserved_share) is not None:
            share = float(operation.unserved_kw[ELECTRICITY].sum() / (system.demands[ELECTRICITY].kw.sum() or 1))
            yield Check("max_unserved_share", share, share - most)
        if (least := limits.min_renewable_share) is not None:
            renewable = Tracing(system, operation).renewable_share()
            yield Check("min_renewable_share", renewable, 0.0 if renewable is None else least - renewable)
        if (most_t := limits.max_co2_t_per_year) is not None:
            kg = system.yearly(self._count(operation, counting.co2_kg(system)))
            # Against a cap of 0, "a lot" is a kg for each kWh demanded.
            yield Check("max_co2_t_per_year", kg / 1000, (kg - most_t * 1000) / (most_t * 1000 or self._demand_kwh))
        if (most := limits.max_co2_kg_per_kg) is not None:
            yield self._co2_per_kg(operation, most)
        if limits.renewable_matching:
            yield self._matching(operation)
        if (least := limits.battery_autonomy_days) is not None:
            usable = sum(
                sizes[part.name]["size_kwh"] * (part.soc_max - part.soc_min) for part in system.stores(ELECTRICITY)
            )
            daily_kwh = 24 * float(system.demands[ELECTRICITY].kw.mean())
            days = usable / daily_kwh if daily_kwh else None
            yield Check("battery_autonomy_days", days, 0.0 if days is None else (least - days) / (least or 1))
        if (most := limits.land_km2) is not None:
            km2 = sum((sizes[part.name]["size_kw"] * part.km2_per_kw for part in system.parts(Generator)), 0.0)
            yield Check("land_km2", km2, (km2 - most) / (most or km2 or 1))
        if limits.on_security:
            yield from (Check(*check) for check in security_checks(system, operation))

    def _co2_per_kg(self, operation: Operation, most: float) -> Check:
        """As the cap counts it, in the worst of its periods."""
        system, co2_kg = self.system, self._count(operation, counting.capped_co2_kg(self.system))
        if counting.counts_matched_power_as_clean(system):
            co2_kg = co2_kg + self._unmatched_kw(operation) * counting.import_co2_kg_per_kwh(system)
        product = CARRIERS[system.capped_product]
        pairs = [(co2_kg.sum(), operation.delivered_kw[product.name].sum() / product.kwh_per_unit)]
        if (periods := self._co2_periods) is not None:
            made_kg = self._count(operation, counting.capped_product_kg(system))
            pairs += zip(np.bincount(periods, co2_kg), np.bincount(periods, made_kg), strict=True)
        scale = most * pairs[0][1] or self._demand_kwh / system.axis.weight_h
        value = max((float(co2 / kg) for co2, kg in pairs if kg > ROUNDING * pairs[0][1]), default=None)
        return Check("max_co2_kg_per_kg", value, float(max(co2 - most * kg for co2, kg in pairs) / scale))

    def _unmatched_kw(self, operation: Operation) -> Array:
        """What own renewables do not cover in time, spread evenly over each period."""
        missing = (
            (np.maximum(np.bincount(periods, self._count(operation, count)), 0) / np.bincount(periods))[periods]
            for count, periods in self._uncovered
        )
        return max(missing, key=np.sum)

    def _matching(self, operation: Operation) -> Check:
        """The share of the electrolysers' use that is not matched."""
        flows = ((part.name, flow) for part in self.system.makers(HYDROGEN) for flow in part.flows)
        used = sum(operation.flows[name][flow.name].sum() for name, flow in flows if flow.matching > 0)
        share = float(self._unmatched_kw(operation).sum() / used) if used else 0.0
        return Check("renewable_matching", share, share)
