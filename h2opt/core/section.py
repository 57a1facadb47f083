"""The base of every part of a study, and the kinds of value that recur in it."""

import math
from collections.abc import Collection
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Annotated, Any, ClassVar, Self, TypeVar

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Discriminator,
    Field,
    Tag,
    ValidationInfo,
    model_validator,
)

from h2opt.core.errors import suggest
from h2opt.core.spelling import suggest_key

SITE_MARK = "{site}"
FILE_KEYS = ("file", "weather", "catalog", "table", "store", "borders", "premium_table", "tariff")
"""The keys whose text may name a file."""


@dataclass(frozen=True)
class UnknownKey:
    """Stands in for the value of an unknown key, so that the fault can name the nearest known one."""

    hint: str


@dataclass(frozen=True)
class Files:
    """How a study's file names are resolved: the validation context of every section."""

    folder: Path
    confined: bool = False  # refuse every file outside `folder`


class Section(BaseModel):
    """A frozen part of a study that rejects unknown keys. A field's docstring is its line in the reference.

    Validators raise `ValueError` with the value, the cause and the repair; the loader adds the file and the key.
    Members of a union carry tags in angle brackets, which the loader leaves out of the key.
    """

    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        allow_inf_nan=False,
        use_attribute_docstrings=True,
        coerce_numbers_to_str=True,
        defer_build=True,
    )
    ONE_OF: ClassVar[tuple[str, ...]] = ()  # keys of which exactly one must be given
    RIVALS: ClassVar[tuple[tuple[str, ...], ...]] = ()  # sets of keys of which at most one may be given
    RISING: ClassVar[tuple[str, ...]] = ()  # keys of which none may be above the next

    @model_validator(mode="after")
    def _keys_agree(self) -> Self:
        for keys in (*self.RIVALS, self.ONE_OF):
            if len(given := [key for key in keys if getattr(self, key) is not None]) > 1:
                raise ValueError(f"{' and '.join(given)} each give the same thing. Keep one.")
        if self.ONE_OF and not given:
            raise ValueError(f"it needs {' or '.join(self.ONE_OF)}. Add one.")
        for (lower, low), (upper, high) in pairwise((key, getattr(self, key)) for key in self.RISING):
            if high is not None and low > high:
                raise ValueError(f"{lower} ({low:g}) is above {upper} ({high:g}). Swap them.")
        return self

    @classmethod
    def _known_keys(cls, data: dict[str, Any]) -> Collection[str]:
        return cls.model_fields

    @model_validator(mode="before")
    @classmethod
    def _mark_unknown_keys(cls, data: Any) -> Any:
        if not isinstance(data, dict):
            return data
        known = cls._known_keys(data)
        # An empty key, as YAML gives for "key:", counts as absent.
        return {
            key: value if key in known else UnknownKey(suggest_key(str(key), known))
            for key, value in data.items()
            if value is not None or key not in known
        }


def _refuse_bool(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError(f"{str(value).lower()} is not a number. Write a number.")
    return value


def _check_rate(value: float) -> float:
    if value >= 1:
        raise ValueError(f"{value:g} would be {value * 100:g}% a year. Rates are fractions: write {value / 100:g}.")
    return value


def _check_share(value: float) -> float:
    if value > 1:
        repair = f"write {value / 100:g}" if value <= 100 else "write a number from 0 to 1"
        raise ValueError(f"{value:g} would be {value * 100:g}%. This is a fraction: {repair}.")
    return value


def resolve_file(name: str, files: Files | None) -> str:
    """The absolute path of a file that a study names."""
    if files is None:
        return name
    try:
        path = (files.folder / Path(name).expanduser()).resolve()
        exists = path.exists()
    except (OSError, ValueError, RuntimeError) as error:
        raise ValueError(f'"{name}" cannot be a file name ({error}). Check its spelling.') from error
    if files.confined and (SITE_MARK in name or not path.is_relative_to(files.folder.resolve())):
        raise ValueError(f'"{name}" lies outside the files given with this study. Add the file and name it alone.')
    if not exists and SITE_MARK not in name:
        beside = [entry.name for entry in path.parent.glob("*")]
        hint = suggest(path.name, beside, most=5) if beside else "Relative paths start at the study's folder."
        raise ValueError(f'the file "{name}" does not exist (looked for {path}). {hint}')
    return str(path)


def _resolve_file(name: str, info: ValidationInfo) -> str:
    return resolve_file(name, info.context)


Number = Annotated[float, BeforeValidator(_refuse_bool)]
Count = Annotated[int, BeforeValidator(_refuse_bool), Field(ge=0)]
Amount = Annotated[Number, Field(ge=0)]
Positive = Annotated[Number, Field(gt=0)]
Rate = Annotated[Amount, AfterValidator(_check_rate)]
Share = Annotated[Amount, AfterValidator(_check_share)]
Efficiency = Annotated[Positive, AfterValidator(_check_share)]
File = Annotated[str, Field(min_length=1), AfterValidator(_resolve_file)]
"""Every key that names a file has this type: it resolves the path and keeps an uploaded study in its folder."""


class Range(Section):
    """Limits within which a size is chosen."""

    min: Amount = 0
    """The least size."""
    max: Amount | None = None
    """The greatest size; no limit if absent."""
    min_if_built: Amount = 0
    """It is either not built, or at least this large."""
    RISING = ("min", "max")


def word_or_number(word: str) -> Discriminator:
    """Tells apart the members of a union of one word, tagged `<word>`, and a number."""
    return Discriminator(lambda value: "<word>" if value == word else "<number>")


_Plain = TypeVar("_Plain")
_Keys = TypeVar("_Keys")
PlainOrSection = Annotated[
    Annotated[_Plain, Tag("<plain>")] | Annotated[_Keys, Tag("<section>")],
    Discriminator(lambda value: "<section>" if isinstance(value, dict | Section) else "<plain>"),
]
"""A number or a name, or else a set of keys."""
SizeRange = PlainOrSection[Amount, Range]


def size_limits(size: float | Range | None) -> tuple[float, float]:
    """The least and greatest value of a size."""
    if size is None:
        return 0.0, math.inf
    if isinstance(size, Range):
        return size.min, math.inf if size.max is None else size.max
    return size, size
