"""Reads a table of sites."""

import math
import re
import unicodedata
from dataclasses import replace
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from h2opt.errors import InputError
from h2opt.readers.cells import quote
from h2opt.readers.table import Table, read_table
from h2opt.study.base import Files
from h2opt.study.countries import find_country
from h2opt.study.messages import describe_faults
from h2opt.study.site import Site
from h2opt.sweeps.sites import HEADINGS, SiteEntry, area_fault, check_names, stated

_HEMISPHERES = {"latitude": "NS", "longitude": "EW"}
_UNITS = {"elevation_m": ("m",), "area_km2": ("km2", "km^2")}
_SIGNS = str.maketrans("º˚′’″”−–", "°°''\"\"--")
_PART = r"\d+(?:[.,]\d*)?(?:e[+-]?\d+)?|[.,]\d+"
_ANGLE = re.compile(
    rf"'?(?P<before>[A-Z])? ?(?P<sign>[-+])?(?P<degrees>{_PART}) ?(?:[°:]|deg)? ?"
    rf"(?:(?<=[^\d.,])(?P<minutes>{_PART}) ?[':]? ?(?:(?<=[^\d.,])(?P<seconds>{_PART}) ?(?:\"|'')?)?)?"
    r" ?(?P<after>[A-Z])?",
    re.IGNORECASE,
)


def _column(table: Table, headings: tuple[str, ...]) -> int | None:
    for heading in headings:
        try:
            return table.find(heading)
        except InputError as error:
            if "several columns" in str(error):
                raise
    return None


def _degrees(text: str, key: str, where: str) -> float | None:
    """An angle such as -22.5, 22,5 S or 22°30'S. None reaches 1,000, so a point or a comma is the decimal mark."""
    if text.strip().upper() == "NA" or not stated(text):
        return None
    plain = " ".join(unicodedata.normalize("NFKC", text.translate(_SIGNS)).split())
    if angle := _ANGLE.fullmatch(re.sub(r"^\((.*)\)$|^(.*)-$", r"-\1\2", plain)):  # as spreadsheets show a minus
        parts = [float(part.replace(",", ".")) for part in angle.group("degrees", "minutes", "seconds") if part]
        side = ((angle["before"] or "") + (angle["after"] or "")).upper()
        is_sound = all(part < 60 for part in parts[1:]) and all(part.is_integer() for part in parts[:-1])
        if is_sound and (not side or (side in tuple(_HEMISPHERES[key]) and not angle["sign"])):
            is_negative = side in ("S", "W") or angle["sign"] not in (None, "+")
            return sum(part / 60**number for number, part in enumerate(parts)) * (-1 if is_negative else 1)
    raise InputError(
        f"{where}: {quote(text)} is not a {key}. Write degrees such as -22.5 or 22.5 {_HEMISPHERES[key][1]}, or "
        "empty the cell."
    )


def _cells(table: Table, key: str, column: int, decimal: str | None, warnings: list[str]) -> list[Any]:
    """A column's values, with None where there is none."""
    if key in _UNITS:
        numbers = table.numbers(column, decimal)
        if numbers.unit and numbers.unit.lower() not in _UNITS[key]:
            raise InputError(f"{table.name}, {key}: its cells are in {numbers.unit}. Convert them to {_UNITS[key][0]}.")
        warnings += numbers.warnings
        return [None if math.isnan(value) else value for value in numbers.values.tolist()]
    texts = [text or "" for text in table.texts(column)]
    if key in _HEMISPHERES:
        return [_degrees(text, key, table.where(row)) for row, text in enumerate(texts)]
    return [text.strip() if key == "site" else stated(text) for text in texts]


def read_site_table(
    path: Path, common: Site | None, files: Files, decimal: str | None = None
) -> tuple[list[SiteEntry], list[str]]:
    """The sites of a table, and warnings. A faulty row is a site that fails, so the others still run."""
    table = read_table(path, heading_with=("site",))
    table.find("site")
    columns = {key: found for key, headings in HEADINGS.items() if (found := _column(table, headings)) is not None}
    warnings = list(table.warnings)
    if unused := [heading for n, heading in enumerate(table.headings) if heading and n not in columns.values()]:
        known = ", ".join(HEADINGS)
        warnings.append(f"{table.name}: not used: {', '.join(map(quote, unused))}. Its columns can be {known}.")
    cells = {key: _cells(table, key, column, decimal, warnings) for key, column in columns.items()}
    places = [table.where(row) for row in range(len(table))]
    check_names(cells["site"], places)

    shared = common.model_dump(exclude_none=True) if common else {}
    beside_table = replace(files, folder=path.parent)
    entries = []
    for row, place in enumerate(places):
        own = {key: values[row] for key, values in cells.items() if values[row] is not None}
        name, area_km2 = own.pop("site"), own.pop("area_km2", None)
        country = find_country(own["country"]) if "country" in own else None
        entry = SiteEntry(name, row, country, area_km2=area_km2)
        try:
            site = Site.model_validate(shared | own, context=beside_table)
        except ValidationError as error:
            entries.append(replace(entry, fault=" ".join(describe_faults(error, place))))
            continue
        known_of = {"country": site.country, "latitude": site.latitude, "longitude": site.longitude}
        entries.append(replace(entry, site=site, fault=area_fault(area_km2, place), **known_of))  # type: ignore[arg-type]
    return entries, warnings
