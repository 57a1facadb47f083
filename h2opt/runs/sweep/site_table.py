"""Reads a table of sites."""

import math
import re
import unicodedata
from dataclasses import replace
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from h2opt.core.errors import InputError
from h2opt.core.section import Files
from h2opt.inputs.keys.countries import find_country
from h2opt.inputs.keys.site import Site
from h2opt.inputs.tables.cells import quote
from h2opt.inputs.tables.table import Table, read_table
from h2opt.runs.sweep.sites import HEADINGS, SiteEntry, area_fault, check_names, stated
from h2opt.study.messages import describe_faults

_HEMISPHERES = {"latitude": "NS", "longitude": "EW"}
_UNITS = {"elevation_m": ("m",), "area_km2": ("km2", "km^2")}
# How a heading may begin, and the factor that each word behind that stands for. A negative one is a hemisphere.
_ANGLES = dict.fromkeys(
    ("°", "deg", "degree", "degrees", "decimal", "dec", "dd", "dms", "in", "wgs84", "wgs", "84"), 1.0
)
_ANGLES |= dict.fromkeys(("rad", "radian", "radians"), 180 / math.pi)
_HEADED: dict[str, tuple[str, dict[str, float]]] = {
    "latitude": ("latitude|lat", _ANGLES | {"n": 1, "north": 1, "n/s": 1, "s": -1, "south": -1}),
    "longitude": ("longitude|long|lon|lng", _ANGLES | {"e": 1, "east": 1, "e/w": 1, "w": -1, "west": -1}),
    "elevation_m": ("elevation|altitude", {"in": 1, "asl": 1, "m": 1, "masl": 1, "ft": 0.3048, "feet": 0.3048}),
    "area_km2": ("area", {"in": 1, "km2": 1, "m2": 1e-6, "ha": 0.01, "acres": 0.0040468564224, "mi2": 2.589988110336}),
}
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


def _headed(table: Table, key: str) -> tuple[int, float] | None:
    """The column of a heading such as `latitude (°S)` or `area [ha]`, and the factor that this gives its numbers."""
    names, factors = _HEADED[key]
    found, odd = [], []
    for column, heading in enumerate(table.headings):
        plain = unicodedata.normalize("NFKC", heading.translate(_SIGNS)).casefold().replace("^", "")
        if match := re.fullmatch(rf"(?:{names})(?![a-z])(.*)", plain):
            words = re.findall(r"°|deg(?=[nsew]\b)|[^\s_°,.+()\[\]]+", match[1])
            if not set(words) <= set(factors):
                odd += [heading] if re.match(r" ?[(\[]", match[1]) else []
            elif key in _HEMISPHERES or set(words) - {"in", "asl"}:  # an area without a unit could be in any
                found.append((column, math.prod(factors[word] for word in words)))
    # Of several, the one with the key's own name counts.
    found = [each for each in found if table.headings[each[0]].casefold() == key] or found
    if len(found) > 1:
        both = " and ".join(quote(table.headings[column]) for column, _ in found[:2])
        raise InputError(f"{table.name} has several columns for the {key}: {both}. Rename or remove one.")
    if odd and not found and key in _HEMISPHERES:
        raise InputError(
            f"{table.name}: what stands in the brackets of {quote(odd[0])} is not understood. Name the column {key}, "
            f"or {key} ({_HEMISPHERES[key][1]}) if its numbers count that way."
        )
    return found[0] if found else None


def _degrees(text: str, key: str, where: str, factor: float = 1) -> float | None:
    """An angle such as -22.5, 22,5 S or 22°30'S. None reaches 1,000, so a point or a comma is the decimal mark.

    `factor` is the heading's, for an angle that names no hemisphere itself.
    """
    if text.strip().upper() == "NA" or not stated(text):
        return None
    plain = " ".join(unicodedata.normalize("NFKC", text.translate(_SIGNS)).split())
    if angle := _ANGLE.fullmatch(re.sub(r"^\((.*)\)$|^(.*)-$", r"-\1\2", plain)):  # as spreadsheets show a minus
        parts = [float(part.replace(",", ".")) for part in angle.group("degrees", "minutes", "seconds") if part]
        side = ((angle["before"] or "") + (angle["after"] or "")).upper()
        is_sound = all(part < 60 for part in parts[1:]) and all(part.is_integer() for part in parts[:-1])
        if is_sound and (not side or (side in tuple(_HEMISPHERES[key]) and not angle["sign"])):
            is_negative = side in ("S", "W") or angle["sign"] not in (None, "+")
            if is_negative and factor < 0 and not side:
                raise InputError(
                    f"{where}: {quote(text)} is negative under a heading that says {_HEMISPHERES[key][1]}, so its "
                    f"hemisphere is in doubt. Name the column {key}, and give every place its sign."
                )
            size = sum(part / 60**number for number, part in enumerate(parts))
            return size * (-1 if is_negative else 1) * (abs(factor) if side else factor)
    raise InputError(
        f"{where}: {quote(text)} is not a {key}. Write degrees such as -22.5 or 22.5 {_HEMISPHERES[key][1]}, or "
        "empty the cell."
    )


def _cells(table: Table, key: str, column: int, factor: float, decimal: str | None, warnings: list[str]) -> list[Any]:
    """A column's values, with None where there is none."""
    if key in _UNITS:
        numbers = table.numbers(column, decimal)
        if numbers.unit and (numbers.unit.lower() not in _UNITS[key] or factor != 1):
            raise InputError(f"{table.name}, {key}: its cells are in {numbers.unit}. Convert them to {_UNITS[key][0]}.")
        warnings += numbers.warnings
        return [None if math.isnan(value) else value * factor for value in numbers.values.tolist()]
    texts = [text or "" for text in table.texts(column)]
    if key in _HEMISPHERES:
        return [_degrees(text, key, table.where(row), factor) for row, text in enumerate(texts)]
    return [text.strip() if key == "site" else stated(text) for text in texts]


def read_site_table(
    path: Path, common: Site | None, files: Files, decimal: str | None = None
) -> tuple[list[SiteEntry], list[str]]:
    """The sites of a table, and warnings. A faulty row is a site that fails, so the others still run."""
    table = read_table(path, heading_with=("site",))
    table.find("site")
    columns, factors = {}, {}
    for key, headings in HEADINGS.items():
        if key in _HEADED and (headed := _headed(table, key)):
            columns[key], factors[key] = headed
        elif (found := _column(table, headings)) is not None:
            columns[key] = found
    warnings = list(table.warnings)
    if unused := [heading for n, heading in enumerate(table.headings) if heading and n not in columns.values()]:
        known = ", ".join(HEADINGS)
        warnings.append(f"{table.name}: not used: {', '.join(map(quote, unused))}. Its columns can be {known}.")
    cells = {key: _cells(table, key, column, factors.get(key, 1), decimal, warnings) for key, column in columns.items()}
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
            entries.append(entry._replace(fault=" ".join(describe_faults(error, place))))
            continue
        known_of = {"country": site.country, "latitude": site.latitude, "longitude": site.longitude}
        entries.append(entry._replace(site=site, fault=area_fault(area_km2, place), **known_of))  # type: ignore[arg-type]
    return entries, warnings
