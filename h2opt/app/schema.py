"""What the study's schema says of each key, as far as a form needs it."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic_core import PydanticUndefined

from h2opt.core.section import Efficiency, File, Rate, Section, Share
from h2opt.outputs.reports.words import name_and_unit

_LABELS = {
    "kw": "Load (kW)",
    "kg_per_h": "Demand (kg/h)",
    "kg_per_year": "Yearly total (kg)",
    "kwh_per_year": "Yearly total (kWh)",
    "hours_per_day": "Hours a day",
    "between": "Hours of use",
    "soc_min": "Lowest level (fraction)",
    "soc_max": "Highest level (fraction)",
    "opex_share": "Upkeep a year (fraction of capex)",
    "kwh_per_day": "Heat a day (kWh)",
    "project_years": "Project life (years)",
    "step_minutes": "Step (minutes)",
    "timezone": "Time zone",
    "sd": "Std. deviation",
    "last_year": "Last year",
    "noct_c": "NOCT (°C)",
}
_FRACTIONS = [get_args(kind)[-1] for kind in (Rate, Share, Efficiency)]


@dataclass(frozen=True)
class Shape:
    """The values that one key takes."""

    label: str
    help: str
    default: Any
    is_required: bool
    is_file: bool
    words: tuple[str, ...]
    sections: tuple[type[Section], ...]
    kinds: frozenset[Any]
    """Its other types, such as float, str and list."""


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


def label_of(key: str, is_fraction: bool = False) -> str:
    name, unit = name_and_unit(key)
    unit = unit or "fraction" * is_fraction
    words = f"{name} {unit}".strip() if not name or unit.startswith("per ") else f"{name} ({unit})" if unit else name
    return _LABELS.get(key) or (words[0].upper() + words[1:])


@cache
def shapes_of(section: type[Section]) -> dict[str, Shape]:
    shapes = {}
    for key, field in section.model_fields.items():
        members = [*_members(field.annotation), *field.metadata]
        types = [get_origin(member) or member for member in members if isinstance(get_origin(member) or member, type)]
        shapes[key] = Shape(
            label_of(key, any(member in _FRACTIONS for member in members)),
            " ".join(f"{field.description or ''} Key: `{key}`.".split()),
            None if field.default is PydanticUndefined else field.default,
            field.is_required(),
            get_args(File)[-1] in members,
            tuple(word for member in members if get_origin(member) is Literal for word in get_args(member)),
            tuple(kind for kind in types if issubclass(kind, Section)),
            frozenset(kind for kind in types if not issubclass(kind, Section)),
        )
    return shapes
