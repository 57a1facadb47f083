"""Reads a series in the unit of its key, and checks it against that key's range."""

import math
import re
from dataclasses import dataclass, replace
from datetime import tzinfo
from functools import lru_cache
from pathlib import Path

import numpy as np

from h2opt.core.errors import InputError
from h2opt.core.notes import Note
from h2opt.core.units import Array
from h2opt.inputs.keys.series import SeriesFile
from h2opt.inputs.tables import units
from h2opt.inputs.tables.cells import quote
from h2opt.inputs.tables.money import ANY, coins_of
from h2opt.inputs.tables.numbers import Where
from h2opt.inputs.tables.rows import picked, unfolded
from h2opt.inputs.tables.series import read_column, value_column
from h2opt.inputs.tables.stated import (
    StatedUnit,
    currency_signs,
    doubt_multiplier,
    published_unit,
    publisher_of,
    stated_unit,
    unknown_unit,
)
from h2opt.inputs.tables.table import Table, read_table
from h2opt.inputs.tables.units import Conversion, Quantity
from h2opt.inputs.text_files import file_version
from h2opt.inputs.trace import Money, Trace


@dataclass(frozen=True)
class Measure:
    """What the series of a key holds."""

    quantity: Quantity
    noun: str
    unit: str
    examples: str
    low: float = 0
    high: float = math.inf


POWER = Measure("power", "a load", "kW", "W, kW, MW or kWh")
HYDROGEN = Measure("hydrogen", "a hydrogen demand", "kg/h", "kg/h, t/d, kg or Nm3/h")
PRODUCT = Measure("mass", "a demand for a product", "kg/h", "kg/h, t/d or kg")
PROFILE = Measure("share", "a capacity factor", "fractions", "%, W/kW or fraction", high=1)
AVAILABILITY = Measure("share", "an availability", "fractions", "% or fraction", high=1)
PRICE = Measure("price", "a price", "money a kWh", "EUR/MWh, ct/kWh or per kWh", low=-math.inf)
CO2 = Measure("co2", "an emission factor", "kg/kWh", "g/kWh, kg/kWh or t/MWh")

# A plant draws a little at night, and may pass its rating on a cold day.
_PROFILE_SLACK = (-0.01, 1.05)
# No tariff in these currencies comes near this much a kWh, and hardly a market stays below it a MWh.
_DEAR_PER_KWH, _HARD_CURRENCIES = 5, ("EUR", "USD", "GBP", "CHF")
_MOST_CO2_KG_PER_KWH = 10  # lignite gives about 1


def check_constant(value: float, measure: Measure) -> None:
    if not measure.low <= value <= measure.high:
        repair = f"For {value:g}%, write {value / 100:g}." if 1 < value <= 100 else "Correct it."
        raise InputError(f"{value:g} is out of range: {_range_text(measure)}. {repair}")
    if measure is CO2 and value > _MOST_CO2_KG_PER_KWH:
        raise InputError(f"{value:g} kg of CO2 a kWh is beyond any grid. For {value:g} g, write {value / 1000:g}.")


def doubt_constant(value: float, measure: Measure, currency: str | None) -> tuple[str, ...]:
    if measure is PRICE and abs(value) > _DEAR_PER_KWH and currency in _HARD_CURRENCIES:
        return (f"{value:g} {currency} is very dear for a kWh. If it is the price of a MWh, write {value / 1000:g}.",)
    return ()


def _range_text(measure: Measure) -> str:
    return f"{measure.noun} {'lies between 0 and 1' if measure.high == 1 else 'cannot be negative'}"


def read_series(
    spec: SeriesFile, measure: Measure, zone: tzinfo | None, *, shape: bool = False, currency: str | None = None
) -> Trace:
    """The same trace for as long as the file stays the same. A `shape` will be scaled, so any unit will do."""
    return _read_series(
        spec, file_version(Path(spec.file)), measure, zone, shape, currency if measure is PRICE else None
    )


