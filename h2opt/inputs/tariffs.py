"""A tariff's terms, and the JSON files of OpenEI's Utility Rate Database that hold them."""

import json
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from h2opt.core.errors import InputError
from h2opt.core.notes import Note, about
from h2opt.inputs.keys.finance import Finance
from h2opt.inputs.text_files import read_text

SCHEDULE = (2, 12, 24)  # weekday or weekend, month, and hour of the local clock
_MOST_BYTES, _MOST_PERIODS, _MOST_TIERS = 20_000_000, 100, 20
_ENDLESS = 1e12  # a tier's end that is written to mean none
_KW_PER_HP = 0.7457
_ENERGY_UNITS = ("kwh", "kwh daily", "kwh/kw", "kwh/kw daily", "kwh/kva", "kwh/kva daily", "kwh/hp", "kwh/hp daily")
_DEMAND_UNITS = ("kw", "kw daily", "kva", "kva daily", "hp", "hp daily")
# These say what a tariff is and who may take it, and bear on no bill.
_DESCRIPTIVE = (
    "label uri name utility eiaid sector servicetype country source sourceparent startdate enddate latest_update "
    "supercedes supersedes revisions approved is_default phasewiring voltagecategory voltageminimum voltagemaximum "
    "peakkwcapacityhistory peakkwhusagehistory demandunits coincidentrateunit coincidentrateschedule utility_info"
)
_RANGES = ("peakkwcapacitymin", "peakkwcapacitymax", "peakkwhusagemin", "peakkwhusagemax")
_TEXTS = ("description", "basicinformationcomments", "energycomments", "demandcomments")


@dataclass(frozen=True)
class Tier:
    """A price that holds above `start`: kWh in a month, or kW of a peak."""

    price: float
    start: float = 0.0
    per_day: bool = False  # `start` is for each day of the month
    per_kw: bool = False  # and for each kW of the month's peak


@dataclass(frozen=True, eq=False)
class Periods:
    schedule: NDArray[np.int64]  # each hour's period
    tiers: tuple[tuple[Tier, ...], ...]  # by period
    per_day: bool = False  # the prices are for each day of the month


@dataclass(frozen=True)
class Lookback:
    """A month's peak is billed as at least `share` of the highest in the `count` months before it."""

    share: float
    count: int = 11
    only: tuple[int, ...] = ()  # the months of the year that count, from 1, if not all


@dataclass(frozen=True)
class Fee:
    per_day: float = 0.0
    per_month: float = 0.0
    per_year: float = 0.0


@dataclass(frozen=True, eq=False)
class Tariff:
    name: str = ""
    energy: Periods | None = None
    sell: Periods | None = None
    demand: Periods | None = None  # on the month's peak, so that each month has one period
    timed_demand: tuple[Periods, ...] = ()
    lookback: Lookback | None = None
    fixed: Fee = Fee()
    minimum: Fee = Fee()
    net_metering: Literal["month", "year"] | None = None
    window_minutes: float | None = None  # over which a peak is measured


def _shown(value: Any, most: int = 40) -> str:
    text = "".join(sign if sign.isprintable() else " " for sign in json.dumps(value, ensure_ascii=False))
    return text if len(text) <= most else f"{text[: most - 1]}…"


def _number(value: Any, where: str, least: float = -math.inf) -> float:
    try:
        number = math.nan if isinstance(value, bool) else 0.0 if value in (None, "") else float(value)
    except (TypeError, ValueError, OverflowError):
        number = math.nan
    if not math.isfinite(number):
        raise InputError(f"{where}: {_shown(value)} is not a number. Write one, with a point as the decimal mark.")
    if number < least:
        raise InputError(f"{where}: {number:g} is below {least:g}. Check the value.")
    return number


def _says_anything(value: Any) -> bool:
    if isinstance(value, dict | list):
        return any(map(_says_anything, value.values() if isinstance(value, dict) else value))
    return bool(value)


