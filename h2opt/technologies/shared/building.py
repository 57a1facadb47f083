"""From a component's keys to its sizes and cost lines."""

import math
from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

from h2opt.core.component import Cost, Running
from h2opt.core.errors import InputError
from h2opt.core.money import annuity, discounted_age_years
from h2opt.core.time_axis import TimeAxis
from h2opt.core.units import Array
from h2opt.inputs.keys.finance import Capital, Finance
from h2opt.inputs.tariffs import Tariff
from h2opt.technologies.shared.keys import BuiltKeys, Equipment

Span = tuple[float, float]
Built = dict[tuple[Hashable, float, float], tuple[Any, list[str]]]
Made = TypeVar("Made")


def cost_of_capital(wacc: float | Capital, premium: float) -> float:
    """The base rate plus the premium; or, built from its parts, with the premium on the cost of equity."""
    if not isinstance(wacc, Capital):
        return wacc + premium
    equity = wacc.risk_free_rate + wacc.beta * wacc.market_premium + premium
    debt = (wacc.cost_of_debt or 0.0) * (1 - wacc.tax_rate)
    return wacc.equity_share * equity + (1 - wacc.equity_share) * debt


@dataclass(frozen=True)
class Costing:
    """Makes the cost lines of one component."""

    part: BuiltKeys
    finance: Finance
    premium: float

    @property
    def rate(self) -> float:
        return cost_of_capital(self.finance.wacc if self.part.wacc is None else self.part.wacc, self.premium)

    @property
    def lifetime_years(self) -> float:
        life = self.part.lifetime_years
        return life if isinstance(life, float) else float(self.finance.project_years)

    def main(
        self, capex: float, upkeep: float, co2_kg: float, item: str = "equipment", life_years: float | None = None
    ) -> Cost:
        """A line of the component itself, on which its `opex_share` is paid."""
        upkeep += capex * self.part.opex_share
        return self._line(item, capex, upkeep, life_years, self.part.replacement_share, co2_kg)

    def per_kw(self, share: float = 1.0) -> Cost:
        part = self.part
        return self.main(share * part.capex_per_kw, share * part.opex_per_kw_year, share * part.embodied_co2_kg_per_kw)

    def extra(self, item: str, capex: float, equipment: Equipment) -> Cost:
        """A line of equipment that comes with the component."""
        return self._line(item, capex, capex * equipment.opex_share, equipment.lifetime_years, 1.0, 0.0)

    def _line(
        self, item: str, capex: float, upkeep: float, life_years: float | None, replacement_share: float, co2_kg: float
    ) -> Cost:
        life_years = life_years or self.lifetime_years
        left = None
        if self.part.remaining_life_years:  # each part is as far through its life as the whole is
            left = math.inf if item == "fixed" else self.part.remaining_life_years / self.lifetime_years
        own, usual = (
            capex * annuity(rate, life_years, replacement_share, self.finance.project_years, left)
            for rate in (self.rate, cost_of_capital(self.finance.wacc, self.premium))
        )
        return Cost(
            item,
            capex,
            upkeep,
            own,
            life_years,
            replacement_share,
            co2_kg,
            financing_per_year=own - usual,
            life_left=left,
        )

    def degradation(self, end_loss: float, life_years: float) -> dict[str, float]:
        """The loss that the plant is sized for, where it grows evenly to `end_loss`. Empty where there is none."""
        if not end_loss:
            return {}
        if self.finance.degradation == "last_year":
            return {"degradation_share": end_loss}
        age_years = discounted_age_years(self.rate, life_years)
        return {
            "degradation_share": end_loss * age_years / life_years,
            "end_of_life_degradation_share": end_loss,
            "falls_short_from_year": math.floor(age_years + 1e-9) + 1,
        }


@dataclass
class Builder:
    """What a technology may need to know of its study, and the remarks that it adds."""

    finance: Finance
    components: Mapping[str, Any]  # their keys, by name
    premium: float
    all_series: Mapping[tuple[str, ...], Array]
    details: Mapping[str, Mapping[str, Any]]  # by generator: what was chosen for it
    barred: frozenset[str]  # the generators that their wind class forbids here
    axis: TimeAxis
    has_time_zone: bool
    tariffs: Mapping[str, Tariff]  # by grid that names a file
    built: Built  # shared by the sites of one study
    warnings: list[str] = field(default_factory=list)

    def once(self, what: Hashable, make: Callable[..., Made], *arguments: Any) -> Made:
        """Something that is the same, with its remarks, at all sites of one premium and one length of step."""
        if (key := (what, self.premium, self.axis.step_h)) in self.built:
            self.warnings += self.built[key][1]
        else:
            said = len(self.warnings)
            self.built[key] = make(*arguments), self.warnings[said:]
        made: Made = self.built[key][0]
        return made

    def costing(self, part: BuiltKeys) -> Costing:
        return Costing(part, self.finance, self.premium)

    def series(self, name: str, *key: str) -> Array:
        return self.all_series["components", name, *key]

    def emitting(self, item: str, flow: str, price: float | Array, co2_kg: float | Array) -> list[Running]:
        lines = [Running(item, flow, price, co2_kg)]
        if price_per_t := self.finance.co2_price_per_t:
            lines.append(Running("co2", flow, co2_kg * price_per_t / 1000))
        return lines


def common_fields(name: str, part: Any, costing: Costing, flow: str, running: Iterable[Running] = ()) -> dict[str, Any]:
    own = [Running("running", flow, part.opex_per_kwh)] if part.opex_per_kwh else []
    return {"name": name, "type": part.type, "rate": costing.rate, "running": (*own, *running)}


def overlap(first: Span, second: Span, fault: str) -> Span:
    """The sizes that both spans allow. Two fixed sizes that differ by rounding alone count as the first."""
    low, high = max(first[0], second[0]), min(first[1], second[1])
    if low <= high:
        return low, high
    if low > high * (1 + 1e-6):
        raise InputError(fault)
    size = min(max(low, first[0]), first[1])
    return size, size


def scaled(span: Span, factor: float) -> Span:
    return span[0] * factor, span[1] * factor


def worn(costs: list[Cost], share: float) -> list[Cost]:
    return [replace(cost, worn_share=share) for cost in costs] if share else costs