@lru_cache(maxsize=32)
def _read_series(
    spec: SeriesFile, version: tuple[int, ...], measure: Measure, zone: tzinfo | None, shape: bool, currency: str | None
) -> Trace:
    if spec.rated_kw is not None and measure is not PROFILE:
        raise InputError("rated_kw applies only to a generator's profile. Remove it, or use scale.")
    if spec.net and measure is not POWER:
        raise InputError("net applies only to a load of electricity. Remove it.")
    if measure is PROFILE and (provided := _provider_profile(spec, version)) is not None:
        scaled = replace(provided, values=provided.values * spec.scale, repeats=spec.repeat)
        return _in_range(scaled, measure, lambda step: f"{provided.source}, step {step + 1}")
    table = read_table(Path(spec.file), sheet=spec.sheet, encoding=spec.encoding, column=spec.column)
    table = picked(table, tuple(spec.rows.items())) if spec.rows else table
    table = unfolded(table) if spec.column is None else table
    number = value_column(table, spec)
    column = read_column(table, number, zone, spec)
    trace, heading = column.trace, table.headings[number]
    found = stated_unit(table, number, column.unit, "power" if spec.rated_kw else measure.quantity)
    if found.unit is None and spec.scale == 1 and not (spec.unit or shape):  # a scale may stand for the unit
        unknown = unknown_unit(table, number) if measure in (POWER, HYDROGEN, PRODUCT) else None
        found = published_unit(table, number) or StatedUnit(unknown)
    stated = found.unit
    conversion, unit, warnings = _conversion(spec, measure, found, heading, shape, trace)
    warnings += doubt_multiplier(table, number) if spec.scale == 1 and not shape else ()
    values = trace.values * conversion.factor if conversion.factor >= 1 else trace.values / (1 / conversion.factor)
    if conversion.per_step:
        rises = np.diff(values)
        if not spec.unit and (rises > 0).sum() >= 20 and (rises < 0).sum() <= (rises > 0).sum() / 100:
            raise InputError(
                f"{trace.source} only rises, like a meter's running total. Give the differences between readings. "
                f"If each value is one step's amount, set unit: {stated}."
            )
        values = values / column.timeline.row_hours()
    if measure is PRICE:
        money = _money(table, number, unit, (column.unit, stated))
        trace = replace(trace, money=money)
        if spec.scale == 1:
            named = next(iter(money.factors)) if len(money.factors) == 1 else None
            warnings += _check_price(values, unit, named or currency, trace.source)
    values = values * spec.scale / (spec.rated_kw or 1)
    if measure is CO2 and np.median(values) > _MOST_CO2_KG_PER_KWH:
        raise InputError(f"{trace.source}: {np.median(values):g} kg of CO2 a kWh is beyond any grid. Set unit: g/kWh.")

    def where(step: int) -> str:
        row = column.timeline.rows[step]
        return f"{table.where(row)}, column {quote(table.label(number))}" if row >= 0 else trace.source

    if spec.net:
        values, warnings = np.maximum(values, 0), warnings + _surplus_text(values, trace)
    return _in_range(replace(trace, values=values, warnings=trace.warnings + warnings, unit=unit), measure, where)


def _money(table: Table, column: int, unit: str | None, overruled: tuple[str | None, ...]) -> Money:
    """The first sign of money that is given, narrowed by the later ones: `$/MWh` under `Currency: AUD` is in AUD."""
    in_unit = units.money_in(unit or "")
    signs = [sign for sign in (in_unit, *(units.money_in(text or "") for text in overruled)) if sign]
    if not signs or len(coins_of(signs[0]) or ()) > 1 or ANY in (coins_of(signs[0]) or ()):
        signs += currency_signs(table, column)
    sign = signs[0] if signs else ""
    coins = (coins_of(sign) or {sign: 1.0}) if sign else {ANY: 1.0}
    usual = next(iter(coins.values()))
    for later in (coins_of(other) or {} for other in signs[1:]):
        coins = {code: coins.get(code, usual) for code in later if code in coins or ANY in coins} or coins
    # Only the unit's own sign has gone into the values.
    factors = {code: worth / usual if in_unit else 1.0 for code, worth in coins.items()}
    basis = re.search(r"(?i)[kmg]?wh", unit or "")
    likely = publisher.currency if (publisher := publisher_of(table)) else None
    return Money(sign, factors, usual if in_unit else 1, basis[0] if basis else "kWh", likely)


def _surplus_text(net_kw: Array, trace: Trace) -> tuple[str, ...]:
    surplus_kwh, drawn_kwh = (np.maximum(sign * net_kw, 0).sum() * trace.step_h for sign in (-1, 1))
    if surplus_kwh == 0:
        return ()
    return (
        f"{trace.source} draws {drawn_kwh:,.0f} kWh and feeds in {surplus_kwh:,.0f} kWh. What it feeds in is left "
        "out: it earns nothing here, and no storage or electrolyser can use it. To let them, give the whole load, and "
        "the generation as a component of a fixed size.",
    )


def _provider_profile(spec: SeriesFile, version: tuple[int, ...]) -> Trace | None:
    """The capacity factors of a provider's file that states its plant's rating."""
    if spec.unit or spec.rated_kw or spec.rows:
        return None
    from h2opt.inputs.weather.files import profile_trace

    return profile_trace(Path(spec.file), spec.column)