class _Reader:
    """Takes each key out of the file's as it reads it, so that what is left over can be named."""

    def __init__(self, keys: Mapping[str, Any], rate: float) -> None:
        self.left = {key.lower(): value for key, value in keys.items() if value not in (None, "", [])}
        self.rate, self.remarks = rate, list[str]()

    def number(self, key: str, least: float = 0.0) -> float:
        return _number(self.left.pop(key, None), key, least)

    def _unit(self, unit: Any, known: tuple[str, ...], where: str) -> tuple[str, float]:
        """In small letters, and the kW in one of its unit of power."""
        if (word := str(unit or known[0]).strip().lower()) not in known:
            raise InputError(f"{where}: the unit {_shown(unit)} is not known. Convert its values to kW and kWh.")
        if "kva" in word:
            self.remarks.append("its kVA are taken as kW, which is too little at a power factor below 1.")
        return word, _KW_PER_HP if "hp" in word else 1.0

    def _numbers(self, key: str, shape: tuple[int, ...], count: int) -> NDArray[np.int64]:
        if (given := self.left.pop(key, None)) is None and count == 1:
            return np.zeros(shape, dtype=np.int64)
        try:
            numbers = np.array(given, dtype=float)
        except (TypeError, ValueError, OverflowError):
            numbers = np.zeros(0)
        if numbers.shape != shape:
            wanted = "12 lists of 24 period numbers" if len(shape) == 2 else "12 period numbers"
            raise InputError(f"{key}: it must hold {wanted}, one for each month. Download the tariff again.")
        if len(unknown := numbers[~np.isin(numbers, np.arange(count))]):
            raise InputError(f"{key}: there is no period {unknown[0]:g}. The periods are numbered 0 to {count - 1}.")
        return numbers.astype(np.int64)

    def _schedule(self, kind: str, count: int) -> NDArray[np.int64]:
        if kind == "flatdemand":
            return np.zeros(SCHEDULE, dtype=np.int64) + self._numbers("flatdemandmonths", (12,), count)[:, None]
        return np.array([self._numbers(f"{kind}{days}schedule", (12, 24), count) for days in ("weekday", "weekend")])

    def _structure(self, key: str) -> list[list[dict[str, Any]]]:
        periods = self.left.pop(key, [])
        if not isinstance(periods, list) or not all(
            isinstance(tiers, list) and tiers and all(isinstance(tier, dict) for tier in tiers) for tiers in periods
        ):
            raise InputError(f'{key}: it must be a list of periods, each a list of tiers such as {{"rate": 0.1}}.')
        if len(periods) > _MOST_PERIODS or any(len(tiers) > _MOST_TIERS for tiers in periods):
            raise InputError(f"{key}: the limits are {_MOST_PERIODS} periods, and {_MOST_TIERS} tiers in each.")
        return periods

    def _tiers(self, tiers: list[dict[str, Any]], where: str, kw_per_unit: float | None) -> Iterator[Tier]:
        """`kw_per_unit` is that of a demand charge, and None for energy."""
        start, unit = 0.0, None
        for number, tier in enumerate(tiers):
            here = f"{where}, tier {number}"
            if tier.get("rate") is None and tier.get("adj") is None:
                self.remarks.append(f"{here} has no rate, so it costs nothing.")
            for key in sorted(tier.keys() - {"rate", "adj", "max", "unit", "sell"}):
                self.remarks.append(f"{_shown(key)} in its tiers is not modelled.")
            price = self.rate * sum(_number(tier.get(key), f"{here}, {key}") for key in ("rate", "adj"))
            if kw_per_unit is None:  # a tier starts where the one before it ends, in that one's unit
                word, kw = self._unit(unit, _ENERGY_UNITS, here)
                yield Tier(price, start / kw, "daily" in word, "/" in word)
            elif price < 0:
                raise InputError(f"{here}: its price of {price:g} would pay for a higher peak. Check rate and adj.")
            else:
                yield Tier(price / kw_per_unit, start * kw_per_unit)
            end = _number(tier.get("max"), f"{here}, max", 0.0) if number < len(tiers) - 1 else _ENDLESS
            if end >= _ENDLESS:
                return
            if number and (tier.get("unit") or unit) != unit and unit:
                raise InputError(f"{here}: its max is in another unit than the one before. Convert them to one.")
            if end <= start:
                raise InputError(f"{here}: its max must be above {start:g}, as another tier follows. Add or raise it.")
            start, unit = end, tier.get("unit") or unit

    def energy(self) -> tuple[Periods | None, Periods | None]:
        """What is bought, and what is sold."""
        if not (periods := self._structure(key := "energyratestructure")):
            self.remarks.append(f"it has no {key}, so energy costs nothing. Check that the tariff is whole.")
            return None, None
        schedule, places = self._schedule("energy", len(periods)), [f"{key}, period {n}" for n in range(len(periods))]
        bought = tuple(tuple(self._tiers(tiers, where, None)) for tiers, where in zip(periods, places, strict=True))
        sells = [[self.rate * _number(tier.get("sell"), f"{key}, sell") for tier in tiers] for tiers in periods]
        if any(len(set(prices)) > 1 for prices in sells):
            self.remarks.append("tiers of sell are not modelled: exports earn the first tier's price.")
        sold = Periods(schedule, tuple((Tier(prices[0]),) for prices in sells)) if _says_anything(sells) else None
        return Periods(schedule, bought), sold

    def demand(self, kind: str, key: str, unit_key: str) -> Periods | None:
        unit = self.left.pop(unit_key, None) or self.left.get("demandunits")
        if not (periods := self._structure(key)):
            return None
        word, kw = self._unit(unit, _DEMAND_UNITS, unit_key)
        tiers = tuple(tuple(self._tiers(own, f"{key}, period {n}", kw)) for n, own in enumerate(periods))
        return Periods(self._schedule(kind, len(periods)), tiers, "daily" in word)

    def lookback(self) -> Lookback | None:
        share, count = self.number("lookbackpercent"), self.number("lookbackrange")
        flags = self.left.pop("lookbackmonths", [False] * 12)
        if share > 1:
            raise InputError(f"lookbackpercent: {share:g} is above 1. It is a fraction: write {share / 100:g}.")
        if not isinstance(flags, list) or len(flags) != 12 or any(flag not in (0, 1) for flag in flags):
            raise InputError("lookbackmonths: it must hold true or false for each of the 12 months.")
        only = tuple(month for month, flag in enumerate(flags, start=1) if flag)
        if share and not (count or only):
            self.remarks.append("its ratchet names no months, so it looks back at the last 11.")
        return Lookback(share, math.ceil(count) or 11, only) if share else None

    def fee(self, key: str, unit_key: str, older: Mapping[str, str]) -> Fee:
        """`older` has the keys of older files, with their spans of time. They count where `key` is absent."""
        amount, unit = self.number(key), self.left.pop(unit_key, "$/month")
        amounts = {span: self.number(each) for each, span in older.items()}
        if amount:
            if (span := str(unit).strip().lower().removeprefix("$/")) not in ("day", "month", "year"):
                raise InputError(f"{unit_key}: {_shown(unit)} is not known. Write $/day, $/month or $/year.")
            amounts = {"year": amounts.get("year", 0.0), span: amount}
        return Fee(**{f"per_{span}": self.rate * each for span, each in amounts.items()})

    def net_metering(self) -> Literal["year"] | None:
        rule, older = self.left.pop("dgrules", None), self.left.pop("usenetmetering", None)
        word = str(rule).strip().lower()
        if rule and word not in ("net metering", "net billing instantaneous", "net billing hourly"):
            self.remarks.append(f"dgrules {_shown(rule)} is not modelled: own power is used first, and the rest sold.")
        return "year" if word == "net metering" or (not rule and older in (True, "true")) else None

    def left_over(self) -> Iterator[str]:
        left = {k: value for k, value in self.left.items() if k not in _DESCRIPTIVE.split() and _says_anything(value)}
        if ranges := [f"{key} {_shown(left.pop(key))}" for key in _RANGES if key in left]:
            yield Note(f"who may take it is not checked: {', '.join(ranges)}.")
        for key in (key for key in _TEXTS if key in left):
            words = f"terms that stand only in its {key} are not modelled: {_shown(left[key], 300)}"
            yield words if any(map(str.isdigit, str(left.pop(key)))) else Note(words)
        for key, value in list(left.items())[:20]:
            yield f"{_shown(key)} is not modelled: {_shown(value, 200)}"


