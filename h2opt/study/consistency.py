"""Faults that lie between the sections of a study."""

import re
from collections.abc import Iterator

from h2opt.core.errors import suggest
from h2opt.core.section import Section, size_limits
from h2opt.study.carriers import carrier_conflicts
from h2opt.study.delivery.chains import delivery_conflicts
from h2opt.study.demand import products_of
from h2opt.study.overrides import PHYSICAL_KEYS
from h2opt.study.study import Study
from h2opt.technologies.grid import GridKeys
from h2opt.technologies.shared.generator import GeneratorKeys
from h2opt.technologies.shared.keys import BuiltKeys, has_a_cost

# Results and the network name things "<component> <part>", and use some names of their own.
_PARTS = re.compile(
    r"available|curtailed|charge|discharge|level|import|export(.+)?|input|output|hydrogen|fuel|auxiliary|dumped"
    r"|store|segment.\d+|fill|empty"
)


# These limits are no part of the schema, so that a stored study still opens if it is past them.
MAX_COMPONENTS = 200
MAX_CURVE_POINTS = 200
_LEAST_LIVES = {"lifetime_years": 0.01, "lifetime_full_load_h": 1}  # the cash flow lists every replacement


def _extremes(section: Section, where: str) -> Iterator[str]:
    for key in sorted(section.model_fields_set):
        value = getattr(section, key)
        if isinstance(value, Section):
            yield from _extremes(value, f"{where}.{key}")
        elif key in _LEAST_LIVES and isinstance(value, float) and value < _LEAST_LIVES[key]:
            yield f"{where}.{key}: {value:g} is out of range. Write a number that is at least {_LEAST_LIVES[key]:g}."
        elif key == "efficiency_curve" and value and len(value) > MAX_CURVE_POINTS:
            yield (
                f"{where}.{key}: it has {len(value):,} points, and the limit is {MAX_CURVE_POINTS}. Keep about ten, "
                "as each one slows the sizing."
            )


def _components(study: Study) -> Iterator[str]:
    for name, part in study.components.items():
        yield from _extremes(part, f"components.{name}")


def _names(study: Study) -> Iterator[str]:
    for name in study.components:
        if not name.strip() or not name.isprintable() or len(name) > 100:
            yield f"components: {name[:40]!r} cannot be a name. Use 1 to 100 printable characters."
        for other in study.components:
            if name.startswith((f"{other}_", f"{other} ")) and _PARTS.fullmatch(name[len(other) + 1 :]):
                yield f'components.{name}: results use this name for a part of "{other}". Rename one of them.'


def _costs(study: Study) -> Iterator[str]:
    for name, part in study.components.items():
        if not isinstance(part, BuiltKeys) or not part.is_sized:
            continue
        given = part.model_fields_set
        fixed = any(isinstance(getattr(part, key), float) for key in given if key.startswith("size_"))
        if not fixed and not has_a_cost(part):
            cause, other = (", as no catalog of the study gives one", "") if study.catalog else ("", ", or a catalog")
            yield f"components.{name}: it has no cost{cause}. Give its capex (0 if free) and lifetime_years{other}."
        elif part.lifetime_years is None and any(getattr(part, key) for key in given if key.startswith("capex_per")):
            yield f"components.{name}.lifetime_years: capex needs a life to be spread over. Add it."


def _profiles(study: Study) -> Iterator[str]:
    for name, part in study.components.items():
        for key in sorted(PHYSICAL_KEYS & part.model_fields_set) if getattr(part, "profile", None) is not None else ():
            yield f"components.{name}.{key}: a profile is used as it is. Remove one of them; scale lowers a profile."


def _feed_in(study: Study) -> Iterator[str]:
    generators = {
        name: study.components[name].type for name, part in study.components.items() if isinstance(part, GeneratorKeys)
    }
    known = dict.fromkeys([*generators, "pv", "wind"])
    for name, part in study.components.items():
        for key in part.feed_in_per_kwh if isinstance(part, GridKeys) else ():
            if key not in known:
                yield f"components.{name}.feed_in_per_kwh.{key}: no generator has this name. {suggest(key, known)}"


def _limits(study: Study) -> Iterator[str]:
    limits, parts = study.limits, study.components
    types = {part.type for part in parts.values()}
    for name in limits.outage_of or ():
        if name not in parts:
            yield f'limits.outage_of: no component is called "{name}". {suggest(name, parts)}'
    if limits.outage_hours and not limits.outage_of and "grid" not in types:
        yield "limits.outage_hours: the study has no grid that could fail. Name what fails in limits.outage_of."
    for key in (
        "max_unserved_share",
        "battery_autonomy_days",
        "critical_share",
        "outage_hours",
        "outage_of",
        "operating_reserve_share",
    ):
        if getattr(limits, key) is not None and study.demand.electricity is None:
            yield f"limits.{key}: it applies to an electricity demand, and there is none. Remove it."
    if limits.renewable_matching and "electrolyser" not in types:
        yield "limits.renewable_matching: it applies to electrolysers, and there is none. Remove it."
    if limits.battery_autonomy_days and "battery" not in types:
        yield "limits.battery_autonomy_days: the study has no battery. Add one, or remove the limit."
    if limits.battery_autonomy_days == "estimate" and "pv" not in types:
        yield "limits.battery_autonomy_days: the estimate rests on PV, and there is none. Give a number of days."
    caps_co2 = limits.max_co2_t_per_year is not None or limits.max_co2_kg_per_kg is not None
    for name, part in parts.items():
        if caps_co2 and isinstance(part, GridKeys) and part.imports and part.co2_kg_per_kwh is None:
            yield f"components.{name}.co2_kg_per_kwh: a cap on CO2 needs the CO2 of imports. Add it (0 if none)."
        lacks_density = (
            isinstance(part, GeneratorKeys) and part.stands_on_land and part.power_density_mw_per_km2 is None
        )
        if limits.land_km2 is not None and lacks_density:
            yield f"components.{name}.power_density_mw_per_km2: limits.land_km2 needs it of every generator. Add it."


def _output(study: Study) -> Iterator[str]:
    chosen = {f"demand.{name}.output": keys.output for name, keys in products_of(study.demand).items() if keys.output}
    for key, aim in list(chosen.items())[:1]:
        if len(chosen) > 1:
            yield f"{key}: only one product's output can be chosen. Give the others a fixed amount."
        if study.finance.investor and study.finance.investor.size_for_break_even:
            yield f"{key}: finance.investor.size_for_break_even needs a fixed demand. Keep one of them."
        if study.delivery:
            yield f"{key}: a delivery is built for a fixed demand. Find the output without it, then give that amount."
        if aim != "lowest_cost":
            return
        if sum(keys is not None for _, keys in study.demand) > 1:
            yield f"{key}: the lowest cost is that of a plant with one product. Beside another, use highest_profit."
        parts = (dict(part) for part in study.components.values())
        sizes = (value for part in parts for name, value in part.items() if "size_" in name and value is not None)
        if not any(size_limits(size)[0] for size in sizes):
            yield (
                f"{key}: no size is fixed, so nothing sets the scale of the plant. Fix one, as with size_kw: 100000, "
                "or give a fixed demand."
            )


def find_conflicts(study: Study) -> list[str]:
    """Each conflict, starting with its key."""
    if (count := len(study.components)) > MAX_COMPONENTS:
        return [f"components: there are {count:,}, and the limit is {MAX_COMPONENTS}. Offer fewer in one study."]
    checks = (_components, _names, carrier_conflicts, _costs, _profiles, _feed_in, _limits, _output, delivery_conflicts)
    return [conflict for check in checks for conflict in check(study)]