def _conversion(
    spec: SeriesFile, measure: Measure, found: StatedUnit, heading: str, shape: bool, trace: Trace
) -> tuple[Conversion, str | None, tuple[str, ...]]:
    """How the values are converted, and from which unit if one is given."""
    quantity: Quantity = "power" if spec.rated_kw else measure.quantity
    source, stated = trace.source, found.unit
    unit = spec.unit or stated
    if unit is None:
        unknown = None if shape else units.unknown_unit_in(heading)
        if unknown:
            raise InputError(f"{source}: {quote(unknown)} is not a known unit. Set unit, such as {measure.examples}.")
        return Conversion(1), None, ()
    conversion = units.conversion(unit, quantity)
    if conversion is None and ((shape and units.kind_of(unit) == "share") or (found.doubtful and not spec.unit)):
        return Conversion(1), unit if units.kind_of(unit) == "share" else None, ()
    if found.doubtful and conversion != Conversion(1) and not (spec.unit or shape):
        raise InputError(f"{source}: {quote(unit)} may or may not be its unit. Set unit, such as {measure.examples}.")
    in_kw = measure is PROFILE and conversion is None and units.conversion(unit, "power") == Conversion(1)
    if in_kw and 0.5 < trace.values.max() <= _PROFILE_SLACK[1]:
        return (
            Conversion(1),
            unit,
            (f"{source} was read as the output of a plant of 1 kW. If it is not, set rated_kw.",),
        )
    if conversion is None:
        if measure is PROFILE and units.conversion(unit, "power"):
            repair = "Add rated_kw, the rating of the plant that gave these values."
        elif measure in (POWER, HYDROGEN, PRODUCT) and units.kind_of(unit) == "share":
            repair = f"To scale this shape, add {'kwh' if measure is POWER else 'kg'}_per_year to the demand."
        else:
            repair = f"{'Write' if spec.unit else 'Check column, or set unit to'} one such as {measure.examples}."
        raise InputError(f"{source}: {quote(unit)} is not a unit of {measure.noun}. {repair}")
    overruled = units.conversion(stated, quantity) if spec.unit and stated and not found.doubtful else None
    if stated and overruled not in (None, conversion) and (measure is not PRICE or units.names_energy_basis(stated)):
        return conversion, unit, (f"{source}: the file gives the unit {quote(stated)}, but unit: {unit} was used.",)
    if spec.unit or not found.taken_from or conversion == Conversion(1):
        return conversion, unit, ()
    said = f"{source}: the unit {quote(unit)} was taken from {found.taken_from}"
    doubt = f"{said}, and the scale of {spec.scale:g} comes on top. If that stands for the unit, remove it."
    return conversion, unit, (Note(f"{said}. If that is wrong, set unit.") if spec.scale == 1 else doubt,)


def _check_price(values: Array, unit: str | None, currency: str | None, source: str) -> tuple[str, ...]:
    usual = float(np.median(np.abs(values)))
    if usual <= _DEAR_PER_KWH or (unit and units.names_energy_basis(unit)):
        return ()
    doubt = f"{source} does not say what its prices are paid on, and {usual:.4g} would be very dear for a kWh"
    if currency in _HARD_CURRENCIES:
        raise InputError(f"{doubt}. Set unit: per MWh, unit: ct/kWh or unit: per kWh.")
    return (f"{doubt}. They were read as prices a kWh; if they are not, set unit: per MWh or unit: ct/kWh.",)


def _in_range(trace: Trace, measure: Measure, where: Where) -> Trace:
    values, warnings = trace.values, trace.warnings
    low, high = _PROFILE_SLACK if measure is PROFILE else (measure.low - 1e-9, measure.high + 1e-9)
    wrong = ~((values >= low) & (values <= high) & np.isfinite(values))
    if wrong.any():
        step = int(wrong.argmax())
        more = f", as are {wrong.sum() - 1:,} more values" if wrong.sum() > 1 else ""
        repair = "Correct the file."
        if measure is POWER and values.max() > 0:
            repair = "If it is net of PV or other generation that is there, set net: true. Else correct the file."
        elif measure is POWER:
            repair = "If the file counts what is drawn as negative, set scale: -1."
        elif values.max() > high:
            rating = ", or rated_kw for a plant's output" if measure is PROFILE else ""
            repair = f'Set unit: "%" for percentages{rating}.'
        raise InputError(f"{where(step)}: {values[step]:g} is out of range{more}: {_range_text(measure)}. {repair}")
    clipped = np.clip(values, measure.low, measure.high)
    if count := int((np.abs(clipped - values) > 1e-9).sum()):
        worst = values[np.abs(clipped - values).argmax()]
        warnings += (
            Note(f"{trace.source}: values just outside 0 to 1 ({count:,}, as far as {worst:.3g}) were cut to fit."),
        )
    clipped.flags.writeable = False
    return replace(trace, values=clipped, warnings=warnings)
