"""From a tariff's terms to the price of each step, and the charges of each month."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from h2opt.core.charges import Charge, Steps, Sum
from h2opt.core.notes import Note
from h2opt.core.units import Array
from h2opt.inputs.tariffs import Fee, Periods, Tariff, Tier
from h2opt.technologies.tariffs.calendar import Calendar, Month
from h2opt.technologies.tariffs.keys import TariffKeys

IMPORT = "import_kw"


def prices_of(keys: TariffKeys, key: str, own: Array | None, periods: Periods | None, when: Calendar) -> Array | None:
    """The import or export price of each step, in the first tier. `own` is the series of that key."""
    prices = own
    if periods and own is None:
        prices = when.mean(periods.schedule, [tiers[0].price for tiers in periods.tiers])
    base = np.zeros(len(when.axis)) if prices is None else prices
    for each in keys.time_of_use.values():
        if (price := getattr(each, key)) is not None:
            share = when.mean(each.schedule, [0.0, 1.0])
            prices = (base if prices is None else prices) - share * base + share * price
    return prices


def _fee(fee: Fee, month: Month) -> float:
    return fee.per_day * month.days + fee.per_month * month.share


@dataclass(frozen=True, eq=False)
class Billing:
    tariff: Tariff
    calendar: Calendar
    import_price: Array
    netted: str | None  # the flow of exports that is netted against imports
    surplus_price: Array  # what is paid for those that are left over

    @property
    def _years(self) -> list[list[Month]]:
        months = self.calendar.months
        return [months[first : first + 12] for first in range(0, len(months), 12)]

    def _net(self, steps: Steps, factor: float | Array) -> tuple[tuple[str, Steps, float | Array], ...]:
        """`factor` on each kWh that is imported, less each that is netted."""
        per_kw = factor * self.calendar.axis.step_h
        return ((IMPORT, steps, per_kw), *([(self.netted, steps, -per_kw)] if self.netted else []))

    def _earlier(self, month: Month) -> Iterator[Month]:
        """Those that its ratchet looks back at. The period repeats, so its last months come before its first."""
        if lookback := self.tariff.lookback:
            for other in self.calendar.months:
                is_near = 0 < (month.number - other.number) % (12 * len(self._years)) <= lookback.count
                if is_near and other.of_year in (lookback.only or (other.of_year,)):
                    yield other

    def _tiered(self, first: Charge, periods: Periods, tiers: tuple[Tier, ...], month: Month) -> Iterator[Charge]:
        """A charge on a peak at the first tier's price, and one for each further tier on what lies above its start."""
        times = month.days if periods.per_day else month.share
        yield replace(first, price=times * tiers[0].price)
        for number, (before, tier) in enumerate(pairwise(tiers), start=1):
            if rise := tier.price - before.price:
                above = Sum(-tier.start, amounts={first.key: 1.0})
                yield Charge(f"{first.key} tier {number}", first.item, month.number, times * rise, (above,))

    def _monthly_peaks(self) -> Iterator[Charge]:
        demand, lookback, months = self.tariff.demand, self.tariff.lookback, self.calendar.months
        peaks = [Charge(f"peak {m.number}", "demand_charge", m.number, 0.0, peak=(IMPORT, m.steps)) for m in months]
        if demand is None or lookback:
            yield from peaks
        for month, billed in zip(months, peaks, strict=True) if demand else ():
            if lookback:
                floors = [Sum(amounts={peaks[other.number].key: lookback.share}) for other in self._earlier(month)]
                floors.append(Sum(amounts={billed.key: 1.0}))
                billed = replace(billed, key=f"billed {billed.key}", floors=tuple(floors), peak=None)
            assert demand
            yield from self._tiered(billed, demand, demand.tiers[demand.schedule[0, month.of_year - 1, 0]], month)

    def _timed_peaks(self) -> Iterator[Charge]:
        for number, timed in enumerate(self.tariff.timed_demand):
            periods = self.calendar.periods(timed.schedule)
            for month in self.calendar.months:
                for period in np.unique(own := periods[:, month.steps]).tolist():
                    key, peak = f"peak {month.number}.{number}.{period}", (IMPORT, month.steps[(own == period).any(0)])
                    first = Charge(key, "period_demand_charge", month.number, 0.0, peak=peak)
                    yield from self._tiered(first, timed, timed.tiers[period], month)

    def _energy_tiers(self) -> Iterator[Charge]:
        """The month's whole energy fills the tiers, and the periods share each tier by their energy."""
        if not (energy := self.tariff.energy):
            return
        rises: dict[Tier, list[float]] = {}
        for period, tiers in enumerate(energy.tiers):
            for before, tier in pairwise(tiers):
                rises.setdefault(replace(tier, price=0.0), [0.0] * len(energy.tiers))[period] = (
                    tier.price - before.price
                )
        for number, (tier, by_period) in enumerate(rises.items(), start=1):
            by_step = self.calendar.mean(energy.schedule, by_period)
            for month in self.calendar.months:
                start, rise = tier.start * (month.days if tier.per_day else month.share), by_step[month.steps]
                above = Sum(-start, self._net(month.steps, 1.0))
                if tier.per_kw:
                    above = replace(above, constant=0.0, amounts={f"peak {month.number}": -start})
                price = rise if np.ptp(rise) > 1e-12 * np.abs(rise).max() else float(rise.mean())
                yield Charge(f"tier {number} {month.number}", "import", month.number, price, (above,))

    def _short_of(self, least: float, months: list[Month], charges: list[Charge]) -> tuple[Sum]:
        """How far the energy of these months and these of their charges fall short of an amount of money."""
        steps, numbers = np.concatenate([month.steps for month in months]), {month.number for month in months}
        paid = {charge.key: -1.0 for charge in charges if charge.month in numbers}
        return (Sum(least, self._net(steps, -self.import_price[steps]), paid=paid),)

    def _lapsed_credit(self, tiers: list[Charge]) -> Iterator[Charge]:
        """Credit beyond the energy charges is cut from the import price to the price of a surplus."""
        is_monthly = self.tariff.net_metering == "month"
        for months in ([[month] for month in self.calendar.months] if is_monthly else self._years) * bool(self.netted):
            steps, last = np.concatenate([month.steps for month in months]), months[-1].number
            bought, sold = float(self.import_price[steps].mean()), float(self.surplus_price[steps].mean())
            lost = max(1 - sold / bought, 0.0) if bought > 0 else 1.0
            yield Charge(f"credit {last}", "export", last, lost, self._short_of(0.0, months, tiers))

    def _minimums(self, charges: list[Charge]) -> Iterator[Charge]:
        fee, carries_credit = self.tariff.minimum, self.netted and self.tariff.net_metering == "year"
        for year in self._years:
            floors = {month: 0.0 if carries_credit else _fee(fee, month) for month in year}
            monthly = [
                Charge(f"minimum {m.number}", "minimum_charge", m.number, 1.0, self._short_of(least, [m], charges))
                for m, least in floors.items()
                if least
            ]
            yield from monthly
            least = fee.per_year * sum(month.share for month in year) / 12
            if least := max(least, sum(_fee(fee, month) for month in year) if carries_credit else 0.0):
                short = self._short_of(least, year, charges + monthly)
                yield Charge(f"yearly minimum {year[-1].number}", "minimum_charge", year[-1].number, 1.0, short)

    @cached_property
    def charges(self) -> tuple[Charge, ...]:
        tariff, tiers = self.tariff, [charge for charge in self._energy_tiers() if np.any(charge.price)]
        charges = [*(self._monthly_peaks() if tariff.demand or tiers else ()), *self._timed_peaks(), *tiers]
        for month in self.calendar.months if tariff.fixed != Fee() else ():
            fee = _fee(tariff.fixed, month) + tariff.fixed.per_year * month.share / 12
            charges.append(Charge(f"fixed {month.number}", "fixed_charge", month.number, fee, (Sum(1.0),)))
        charges += self._lapsed_credit(tiers) if self.netted else ()
        needed: dict[str, Charge] = {}
        for charge in reversed(charges):  # one without a price stays only where another is measured by it
            if np.any(charge.price) or any(charge.key in f.amounts for each in needed.values() for f in each.floors):
                needed[charge.key] = charge
        charges = list(reversed(needed.values()))
        return (*charges, *(self._minimums(charges) if tariff.minimum != Fee() else ()))

    def remarks(self) -> Iterator[str]:
        tariff, axis = self.tariff, self.calendar.axis
        if any(charge.peak for charge in self.charges):
            minutes, window = 60 * axis.step_h, tariff.window_minutes
            words = f"its peaks are means over steps of {minutes:g} minutes"
            if window and window != minutes:
                effect = "low" if window < minutes else "high"
                yield f"{words}, but the tariff's demandwindow is {window:g}. The demand charge may be too {effect}."
            elif not window and minutes > 15:
                words += ". A meter that takes them over 15 minutes finds higher ones."
                yield words if minutes > 60 else Note(words)
        if tariff.lookback and not tariff.demand:
            yield "its ratchet is not modelled, as it has no demand charge on the month's peak to act on."
        elif tariff.lookback and axis.years % 1:
            yield "its ratchet sees only the peaks within the period. Run whole years to bill it in full."
        if self.netted:
            words = f"net metering is settled by the {tariff.net_metering}, and credit that is left then "
            yield Note(words + ("is paid at the export price." if self.surplus_price.any() else "lapses."))
            if self.surplus_price.mean() > self.import_price.mean():
                yield "under net metering, a surplus earns at most the import price. Its export price is higher."
            if tariff.net_metering == "year" and (tariff.minimum.per_month or tariff.minimum.per_day):
                yield "as credit is carried through the year, its minimum charge is applied to the whole year's bill."