def _only_tariff(text: str) -> dict[str, Any]:
    try:
        tree = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"it is not JSON ({error}). Download the tariff as JSON.") from None
    items = tree.get("items", [tree]) if isinstance(tree, dict) else tree
    if isinstance(items, list) and len(items) > 1:
        raise InputError(f"it holds {len(items):,} tariffs. Keep one of its items, or download one by its label.")
    keys = items[0] if isinstance(items, list) and items and isinstance(items[0], dict) else {}
    if not any(keys[key] for key in keys if key.lower().endswith(("ratestructure", "demandstructure"))):
        raise InputError("it holds no prices, such as energyratestructure. Download the tariff with detail=full.")
    return keys


def _exchange_rate(finance: Finance, country: Any, remarks: list[str]) -> float:
    currency = (finance.currency or "").strip().upper()
    if country not in (None, "", "USA"):
        remarks.append(f"it is of {_shown(country)} and names no currency, so its prices are taken to be the study's.")
    elif not currency:
        remarks.append(Note("its prices are in USD."))
    elif currency not in ("USD", "$", "US$"):
        if not (rate := {code.strip().upper(): rate for code, rate in finance.exchange_rates.items()}.get("USD")):
            raise InputError(
                f"it is in USD, but the study is in {currency}. Add finance.exchange_rates: "
                f"{{USD: <{currency} for one USD>}}, or set finance.currency: USD."
            )
        remarks.append(Note(f"it is in USD, and was converted at {rate:g}."))
        return rate
    return 1.0


def read_tariff(path: Path, finance: Finance) -> tuple[Tariff, list[str]]:
    """The tariff in the study's currency, and remarks that name each of its terms that is not modelled."""
    text, warnings = read_text(path, _MOST_BYTES)
    try:
        keys, remarks = _only_tariff(text), list[str]()
        reader = _Reader(keys, _exchange_rate(finance, keys.get("country"), remarks))
        energy, sell = reader.energy()
        timed = reader.demand("demand", "demandratestructure", "demandrateunit")
        tariff = Tariff(
            name=_shown(str(keys.get("name") or path.name), 120).strip('"'),
            energy=energy,
            sell=sell,
            demand=reader.demand("flatdemand", "flatdemandstructure", "flatdemandunit"),
            timed_demand=(timed,) if timed else (),
            lookback=reader.lookback(),
            fixed=reader.fee("fixedchargefirstmeter", "fixedchargeunits", {"fixedmonthlycharge": "month"}),
            minimum=reader.fee("mincharge", "minchargeunits", {"minmonthlycharge": "month", "annualmincharge": "year"}),
            net_metering=reader.net_metering(),
            window_minutes=reader.number("demandwindow") or None,
        )
    except InputError as error:
        raise InputError(*(f"{path.name}: {fault}" for fault in error.faults)) from None
    remarks += [*reader.remarks, *reader.left_over()]
    return tariff, [*warnings, *(about(path.name, remark) for remark in dict.fromkeys(remarks))]
