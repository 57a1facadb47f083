"""What the study's schema says of each key, as far as a form needs it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic_core import PydanticUndefined

from h2opt.core.section import Efficiency, File, Rate, Section, Share
from h2opt.inputs.keys.delivery import Loss
from h2opt.inputs.keys.investor import Change
from h2opt.outputs.reports.words import name_and_unit

_LABELS = {
    "kw": "Load (kW)",
    "kg_per_h": "Demand (kg/h)",
    "kg_per_year": "Yearly total (kg)",
    "kwh_per_year": "Yearly total (kWh)",
    "hours_per_day": "Hours a day",
    "between": "Hours of use",
    "soc_min": "Lowest level",
    "soc_max": "Highest level",
    "opex_share": "Upkeep (of capex, a year)",
    "kwh_per_day": "Heat a day (kWh)",
    "project_years": "Project life (years)",
    "step_minutes": "Step (minutes)",
    "timezone": "Time zone",
    "sd": "Std. deviation",
    "last_year": "Last year",
    "noct_c": "NOCT (°C)",
    "wacc": "Cost of capital (WACC)",
    "unit_kw": "Whole units of (kW)",
    "unit_kwh": "Whole units of (kWh)",
    "unit_kg": "Whole units of (kg)",
    "unit_kg_per_h": "Whole units of (kg/h)",
    "ppa_price_per_kwh": "PPA price per kWh",
    "demand_charge_per_kw_month": "Demand charge per kW a month",
    "kwh_per_kg": "Energy (kWh/kg)",
    "kwh_per_l": "Energy (kWh/l)",
    "kwh_per_m3": "Energy (kWh/m³)",
    "l_per_kg": "Water (l/kg)",
    "ghi": "GHI",
    "dni": "DNI",
    "dhi": "DHI",
}
_FRACTIONS = [get_args(kind)[-1] for kind in (Rate, Share, Efficiency, Change, Loss)]
# Not fractions, but a percentage makes sense for them.
_RATIOS = ("scale", "low", "high", "mode", "mean", "sd", "battery_design_margin", "temperature_coefficient_per_k")


@dataclass(frozen=True)
class Shape:
    """The values that one key takes."""

    key: str
    label: str
    help: str
    default: Any
    is_required: bool
    is_file: bool
    words: tuple[str, ...]
    sections: tuple[type[Section], ...]
    kinds: frozenset[Any]
    """Its other types, such as float, str and list."""
    is_fraction: bool = False
    item: "Shape | None" = None
    """What its list, or its set of names, holds."""
    names: tuple[str, ...] = ()
    """The names that its set may have, if they are fixed."""

    @property
    def takes_numbers(self) -> bool:
        return bool(self.kinds & {int, float}) or bool(self.item and self.item.takes_numbers)

    @property
    def takes_percent(self) -> bool:
        return self.is_fraction or self.key in _RATIOS or bool(self.item and self.item.takes_percent)

    @property
    def holds_pairs(self) -> bool:
        return bool(self.item and tuple in self.item.kinds)


def _members(annotation: Any) -> Iterator[Any]:
    """Each member of a union, and whatever it is annotated with."""
    if get_origin(annotation) is Annotated:
        yield from _members(get_args(annotation)[0])
        yield from get_args(annotation)[1:]
    elif get_origin(annotation) in (Union, UnionType):
        for member in get_args(annotation):
            yield from _members(member)
    elif annotation is not NoneType:
        yield annotation


def label_of(key: str) -> str:
    name, unit = name_and_unit(key)
    words = f"{name} {unit}".strip() if not name or unit.startswith("per ") else f"{name} ({unit})" if unit else name
    return _LABELS.get(key) or (words[:1].upper() + words[1:])


def _shape(key: str, members: list[Any]) -> Shape:
    types = [get_origin(member) or member for member in members if isinstance(get_origin(member) or member, type)]
    held = next((member for member in members if get_origin(member) in (list, tuple, dict)), None)
    is_set = get_origin(held) is dict
    return Shape(
        key,
        label_of(key),
        "",
        None,
        False,
        get_args(File)[-1] in members,
        tuple(word for member in members if get_origin(member) is Literal for word in get_args(member)),
        tuple(kind for kind in types if issubclass(kind, Section)),
        frozenset(kind for kind in types if not issubclass(kind, Section)),
        key.endswith("_share") or any(member is mark for member in members for mark in _FRACTIONS),
        _shape(key, list(_members(get_args(held)[is_set]))) if held else None,
        get_args(get_args(held)[0]) if is_set else (),
    )


@cache
def shapes_of(section: type[Section]) -> dict[str, Shape]:
    return {
        key: replace(
            _shape(key, [*_members(field.annotation), *field.metadata]),
            help=" ".join(f"{field.description or ''} Key: `{key}`.".split()),
            default=None if field.default is PydanticUndefined else field.default,
            is_required=field.is_required(),
        )
        for key, field in section.model_fields.items()
    }
