"""How a component is bought: in whole units, at a fixed cost, from a least size, at a price that follows its size."""

import math
from dataclasses import replace
from functools import lru_cache

from h2opt.core.carriers import CARRIERS
from h2opt.core.component import Component, Size
from h2opt.core.errors import InputError
from h2opt.core.section import Range
from h2opt.technologies.shared.building import Costing
from h2opt.technologies.shared.keys import BuiltKeys

_ROUNDING = 1e-6  # of a unit


def _sizes_named(part: Component, key: str) -> tuple[list[str], float]:
    """The sizes that a study's key such as `size_kg` stands for, and the kW or kWh in one of its unit."""
    own = key if key in part.sizes else key.replace("_kg_per_h", "_kw").replace("_kg", "_kwh")
    factor = CARRIERS[part.output.carrier].kwh_per_unit if own != key else 1.0
    return [own] if own in part.sizes else [size for size in part.sizes if size.endswith(f"_{own}")], factor


def _is_whole(count: float) -> bool:
    return abs(count - round(count)) <= _ROUNDING


def _narrowed(size: Size, key: str, factor: float) -> Size:
    """With limits that can themselves be bought."""
    low, high, least, unit = size.low, size.high, size.least_built, size.unit
    if unit:
        least = unit * math.ceil(least / unit - _ROUNDING)
        if low == high and _is_whole(low / unit) and (low == 0 or low >= least - _ROUNDING * unit):
            return replace(size, least_built=min(least, low))
        low = unit * math.ceil(low / unit - _ROUNDING)
        high = unit * math.floor(high / unit + _ROUNDING) if high < math.inf else high
        if low > high or (size.high > 0 and high == 0):
            sizes = " or ".join(f"{each / factor:,.10g}" for each in (high, high + unit))
            raise InputError(f"{key} allows no whole number of units of {unit / factor:,.10g}. Allow {sizes}.")
    if least > high > 0:
        raise InputError(f"{key}: its min_if_built is above the greatest size that can be built. Lower it.")
    return replace(size, low=max(low, least) if low else 0.0, high=high, least_built=least)


def _tied(sizes: dict[str, Size], duration_h: float) -> dict[str, Size]:
    """A store with a set duration is one purchase, so its content bears what is asked of its power."""
    power, content = sizes["size_kw"], sizes["size_kwh"]
    small, large = sorted((content.unit, power.unit * duration_h))
    if small and not _is_whole(large / small):
        raise InputError(
            f"at a duration_h of {duration_h:g}, unit_kw and unit_kwh do not fit together. Give one of them, or set "
            "duration_h: null."
        )
    least = max(content.least_built, power.least_built * duration_h)
    content = _narrowed(replace(content, unit=large, least_built=least), "size_kwh", 1.0)
    power = replace(power, low=content.low / duration_h, high=content.high / duration_h, least_built=0.0)
    return {"size_kw": power, "size_kwh": content}


@lru_cache(maxsize=256)
def _on_sizes(keys: frozenset[str]) -> list[str]:
    return sorted(key for key in keys if "unit_" in key or "size_" in key)


def as_bought(part: Component, keys: BuiltKeys, costing: Costing) -> Component:
    """The component with all that its keys say of how it is bought."""
    sizes, names = dict(part.sizes), {}
    for key in _on_sizes(frozenset(keys.model_fields_set)):
        value = getattr(keys, key)
        if key.startswith("unit_") and value:
            key, change = key.replace("unit", "size"), "unit"
        elif isinstance(value, Range) and value.min_if_built:
            value, change = value.min_if_built, "least_built"
        else:
            continue
        owns, factor = _sizes_named(part, key)
        for own in owns:
            if change == "unit" and sizes[own].unit:
                raise InputError(f"{key} has two units. Give {key.replace('size', 'unit')} alone.")
            sizes[own], names[own] = replace(sizes[own], **{change: value * factor}), (key, factor)
    if not (names or keys.fixed_capex or keys.capex_curve):
        return part
    sizes |= {own: _narrowed(sizes[own], *name) for own, name in names.items()}
    if names and (duration_h := getattr(part, "duration_h", None)):
        sizes |= _tied(sizes, duration_h)
    main = "size_kwh" if "size_kwh" in sizes else next(iter(sizes))
    if keys.fixed_capex:
        life_years = max(costing.lifetime_years, costing.finance.project_years)  # so that it is never paid again
        line = costing.main(keys.fixed_capex, 0.0, 0.0, "fixed", life_years)
        sizes[main] = replace(sizes[main], fixed_costs=(line,))
    if keys.capex_curve:
        factor = CARRIERS[part.output.carrier].kwh_per_unit if main == "size_kwh" else 1.0
        curve = tuple((size * factor, share) for size, share in keys.capex_curve)
        lines = tuple(
            replace(cost, upkeep_per_year=cost.capex * keys.opex_share, embodied_co2_kg=0.0, worn_by=None)
            for cost in sizes[main].costs
            if cost.item in ("equipment", "stack", "cells") and cost.capex
        )
        if not lines:
            raise InputError(
                "capex_curve has no capex to act on. Give the capex of its size (of a store: its content)."
            )
        sizes[main] = replace(sizes[main], capex_curve=curve, curved_costs=lines)
    return replace(part, sizes=sizes)
